package feed

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// epochKey is the key of the announcement of a deployment's epoch. No family's key has a space.
const epochKey = "the epoch"

// Resumption says how a family goes on from a copy of its journal.
type Resumption struct {
	Family string
	// Start is the closing time of its start date; 0 for a family that is not calculated.
	Start calendar.Instant
	// Through is the time up to which its market data are whole; 0 likewise.
	Through calendar.Instant
	// AwaitsRates is true if spots or heartbeats were running on fx-rates then.
	AwaitsRates bool
}

// Promote ends a copy of a journal at that version: each family gets the promotion, and fx-normaliser takes it up.
// Version 1 has no promotions, so its families only go on.
func Promote(to Destination, number version.Number, promotion message.Promotion, families []Resumption) error {
	err := to.Announce(VersionKey, &message.Announcement{Version: number})
	if err == nil && number.Has(version.Promotions) {
		err = to.Announce(epochKey, &message.Announcement{Version: number, Epoch: promotion.Epoch})
	}
	for _, family := range families {
		if err == nil {
			err = family.promote(to, number, promotion)
		}
	}
	return err
}

func (r Resumption) promote(to Destination, number version.Number, promotion message.Promotion) error {
	if !number.Has(version.Promotions) {
		if r.Through <= r.Start {
			return nil
		}
		// The wall clock bridges a silence from this time on, and the silence begins where the journal ends.
		return to.Announce(SinceKey(r.Family), &message.Announcement{Version: number, Family: r.Family, Since: r.Through})
	}
	promotion.Through = r.Through
	err := to.Entry(&message.Entry{Version: number, Family: r.Family, Promotion: &promotion})
	if err != nil || r.Through == 0 {
		return err
	}
	return to.Announce(r.Family+"/resumes", &message.Announcement{Version: number, Family: r.Family, Resumes: r.Through, AwaitsRates: r.AwaitsRates})
}

// inEpoch is a destination that gives a promoted deployment's epoch to each family that starts after the promotion.
// The lost site may have started one of that name too.
type inEpoch struct {
	Destination
	deployment *deployment
}

func (e inEpoch) Announce(key string, announcement *message.Announcement) error {
	epoch := e.deployment.epoch
	if epoch != 0 && announcement.Since != 0 && !e.deployment.started[announcement.Family] {
		promotion := &message.Promotion{Epoch: epoch, By: "divisor load", Reason: "the family starts on a promoted site"}
		if err := e.Entry(&message.Entry{Family: announcement.Family, Promotion: promotion}); err != nil {
			return err
		}
	}
	return e.Destination.Announce(key, announcement)
}

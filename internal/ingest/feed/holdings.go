package feed

import (
	"github.com/divisor-index/divisor/internal/stream/message"
)

// announcing is a Destination that tells fx-normaliser, with each entry, which stocks its family may hold.
type announcing struct {
	Destination
	holdings *message.Holdings
	// known has the families that have been announced, in this transaction too.
	known map[string]bool
}

// Entry sends an entry, and then what follows from it. Only of a new family are all stocks sure to be announced.
func (a *announcing) Entry(entry *message.Entry) error {
	if err := a.Destination.Entry(entry); err != nil {
		return err
	}
	if entry.Definition != nil && !a.known[entry.Family] {
		a.known[entry.Family] = true
		if err := AnnounceNoOthers(a.Destination, entry.Family); err != nil {
			return err
		}
	}
	return a.holdings.Announce(entry, a.Announce)
}

// AnnounceNoOthers lets fx-normaliser withhold trades from a family. Every stock that the family's journal names must be
// announced by the end of the transaction.
func AnnounceNoOthers(to Destination, family string) error {
	announcement := &message.Announcement{Family: family, HoldsNoOthers: true}
	return to.Announce(announcement.HoldingsKey(), announcement)
}

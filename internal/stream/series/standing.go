package series

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// Standing keeps one index's record on the topic standings true. The stage that publishes an index's levels writes its
// standing too, so that a level and its reasons commit together.
type Standing struct {
	*state.IndexStanding
	Listing *message.Listing
	// Levels is the sequence number of the index's last record on the topic levels.
	Levels int64
}

// NoteLevel takes a level that has been published or restated, and publishes the standing if that changes it.
func (s Standing) NoteLevel(out core.Sink, batch *message.Batch, level *message.IndexLevel) {
	besideSeries := level.Phase == schemas.StatusReferenceOpen || level.Phase == schemas.StatusPreliminaryOpen
	if !batch.Version.Has(version.Doubts) || besideSeries {
		return
	}
	changed := false
	// A restated close says how the index stands only if nothing has come after it.
	if batch.Time >= s.Time {
		s.Level = level.Level
		s.HasLevel = true
		changed = s.setDoubts(level.Doubts, batch.Time, s.Levels)
	}
	if level.Phase == schemas.StatusClosing {
		changed = s.setClose(batch, level.Doubts) || changed
	}
	if changed && s.State != "" {
		s.publish(out, batch)
	}
}

// NoteAbsence takes the reason why the index has no level in a batch. It reports whether the standing has changed.
func (s Standing) NoteAbsence(out core.Sink, batch *message.Batch, why doubt.Doubt) bool {
	if !batch.Version.Has(version.Doubts) || batch.Time < s.Time {
		return false
	}
	if len(s.Doubts) > 0 && s.Doubts[0].Same(why) {
		why.Since = s.Doubts[0].Since
	}
	changed := s.setDoubts([]doubt.Doubt{why}, batch.Time, s.Levels+1)
	changed = s.dropSettledCloses(batch) || changed
	if changed {
		s.publish(out, batch)
	}
	return changed
}

// setDoubts sets the state that holds from a stamp and a level's sequence number on, and reports whether it is news.
func (s Standing) setDoubts(doubts []doubt.Doubt, stamp calendar.Instant, sequence int64) bool {
	s.Time = stamp
	if s.State != "" && slices.EqualFunc(s.Doubts, doubts, sameOccasion) {
		return false
	}
	s.Doubts = slices.Clone(doubts)
	if next := stateFor(doubts); next != s.State {
		s.State = next
		s.Since = stamp
		s.SinceSequence = sequence
	}
	return true
}

// sameOccasion reports whether two doubts are one that has not ended in between.
func sameOccasion(a, b doubt.Doubt) bool {
	return a.Same(b) && a.Since == b.Since && a.Detail == b.Detail
}

func stateFor(doubts []doubt.Doubt) string {
	has := func(kind doubt.Kind) bool { return slices.ContainsFunc(doubts, doubt.Doubt{Kind: kind}.Same) }
	switch {
	case len(doubts) == 0:
		return schemas.StandingFirm
	case has(doubt.Stopped):
		return schemas.StandingStopped
	case has(doubt.Suspended) || has(doubt.PastThreshold):
		return schemas.StandingSuspended
	}
	return schemas.StandingIndicative
}

// setClose lists the batch's close if it has doubts, and unlists it if it has none. It reports whether the list has changed.
func (s Standing) setClose(batch *message.Batch, doubts []doubt.Doubt) bool {
	changed := s.dropSettledCloses(batch)
	at, listed := slices.BinarySearchFunc(s.Closes, batch.Date, func(c state.DoubtfulClose, date calendar.Date) int {
		return cmp.Compare(c.Date, date)
	})
	switch {
	case !listed && len(doubts) == 0:
		return changed
	case !listed:
		s.Closes = slices.Insert(s.Closes, at, state.DoubtfulClose{Date: batch.Date, Doubts: slices.Clone(doubts)})
	case len(doubts) == 0:
		s.Closes = slices.Delete(s.Closes, at, at+1)
	case slices.EqualFunc(s.Closes[at].Doubts, doubts, sameText):
		return changed
	default:
		s.Closes[at].Doubts = slices.Clone(doubts)
	}
	return true
}

func sameText(a, b doubt.Doubt) bool { return a.Text() == b.Text() }

// dropSettledCloses unlists the closes that no correction can reach, and reports whether there were any.
func (s Standing) dropSettledCloses(batch *message.Batch) bool {
	before := len(s.Closes)
	s.Closes = slices.DeleteFunc(s.Closes, func(c state.DoubtfulClose) bool { return c.Date <= batch.Settled })
	return len(s.Closes) != before
}

func (s Standing) publish(out core.Sink, batch *message.Batch) {
	s.Sequence++
	record := schemas.Standing{
		Index:         s.Listing.Code,
		ISIN:          s.Listing.ISIN,
		Family:        batch.Family,
		Time:          batch.Time.Time(),
		Date:          batch.Date,
		Sequence:      s.Sequence,
		State:         s.State,
		Reasons:       Reasons(s.Doubts),
		Since:         s.Since.Time(),
		SinceSequence: s.SinceSequence,
		LevelSequence: s.Levels,
		Decimals:      s.Listing.Decimals,
	}
	if s.HasLevel {
		record.Level = decimal.NewNullDecimal(exact.Round(s.Level.Decimal(), s.Listing.Decimals))
	}
	for _, closed := range s.Closes {
		record.IndicativeCloses = append(record.IndicativeCloses, schemas.IndicativeClose{Date: closed.Date, Reasons: Reasons(closed.Doubts)})
	}
	out.Emit(core.Standings, record.Index, &record)
}

// Reasons returns doubts as they are published.
func Reasons(doubts []doubt.Doubt) []schemas.Reason {
	var all []schemas.Reason
	for _, d := range doubts {
		all = append(all, schemas.Reason{
			Kind:     string(d.Kind),
			Stock:    d.Stock.String(),
			Currency: string(d.Currency),
			Since:    d.Since.Time(),
			Text:     d.Text(),
		})
	}
	return all
}

// CountStanding adds an index to a family's gauges.
func CountStanding(gauges *core.Gauges, standing *state.IndexStanding) {
	gauges.IndicativeCloses += len(standing.Closes)
	if standing.State == schemas.StandingIndicative {
		gauges.Indicative++
	}
}

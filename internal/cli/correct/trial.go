package correct

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// Effect is what a correction does.
type Effect struct {
	Closes      []Restated
	Adjustments []schemas.Adjustment // those that are new, or give another divisor
	Dropped     []schemas.Adjustment // those that no longer happen
	Notices     []schemas.Reject     // warnings, and indices that stop
	published   []chain.Record
}

// Restated is a close at its new revision.
type Restated struct {
	schemas.Close
	Was *schemas.Close // nil if the day had no close
}

// family follows one family's journal, and remembers what it published on the days that a correction reaches.
type family struct {
	file    *rules.Family
	entry   *message.Entry // the correction for it
	origin  origin         // where the family began to follow the journal
	chain   *chain.Family  // nil until it has begun
	next    int64
	version version.Number // the highest in the journal so far
	applied bool           // the journal holds a correction of this identity already
	days    map[calendar.Date]*day
	stocks  map[market.ISIN]bool // that reference data have named; shared by the families
	tickers tickers              // where the family has got to in the journal

	identity identity // of the correction; entry has the form that suits the journal

	passedOver map[int64]bool // the offsets of the frames that were refused, and of any entry refused for its signatures
	review     *review        // nil unless the correction is a proposal's

	earlier   []*domain.Correction // those after the origin that price-calculator took, in order
	completed bool                 // completeCorrection has run since the last of those
	given     *domain.Correction   // the correction without what completeCorrection adds; nil until that runs
	notices   []schemas.Reject     // about the trades that it cancels
}

type day struct {
	closes      map[string]*schemas.Close
	adjustments map[string][]schemas.Adjustment // by index, at the newest revision
}

func (f *family) day(date calendar.Date) *day {
	if f.days[date] == nil {
		f.days[date] = &day{map[string]*schemas.Close{}, map[string][]schemas.Adjustment{}}
		if len(f.days) > 2*limits.CorrectionDays {
			if oldest := slices.Min(slices.Collect(maps.Keys(f.days))); oldest != date {
				delete(f.days, oldest)
			}
		}
	}
	return f.days[date]
}

// outcome is what one entry gives.
type outcome struct {
	records     []chain.Record // closes and adjustments
	closes      []*schemas.Close
	adjustments []schemas.Adjustment
	notices     []schemas.Reject
	refusal     error
	isRefused   bool // a stage has refused the whole record
}

// apply gives an entry to a family's Apply or Rehearse. Admitted is as in chain.Output.
func apply(run func(*message.Entry, chain.Output) error, entry *message.Entry, admitted func(*message.Entry)) (*outcome, error) {
	o := new(outcome)
	err := run(entry, chain.Output{
		Admitted: admitted,
		Refused:  func(error) { o.isRefused = true },
		Record: func(record chain.Record) {
			if record.Topic == core.Closes || record.Topic == core.Adjustments {
				o.records = append(o.records, record)
			}
		},
		Reject: func(reject schemas.Reject) {
			o.notices = append(o.notices, reject)
		},
	})
	for _, record := range o.records {
		value, fault := record.Value()
		err = cmp.Or(err, fault)
		switch value := value.(type) {
		case *schemas.Close:
			o.closes = append(o.closes, value)
		case *schemas.Adjustment:
			o.adjustments = append(o.adjustments, *value)
		}
	}
	// A correction that is taken may bring up old rejects again, as it goes over the days that had them.
	if entry.Correction != nil && len(o.records) == 0 {
		for _, notice := range o.notices {
			if notice.Severity == schemas.SeverityRejected {
				o.refusal = errors.Join(o.refusal, errors.New(notice.Reason))
			}
		}
	}
	return o, err
}

func (f *family) remember(o *outcome) {
	for _, c := range o.closes {
		f.day(c.Date).closes[c.Index] = c
	}
	for _, a := range o.adjustments {
		if of := f.day(a.Date).adjustments; a.Cause == causeCorrection {
			of[a.Index] = slices.DeleteFunc(of[a.Index], isOvernight)
		} else {
			of[a.Index] = append(of[a.Index], a)
		}
	}
}

// causeCorrection opens a restated day, whose overnight adjustments then follow again.
const causeCorrection = "correction"

func isOvernight(a schemas.Adjustment) bool {
	switch domain.Order(a.Cause) {
	case domain.DelayOpening, domain.Suspend, domain.Resume, domain.MarkIndicative, domain.MarkFirm, domain.SetPrice, domain.ConfirmPrice, domain.ConfirmRate,
		domain.Retire, domain.CallOffRetirement, "cancel":
		return false
	}
	return true
}

// compare adds to an effect how an outcome differs from what the family has published.
func (f *family) compare(o *outcome, effect *Effect) {
	effect.Notices, effect.published = append(effect.Notices, o.notices...), append(effect.published, o.records...)
	for _, c := range o.closes {
		effect.Closes = append(effect.Closes, Restated{*c, f.day(c.Date).closes[c.Index]})
	}
	for _, a := range o.adjustments {
		before := f.day(a.Date).adjustments[a.Index]
		if a.Cause != causeCorrection {
			if !slices.ContainsFunc(before, func(old schemas.Adjustment) bool { return sameEvent(old, a) && old.DivisorAfter.Equal(a.DivisorAfter) }) {
				effect.Adjustments = append(effect.Adjustments, a)
			}
			continue
		}
		for _, old := range before {
			if isOvernight(old) && !slices.ContainsFunc(o.adjustments, func(again schemas.Adjustment) bool { return sameEvent(old, again) }) {
				effect.Dropped = append(effect.Dropped, old)
			}
		}
	}
}

func sameEvent(a, b schemas.Adjustment) bool {
	return a.Index == b.Index && a.Date == b.Date && a.Cause == b.Cause && a.Event == b.Event && a.Stock == b.Stock
}

// catchUp follows the journal to its present end. If it meets this correction, it adds what that does to an effect.
func (f *family) catchUp(ctx context.Context, reader *journal.Reader, effect *Effect) (err error) {
	name := f.entry.Family
	f.next, err = reader.Read(ctx, reader.PartitionOf(name), name, f.next, func(entry *message.Entry, record *kgo.Record) error {
		ours := !f.applied && f.isOurs(entry)
		f.passedOver[record.Offset] = true
		o, err := apply(f.chain.Apply, entry, func(*message.Entry) {
			delete(f.passedOver, record.Offset)
			f.noteStocks(entry)
			f.tickers.note(entry)
			f.version = max(f.version, entry.Version)
		})
		if err != nil {
			return err
		}
		if o.isRefused && entry.Frame != nil {
			f.passedOver[record.Offset] = true
		}
		f.review.note(entry, record.Offset, o)
		if ours && effect != nil {
			if o.refusal != nil {
				return fmt.Errorf("family %s: %w", name, o.refusal)
			}
			f.compare(o, effect)
		}
		if entry.Correction != nil && o.refusal == nil {
			f.noteCorrection(entry.Correction)
		}
		if ours && o.refusal == nil {
			f.applied = true
			f.entry.Correction.ID = entry.Correction.ID
		}
		f.remember(o)
		return nil
	})
	return cmp.Or(err, f.chain.Stopped())
}

// isOurs reports whether an entry of the journal is this correction.
func (f *family) isOurs(entry *message.Entry) bool {
	if entry.Correction == nil {
		return false
	}
	// The version may be raised just as the correction is sent, so the form that was sent counts at any version.
	return entry.Correction.ID == f.entry.Correction.ID || f.identity.matches(entry.Correction.ID, entry.Version)
}

func (f *family) noteStocks(entry *message.Entry) {
	var named []domain.Instrument
	if entry.Reference != nil {
		named = entry.Reference.Instruments
	}
	if entry.Correction != nil {
		named = slices.Concat(named, entry.Correction.Reference.Instruments)
	}
	for _, instrument := range named {
		f.stocks[instrument.ISIN] = true
		if !instrument.Ticker.IsZero() {
			f.stocks[instrument.Ticker] = true
		}
	}
}

// try returns what the correction would give now.
func (f *family) try() (*outcome, error) {
	clone, err := f.chain.Clone()
	if err != nil {
		return nil, err
	}
	entry, err := copyOf(f.entry.AtVersion(f.version))
	if err != nil {
		return nil, err
	}
	o, err := apply(clone.Rehearse, entry, nil)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(o.refusal, clone.Stopped()); err != nil {
		return nil, fmt.Errorf("family %s: %w", f.entry.Family, err)
	}
	return o, nil
}

// copyOf gives an entry as price-calculator will decode it.
func copyOf(entry *message.Entry) (*message.Entry, error) {
	encoded, err := avro.Marshal(entry)
	if err != nil {
		return nil, err
	}
	decoded := new(message.Entry)
	return decoded, avro.Unmarshal(encoded, decoded)
}

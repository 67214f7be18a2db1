package checkpoint

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Stretch is the part of a family's journal between two positions of its List. From may be Start, and To may be the
// List's length, for the journal's end.
type Stretch struct{ From, To int }

// Tail returns the stretch after the last checkpoint.
func (l List) Tail() Stretch { return Stretch{From: len(l) - 1, To: len(l)} }

// Before returns the position before the first checkpoint that has come so far. That may be Start.
func (l List) Before(reached func(*message.Progress) bool) int {
	for at, checkpoint := range l {
		if reached(&checkpoint.Progress) {
			return at - 1
		}
	}
	return len(l) - 1
}

// ProgressAt returns that of a position, which may be Start.
func (l List) ProgressAt(at int) message.Progress {
	if at == Start {
		return message.Progress{}
	}
	return l[at].Progress
}

// stretches returns, in order, those that give records of some days. The tail is among them only if it does so
// without a correction.
func (l List) stretches(first, last calendar.Date) (stretches []Stretch) {
	var before message.Progress
	for at := range len(l) + 1 {
		after := message.Progress{Opened: math.MaxInt32, Corrections: before.Corrections}
		if at < len(l) {
			after = l[at].Progress
		}
		earliest := before.Closed
		if after.Corrections != before.Corrections {
			earliest = before.Settled + 1
		}
		if earliest <= last && first <= after.Opened {
			stretches = extend(stretches, Stretch{From: at - 1, To: at})
		}
		before = after
	}
	return stretches
}

// extend adds a stretch that ends no earlier than any other. It joins the last one if resuming would read as much.
func extend(stretches []Stretch, next Stretch) []Stretch {
	if n := len(stretches); n > 0 && next.From <= stretches[n-1].To+1 {
		stretches[n-1].To = next.To
		return stretches
	}
	return append(stretches, next)
}

// Route returns the stretches of a family's journal that give records of some days, whether first published or restated.
func (s *Store) Route(ctx context.Context, family string, first, last calendar.Date) ([]Stretch, error) {
	list := s.Of(family)
	stretches := list.stretches(first, last)
	if n := len(stretches); n > 0 && stretches[n-1].To == len(list) {
		return stretches, nil
	}
	newest := list[len(list)-1]
	if newest.Progress.Settled >= last {
		return stretches, nil
	}
	err := s.Read(ctx, family, newest.Offset+1, func(entry *message.Entry, _ *kgo.Record) error {
		if entry.Correction == nil {
			return nil
		}
		stretches = extend(stretches, list.Tail())
		return ErrEnough
	})
	return stretches, err
}

// CheckEnd follows each entry of a stretch, and returns ErrEnough once that gives nothing more of the days up to one.
func (l List) CheckEnd(stretch Stretch, cores *chain.Family, record *kgo.Record, last calendar.Date) error {
	if stretch.To == len(l) {
		return nil
	}
	end := l[stretch.To]
	if record.Offset >= end.Offset {
		return cmp.Or(Verify(end, cores, record), ErrEnough)
	}
	machine := cores.Checkpointed()
	if machine != nil && machine.LastClose() > last && machine.Progress().Corrections == end.Progress.Corrections {
		return ErrEnough
	}
	return nil
}

// Span is a range of offsets. To is not included.
type Span struct{ From, To int64 }

// Whole is the span of a whole partition.
var Whole = Span{To: math.MaxInt64}

// Held returns the span that a partition holds now.
func Held(ctx context.Context, partition *topics.Partition) (held Span, err error) {
	held.From, err = partition.Start(ctx)
	if err == nil {
		held.To, err = partition.End(ctx)
	}
	return held, err
}

// Spans returns where a stretch's records lie on one partition of a published topic: a span for each stage that writes it.
func (l List) Spans(stretch Stretch, topic core.Topic, partition int32) (spans []Span) {
	first := l.positions(stretch.From, topic, partition)
	last := l.positions(stretch.To, topic, partition)
	for _, from := range first {
		for _, to := range last {
			if from.Stage == to.Stage || from.Stage == "" || to.Stage == "" {
				spans = append(spans, Span{From: from.After, To: to.Before})
			}
		}
	}
	return spans
}

// positions returns those of a checkpoint on a partition. Without any, records may lie anywhere.
func (l List) positions(at int, topic core.Topic, partition int32) (found []message.Position) {
	if 0 <= at && at < len(l) {
		for _, position := range l[at].Positions {
			if position.Topic == string(topic) && position.Partition == partition {
				found = append(found, position)
			}
		}
	}
	if len(found) == 0 {
		return []message.Position{{After: Whole.From, Before: Whole.To}}
	}
	return found
}

// spanPageBytes keeps a fetch from running far past the end of a span.
const spanPageBytes = 64 << 10

// Scan gives each record in any of some spans once, in order, as far as they lie between two offsets.
func Scan(ctx context.Context, partition *topics.Partition, spans []Span, within Span, each func(*kgo.Record) error) error {
	if !slices.Contains(spans, Whole) {
		partition.MaxBytes = spanPageBytes
	}
	next := within.From
	for _, span := range slices.SortedFunc(slices.Values(spans), func(a, b Span) int { return cmp.Compare(a.From, b.From) }) {
		to := min(span.To, within.To)
		if err := partition.Scan(ctx, max(span.From, next), to, each); err != nil {
			return err
		}
		next = max(next, to)
	}
	return nil
}

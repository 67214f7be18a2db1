package checkpoint

import (
	"context"
	"errors"
	"slices"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// additions are checkpoints that are made after their records were published. Their positions follow from where each
// series' sequence numbers lie.
type additions struct {
	family      string
	checkpoints List
	// firsts has, for each series, the sequence number of its first record after each checkpoint, as far as there is one.
	firsts map[chain.Series][]int64
	// lasts has the sequence number of each series' last record so far.
	lasts map[chain.Series]int64
	// published has, for each series of closes, how many of the checkpoints precede a close that has been published.
	published map[chain.Series]int
}

func newAdditions(family string) *additions {
	return &additions{family: family, firsts: map[chain.Series][]int64{}, lasts: map[chain.Series]int64{}, published: map[chain.Series]int{}}
}

func (a *additions) add(checkpoint *message.Checkpoint) {
	a.checkpoints = append(a.checkpoints, checkpoint)
}

// noteRecord takes each record that the journal gives.
func (a *additions) noteRecord(record chain.Record) {
	a.lasts[record.Series] = record.Sequence
	for len(a.firsts[record.Series]) < len(a.checkpoints) {
		a.firsts[record.Series] = append(a.firsts[record.Series], record.Sequence)
	}
}

// countBefore returns the number of checkpoints that precede a published record.
func (a *additions) countBefore(record chain.Record) int {
	last, isKnown := a.lasts[record.Series]
	if isKnown && record.Sequence > last {
		return len(a.checkpoints)
	}
	count, _ := slices.BinarySearch(a.firsts[record.Series], record.Sequence+1)
	return count
}

// place reads what was published of a stretch, and returns the checkpoints that it can give their positions.
func (a *additions) place(ctx context.Context, s *Store, read Stretch) (List, error) {
	for _, topic := range topology.Positioned() {
		counts, _, err := topics.CountWith(ctx, s.client, s.cluster, []core.Topic{topic})
		if errors.Is(err, topics.ErrMissing) || errors.Is(err, kerr.TopicAuthorizationFailed) {
			continue // without a position it is read whole
		}
		for number := int32(0); err == nil && number < counts[topic]; number++ {
			err = a.placeIn(ctx, s, topic, number, s.Of(a.family).Spans(read, topic, number))
		}
		if err != nil {
			return nil, err
		}
	}
	return a.checkpoints[:a.countPublished()], nil
}

// countPublished returns how many of the checkpoints have all the records before them published. A later close shows that
// only for its own part of a spread family, so every index that has one must have had it published.
func (a *additions) countPublished() int {
	count := 0
	for _, passed := range a.published {
		count = max(count, passed)
	}
	for series, firsts := range a.firsts {
		if series.Topic == core.Closes && a.published[series] < len(firsts) {
			count = min(count, a.published[series])
		}
	}
	return count
}

// placeIn gives each checkpoint its position on one partition.
func (a *additions) placeIn(ctx context.Context, s *Store, topic core.Topic, number int32, spans []Span) error {
	partition := s.partition(topic, number)
	held, err := Held(ctx, partition)
	if err != nil {
		return err
	}
	// between has the span of the records before the first checkpoint, and then of those after each.
	between := slices.Repeat([]Span{{From: held.To}}, len(a.checkpoints)+1)
	err = Scan(ctx, partition, spans, held, func(from *kgo.Record) error {
		record, err := journal.DecodePublished(ctx, s.cluster.Codec, topic, from)
		if err != nil || record.Family != a.family {
			return err
		}
		passed := a.countBefore(record)
		between[passed] = Span{From: min(between[passed].From, from.Offset), To: from.Offset + 1}
		if topic == core.Closes {
			a.published[record.Series] = max(a.published[record.Series], passed)
		}
		return nil
	})
	for at := len(between) - 2; at >= 0; at-- {
		between[at].From = min(between[at].From, between[at+1].From)
	}
	var before int64
	for at, checkpoint := range a.checkpoints {
		before = max(before, between[at].To)
		checkpoint.Positions = append(checkpoint.Positions, message.Position{Topic: string(topic), Partition: number, After: between[at+1].From, Before: before})
	}
	return err
}

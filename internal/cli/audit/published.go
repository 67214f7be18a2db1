package audit

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// source is one partition of a published topic.
type source struct {
	topics.Partition
	topic       core.Topic
	start, next int64
	horizon     time.Time // an entry written after this cannot have given a record that has expired
	awaited     int       // series
}

func (a *auditor) readPublished(ctx context.Context) error {
	deployed, _, err := feed.DeploymentVersion(ctx, a.cluster)
	if err != nil {
		return err
	}
	a.deployed = deployed
	published := topology.At(deployed, chain.Published)
	counts, err := topics.Count(ctx, a.cluster, published...)
	if err != nil {
		return err
	}
	for _, topic := range published {
		for number := range counts[topic] {
			partition := topics.Partition{Client: a.client, Topic: a.cluster.Topic(topic), Number: number}
			a.sources[topic] = append(a.sources[topic], &source{Partition: partition, topic: topic})
		}
		for _, s := range a.sources[topic] {
			if err := a.readSource(ctx, s); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *auditor) readSource(ctx context.Context, s *source) (err error) {
	if s.start, err = s.Start(ctx); err != nil {
		return err
	}
	if s.next, err = s.End(ctx); err != nil {
		return err
	}
	if err := s.findHorizon(ctx); err != nil {
		return err
	}
	compacted := topology.TopicNamed(s.topic).Compacted()
	return checkpoint.Scan(ctx, &s.Partition, a.spansOf(s), checkpoint.Span{From: s.start, To: s.next}, func(from *kgo.Record) error {
		record, err := a.decode(ctx, s, from)
		if err != nil {
			return err
		}
		if a.wants(record) {
			a.seriesOf(record).count(record, from)
		}
		if compacted {
			a.seriesOf(record).newest = record.Sequence
		}
		return nil
	})
}

// findHorizon goes by the oldest record, if any has expired.
func (s *source) findHorizon(ctx context.Context) error {
	s.horizon = time.Now()
	if s.start == 0 {
		return nil
	}
	err := s.Scan(ctx, s.start, s.next, func(oldest *kgo.Record) error {
		s.horizon = oldest.Timestamp.Add(limits.ClockSkew)
		return checkpoint.ErrEnough
	})
	if errors.Is(err, checkpoint.ErrEnough) {
		return nil
	}
	return err
}

func (s *series) count(record chain.Record, from *kgo.Record) {
	s.published.add(record)
	s.end = from.Offset + 1
	if s.kept != nil {
		s.kept[record.Sequence] = true
	}
}

// decode takes a record that no stage can have written for a difference, and one that may be sound for an error.
func (a *auditor) decode(ctx context.Context, s *source, from *kgo.Record) (chain.Record, error) {
	record, err := journal.DecodePublished(ctx, a.cluster.Codec, s.topic, from)
	switch {
	case (err != nil && !connect.IsGarbage(err)) || ctx.Err() != nil:
		return record, errors.Join(err, ctx.Err())
	case err != nil:
		return record, fmt.Errorf("%w: %w", ErrDifferent, err)
	case a.wants(record) && (string(from.Key) != record.Index || a.home(record.Series) != s):
		return record, fmt.Errorf("%w: %s: a record of %.40q has the key %.40q, or is on the wrong partition", ErrDifferent, journal.Place(from), record.Index, from.Key)
	}
	return record, nil
}

// await reads on until each series has come as far as the journal, or none has moved for the time allowed.
func (a *auditor) await(ctx context.Context) error {
	for _, s := range a.series {
		if s.awaited() {
			s.source.awaited++
		}
	}
	moved := time.Now()
	for _, topic := range chain.Published {
		for _, s := range a.sources[topic] {
			if err := a.awaitSource(ctx, s, &moved); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *auditor) awaitSource(ctx context.Context, s *source, moved *time.Time) error {
	for s.awaited > 0 {
		page, err := s.Fetch(ctx, s.next, 100*time.Millisecond)
		if err != nil {
			return err
		}
		for _, from := range page.Records {
			record, err := a.decode(ctx, s, from)
			if err != nil {
				return err
			}
			if late := a.series[record.Series]; late != nil && late.awaited() && a.wants(record) && record.Sequence > late.expired {
				*moved = time.Now()
				if late.count(record, from); !late.awaited() {
					s.awaited--
				}
			}
		}
		if s.next = page.Next; page.Next >= page.Stable && time.Since(*moved) >= a.Wait {
			return nil
		}
	}
	return nil
}

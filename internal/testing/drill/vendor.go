package main

import (
	"bytes"
	"context"
	"fmt"
	"sync"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/testing/chaos/history"
	"github.com/divisor-index/divisor/schemas"
)

// vendor keeps the levels that it has read from one site.
type vendor struct {
	mu     sync.Mutex
	levels map[levelName]received
}

type levelName struct {
	index    string
	sequence int64
}

type received struct {
	epoch string
	value []byte
}

func (v *vendor) follow(ctx context.Context, cluster *connect.Cluster) error {
	return history.Follow(ctx, cluster.Brokers, []string{cluster.Topic(core.Levels)}, func(record *kgo.Record) error {
		var level schemas.Level
		if err := cluster.Codec.Decode(ctx, record.Value, &level); err != nil {
			return err
		}
		got := received{value: record.Value}
		for _, header := range record.Headers {
			if header.Key == "divisor-epoch" {
				got.epoch = string(header.Value)
			}
		}
		v.mu.Lock()
		defer v.mu.Unlock()
		v.levels[levelName{level.Index, level.Sequence}] = got
		return nil
	})
}

// comparison counts the first site's levels by what the second published under the same sequence numbers.
type comparison struct {
	same    int // in the same epoch
	anew    int // in another
	changed int // of those, with other bytes
}

// compare fails if a vendor who moves to the second site lacks a level, or cannot tell that one has changed.
func compare(first, second *vendor) (counts comparison, err error) {
	first.mu.Lock()
	defer first.mu.Unlock()
	second.mu.Lock()
	defer second.mu.Unlock()
	for name, had := range first.levels {
		got, found := second.levels[name]
		isChanged := !bytes.Equal(had.value, got.value)
		switch {
		case !found:
			return counts, fmt.Errorf("the second site lacks level %d of %s", name.sequence, name.index)
		case got.epoch == had.epoch && isChanged:
			return counts, fmt.Errorf("level %d of %s has changed within its epoch", name.sequence, name.index)
		case got.epoch == had.epoch:
			counts.same++
		case isChanged:
			counts.anew++
			counts.changed++
		default:
			counts.anew++
		}
	}
	return counts, nil
}

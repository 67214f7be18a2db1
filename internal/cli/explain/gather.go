// Package explain answers "why did this index close where it did?". Only published records go in, whether from a
// deployment or from a data folder, so the answer holds nothing that a vendor could not work out.
package explain

import (
	"context"
	"errors"
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// Day is the latest revision of what was published for one date.
type Day struct {
	date        calendar.Date
	closes      map[string]*schemas.Close
	derivations map[string]*schemas.Derivation
	holdings    map[string][]schemas.Holding
	adjustments map[string][]schemas.Adjustment
	stopped     []schemas.Reject

	reasons           map[string][]schemas.Reason // for each indicative close
	earlierIndicative map[string][]string         // the dates of each index's earlier closes that are indicative
}

func newDay(date calendar.Date) *Day {
	return &Day{
		date:        date,
		closes:      map[string]*schemas.Close{},
		derivations: map[string]*schemas.Derivation{},
		holdings:    map[string][]schemas.Holding{},
		adjustments: map[string][]schemas.Adjustment{},
		reasons:     map[string][]schemas.Reason{},

		earlierIndicative: map[string][]string{},
	}
}

// Emit keeps a record if it is of the day. A portfolio's first row, and a correction, drop what they restate.
func (d *Day) Emit(_ core.Topic, _ string, record any) {
	switch r := record.(type) {
	case *schemas.Close:
		if r.Date == d.date {
			kept := *r
			d.closes[r.Index] = &kept
		}
	case *schemas.Derivation:
		if r.Date == d.date {
			kept := *r
			d.derivations[r.Index] = &kept
		}
	case *schemas.Standing:
		d.noteStanding(r)
	case *schemas.Holding:
		if r.Date == d.date && r.Status == schemas.HoldingAtClose {
			if r.Position == 1 {
				d.holdings[r.Index] = nil
			}
			d.holdings[r.Index] = append(d.holdings[r.Index], *r)
		}
	case *schemas.Adjustment:
		if r.Date == d.date {
			if r.Cause == "correction" {
				d.adjustments[r.Index] = nil
			}
			d.adjustments[r.Index] = append(d.adjustments[r.Index], *r)
		}
	}
}

// Report keeps why indices stopped.
func (d *Day) Report(reject schemas.Reject) {
	if reject.Severity == schemas.SeverityStopped {
		d.stopped = append(d.stopped, reject)
	}
}

var errReached = errors.New("the day has closed")

// FromFolder calculates a folder, in memory, as far as the date.
func FromFolder(ctx context.Context, families []*rules.Family, data *folder.Data, index string, date calendar.Date) (*Day, error) {
	plan := &feed.Plan{Data: data, WithMarket: true, WithoutPortfolios: true}
	for _, family := range families {
		if family.Index(index) != nil {
			plan.Families = []*rules.Family{family}
		}
	}
	if plan.Families == nil {
		return nil, fmt.Errorf("these pipelines have no index %q", index)
	}
	family := plan.Families[0]
	day := newDay(date)
	if !family.Calendar.IsTradingDay(date) {
		return nil, fmt.Errorf("%s is no trading day; the one before is %s", date, family.Calendar.Previous(date))
	}
	stages := chain.New(1, day)
	if err := errors.Join(plan.Reference(stages), plan.Announce(stages)); err != nil {
		return nil, err
	}
	_, err := plan.Market(stages, func(pause feed.Pause) error {
		switch {
		case pause.Closed >= date:
			return errReached
		case pause.Closed >= family.Calendar.Previous(date):
			// Portfolios are costly, and only this day's are wanted.
			return stages.Entry(&message.Entry{Family: family.Name, Definition: &message.Definition{Pipeline: family.Source}})
		}
		return ctx.Err()
	})
	if errors.Is(err, errReached) {
		err = nil
	}
	return day, err
}

// FromDeployment reads what a deployment published.
func FromDeployment(ctx context.Context, cluster *connect.Cluster, index string, date calendar.Date) (*Day, error) {
	day := newDay(date)
	err := read[schemas.Close](ctx, cluster, core.Closes, "", day)
	if err != nil || day.closes[index] == nil {
		return day, err
	}
	root := day.root(index).Index
	return day, errors.Join(
		day.readDerivations(ctx, cluster),
		read[schemas.Holding](ctx, cluster, core.Portfolios, root, day),
		read[schemas.Adjustment](ctx, cluster, core.Adjustments, root, day),
		day.readStandings(ctx, cluster, index),
	)
}

// read gives the day a topic's records of one key, or of all if the key is empty.
func read[T any](ctx context.Context, cluster *connect.Cluster, topic core.Topic, key string, day *Day) error {
	return topics.Read(ctx, cluster, func(r *kgo.Record) error {
		if (key != "" && string(r.Key) != key) || cluster.CheckPassOver(r) != nil {
			return nil
		}
		var record T
		if err := cluster.Codec.Decode(ctx, r.Value, &record); err != nil {
			return connect.Unreadable(r, err)
		}
		day.Emit(topic, key, &record)
		return nil
	}, topic)
}

// root returns the close of the price index at the end of an index's chain of underlyings.
func (d *Day) root(index string) *schemas.Close {
	root := d.closes[index]
	for range len(d.closes) { // No chain is longer, unless its closes form a circle.
		underlying := d.closes[root.Underlying]
		if underlying == nil {
			break
		}
		root = underlying
	}
	return root
}

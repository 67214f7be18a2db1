// Package scenario makes up trading days from a seed, with the records that must be published for them.
// Those come from the cores joined in memory: no broker, no runtime and no fault has a part in them.
package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/history"
	"github.com/divisor-index/divisor/schemas"
)

// Published lists the topics that are checked.
var Published = topology.Published()

// Scenario is a market's days.
type Scenario struct {
	Plan  *feed.Plan
	Ticks []Tick // in order of time, with a heartbeat for each interval that has any other
	Acts  []Act
}

// Tick is a quote or, where Rate has a kind, a rate.
type Tick struct {
	Quote domain.Quote
	Rate  domain.FXRate
}

// Time returns the tick's stamp.
func (t *Tick) Time() calendar.Instant { return max(t.Quote.Time, t.Rate.Time) }

// Send gives the tick to a destination.
func (t *Tick) Send(to feed.Destination) error {
	if t.Rate.Kind != "" {
		return to.Rate(&t.Rate)
	}
	return to.Quote(&t.Quote)
}

// New keeps its data in an empty folder, for as long as the scenario is used.
func New(dir string, families []*rules.Family, options simulate.Options) (*Scenario, error) {
	if err := simulate.Write(dir, families, options); err != nil {
		return nil, err
	}
	data, err := folder.Read(os.DirFS(dir), folder.Options{Families: families})
	if err != nil {
		return nil, err
	}
	s := &Scenario{Plan: &feed.Plan{Families: families, Data: data, WithMarket: true}}
	var replay recorder
	if _, err := s.Plan.Market(&replay, func(feed.Pause) error { return nil }); err != nil {
		return nil, err
	}
	// A replay sends a day's rates after its trades. A live feed mixes them, and so levels flow without a pause.
	slices.SortStableFunc(replay.ticks, func(a, b Tick) int { return cmp.Compare(a.Time(), b.Time()) })
	var mixed recorder
	step := calendar.Instant((15 * time.Second).Microseconds())
	for i, tick := range replay.ticks {
		if i > 0 && tick.Time()/step != replay.ticks[i-1].Time()/step {
			err = errors.Join(err, feed.Heartbeat(&mixed, tick.Time()/step*step))
		}
		mixed.ticks = append(mixed.ticks, tick)
	}
	s.Ticks = mixed.ticks
	return s, err
}

type recorder struct {
	feed.Destination
	ticks []Tick
}

func (r *recorder) Quote(q *domain.Quote) error {
	r.ticks = append(r.ticks, Tick{Quote: *q})
	return nil
}
func (r *recorder) Rate(x *domain.FXRate) error {
	r.ticks = append(r.ticks, Tick{Rate: *x})
	return nil
}

// Load sends all that comes before the market data.
func (s *Scenario) Load(to feed.Destination) error {
	return errors.Join(s.Plan.Reference(to), s.Plan.Seeds(to), s.Plan.Announce(to))
}

// Play goes through the ticks, by their numbers, and the acts between them.
func (s *Scenario) Play(tick func(int) error, act func(*Act) error) error {
	acts := s.Acts
	for i := range s.Ticks {
		for ; len(acts) > 0 && acts[0].Tick == i; acts = acts[1:] {
			if err := act(&acts[0]); err != nil {
				return err
			}
		}
		if err := tick(i); err != nil {
			return err
		}
	}
	return nil
}

// Expected returns what a deployment must publish, and how many warnings it must give.
func (s *Scenario) Expected(ctx context.Context, cluster *connect.Cluster) (history.Expected, int, error) {
	out := &sink{ctx: ctx, cluster: cluster, expected: history.Expected{}}
	cores := chain.New(1, out)
	err := errors.Join(s.Load(cores), s.Play(func(tick int) error { return s.Ticks[tick].Send(cores) }, func(act *Act) error {
		act.Published = out.published
		return act.send(cores)
	}))
	return out.expected, out.warnings, errors.Join(err, out.err)
}

// Topics returns the names of the topics that are checked.
func Topics(cluster *connect.Cluster) (names []string) {
	for _, topic := range Published {
		names = append(names, cluster.Topic(topic))
	}
	return names
}

type sink struct {
	ctx       context.Context
	cluster   *connect.Cluster
	expected  history.Expected
	published int
	warnings  int
	err       error
}

func (s *sink) Emit(topic core.Topic, key string, record any) {
	if slices.Contains(Published, topic) && s.err == nil {
		var value []byte
		value, s.err = s.cluster.Codec.Append(s.ctx, nil, s.cluster.Topic(topic), record)
		s.expected.Add(s.cluster.Topic(topic), key, value)
		s.published++
	}
}

func (s *sink) Report(reject schemas.Reject) {
	if s.warnings++; reject.Severity != schemas.SeverityWarning {
		s.err = cmp.Or(s.err, fmt.Errorf("the scenario is at fault: %s", reject.Reason))
	}
}

package contract

import (
	"bytes"
	"fmt"
	"os/exec"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// diverted sends all but the trades, which it keeps as CSV.
type diverted struct {
	*feed.Sender
	trades bytes.Buffer
}

func (d *diverted) Quote(q *domain.Quote) error {
	_, err := fmt.Fprintf(&d.trades, "%s,%s,%s,%s\n", q.Time, q.ISIN, q.Price, q.Kind)
	return err
}

func TestPythonFeedGivesTheSameResults(t *testing.T) {
	python := python(t)
	forInputs(t, []string{"session"}, func(t *testing.T, in input) {
		ours, theirs := deploy(t, false), deploy(t, true)
		ours.calculate(t, in, ourFeed)
		theirs.calculate(t, in, func(plan *feed.Plan, sender *feed.Sender) {
			to := &diverted{Sender: sender}
			to.trades.WriteString("time,isin,price,kind\n")
			must(plan.Market(to, noPause))
			producer := exec.CommandContext(t.Context(), python, peers+"python/producer.py", theirs.Brokers[0], theirs.registry, theirs.Topic(core.Trades))
			producer.Stdin = &to.trades
			if output, err := producer.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
		})

		elsewhere := 0
		check(t, topics.Read(t.Context(), theirs.Cluster, func(r *kgo.Record) error {
			if r.Key != nil && r.Partition != topics.PartitionOf(r.Key, 3) {
				elsewhere++
			}
			return nil
		}, core.Trades))
		if elsewhere == 0 {
			t.Error("both partitioners put every stock in the same place, which shows nothing")
		}
		same[schemas.Level](t, ours, theirs, core.Levels)
		same[schemas.Close](t, ours, theirs, core.Closes)
		same[schemas.Holding](t, ours, theirs, core.Portfolios)
		same[schemas.Adjustment](t, ours, theirs, core.Adjustments)
	})
}

func same[T any](t *testing.T, ours, theirs deployment, topic core.Topic) {
	var sides [2][]string
	for side, d := range []deployment{ours, theirs} {
		for _, record := range read[T](t, d, topic) {
			sides[side] = append(sides[side], string(must(avro.JSON(&record))))
		}
		slices.Sort(sides[side]) // The stages write side by side; each record has its sequence number.
	}
	if len(sides[0]) == 0 || len(sides[0]) != len(sides[1]) {
		t.Fatalf("%s has %d records from our feed, and %d from theirs", topic, len(sides[0]), len(sides[1]))
	}
	for i := range sides[0] {
		if sides[0][i] != sides[1][i] {
			t.Fatalf("%s differs:\n  ours %s\ntheirs %s", topic, sides[0][i], sides[1][i])
		}
	}
}

package e2e_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/cli/audit"
	"github.com/divisor-index/divisor/internal/cli/correct"
	"github.com/divisor-index/divisor/internal/cli/explain"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/internal/stream/supervise"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
)

// aged is a deployment with eight weeks behind it, loaded a week at a time. The last two have trades.
// In the sixth week a day of the third was corrected.
type aged struct {
	*e2e.Deployment
	t     *testing.T
	stock string
}

const (
	correctedDay = "2026-01-21"
	agedLastWeek = "2026-02-26"
)

func newAged(t *testing.T) aged {
	cac, err := pipelines.Load("cac")
	succeed(t, err)
	m := madeUp{makeUp(t).pipeline, t.TempDir()}
	options := simulate.Options{Seed: 4, Stocks: 16, FirstDay: calendar.NewDate(2026, 1, 5), Days: 40, ClosesOnlyDays: 30, TradesPerDay: 50, Actions: true}
	succeed(t, simulate.Write(m.data, []*rules.Family{cac}, options))
	a := aged{Deployment: e2e.Deploy(t, topology.Layout{TradesPartitions: 2, FamilyPartitions: 2}), t: t}
	a.Start(runtime.Options{})
	data, err := folder.Read(os.DirFS(m.data), folder.Options{Families: []*rules.Family{cac}})
	succeed(t, err)
	defer data.Close()
	a.stock = data.Compositions[0].Members[0].ISIN.String()
	family, err := pipelines.Load(m.pipeline)
	succeed(t, err)
	plan := &feed.Plan{Families: []*rules.Family{family}, Data: data, WithMarket: true}
	_, err = feed.Atomically(t.Context(), a.Cluster, func(to feed.Destination) error { return errors.Join(plan.Reference(to), plan.Announce(to)) })
	succeed(t, err)
	sender, err := feed.NewSender(t.Context(), a.Cluster)
	succeed(t, err)
	defer sender.Close()
	late := &lateRates{Destination: sender}
	_, err = plan.Market(late, func(pause feed.Pause) error {
		if pause.Closed.Weekday() != time.Friday && !pause.Last {
			return nil
		}
		succeed(t, sender.Flush())
		a.Drain()
		succeed(t, errors.Join(late.release(), sender.Flush()))
		a.Drain()
		if pause.Closed.String() == "2026-02-13" {
			proposal := a.propose(correctedDay)
			_, err := proposal.Send(t.Context(), e2e.Patience)
			succeed(t, err)
		}
		return nil
	})
	succeed(t, err)
	return a
}

// lateRates keeps the rates back, so that each checkpoint holds frames of the days after it.
type lateRates struct {
	feed.Destination
	held []domain.FXRate
}

func (l *lateRates) Rate(rate *domain.FXRate) error {
	l.held = append(l.held, *rate)
	return nil
}

func (l *lateRates) release() (err error) {
	for i := range l.held {
		err = errors.Join(err, l.Destination.Rate(&l.held[i]))
	}
	l.held = nil
	return err
}

func (a aged) propose(day string) *correct.Proposal {
	families, err := correct.Families(a.t.Context(), a.Cluster, nil)
	succeed(a.t, err)
	var cancelled correct.StockDay
	succeed(a.t, cancelled.UnmarshalText([]byte(day+"/"+a.stock)))
	request := correct.Request{Families: families, By: "Desk", Reason: "A notice", Cancelled: []correct.StockDay{cancelled}}
	proposal, err := correct.Propose(a.t.Context(), a.Cluster, request)
	succeed(a.t, err)
	a.t.Cleanup(proposal.Close)
	return proposal
}

func (a aged) audit(day string) audit.Result {
	var options audit.Options
	if day != "" {
		succeed(a.t, options.From.UnmarshalText([]byte(day)))
		options.To = options.From
	}
	result, err := audit.Run(a.t.Context(), a.Cluster, options)
	succeed(a.t, err)
	return result
}

func (a aged) explain(when string) string {
	question := explain.Question{Index: "PX1GR"}
	succeed(a.t, question.When.UnmarshalText([]byte(when)))
	explanation, err := explain.FromDeployment(a.t.Context(), a.Cluster, question)
	succeed(a.t, err)
	var text bytes.Buffer
	succeed(a.t, explanation.WriteJSON(&text))
	return text.String()
}

func (a aged) preview(day string) string {
	proposal := a.propose(day)
	var text strings.Builder
	succeed(a.t, proposal.Effect.Print(&text))
	return fmt.Sprint(proposal.Applied, text.String())
}

// answers returns what the three commands say of some days. Each audit must have begun as told.
func (a aged) answers(resumed bool) (all []string) {
	for _, day := range []string{correctedDay, agedLastWeek} {
		result := a.audit(day)
		if result.Resumed != resumed {
			a.t.Errorf("the audit of %s: %+v", day, result)
		}
		all = append(all, fmt.Sprint(result.Equal), a.explain(day), a.preview(day))
	}
	return append(all, a.explain(agedLastWeek+"T14:00:00"))
}

func (a aged) produce(topic core.Topic, key string, value any) (offset int64) {
	client, err := a.Client()
	succeed(a.t, err)
	defer client.Close()
	record := &kgo.Record{Topic: a.Topic(topic), Key: []byte(key)}
	if value != nil {
		record.Value, err = a.Codec.Append(a.t.Context(), nil, record.Topic, value)
		succeed(a.t, err)
	}
	succeed(a.t, client.ProduceSync(a.t.Context(), record).FirstErr())
	return record.Offset
}

func (a aged) write() checkpoint.Written {
	written, err := checkpoint.Write(a.t.Context(), a.Cluster, checkpoint.WriteOptions{Families: []string{"cac"}})
	succeed(a.t, err)
	return written
}

// forged returns a checkpoint whose divisors are doubled, with the right digest for that.
func (a aged) forged(honest message.Checkpoint) *message.Checkpoint {
	var saved state.PriceState
	for _, chunk := range e2e.Read[message.StateChunk](a.Deployment, core.CheckpointStates) {
		if chunk.Offset == honest.Offset && chunk.Stage == topology.PriceCalculator {
			succeed(a.t, avro.Unmarshal(chunk.Bytes, &saved))
			break
		}
	}
	for i := range saved.Book.Baskets {
		basket := &saved.Book.Baskets[i]
		basket.Divisor = basket.Divisor.Add(basket.Divisor)
	}
	encoded, err := avro.Marshal(&saved)
	succeed(a.t, err)
	forged := honest
	forged.States = nil
	chunks := supervise.AddState(&forged, topology.PriceCalculator, encoded, 0)
	forged.States[0].From = a.produce(core.CheckpointStates, "cac", &chunks[0])
	forged.States = append(forged.States, honest.States[1:]...)
	return &forged
}

// The answers from the whole journal are the plain twin of those from checkpoints.
func TestCheckpointsChangeNoAnswer(t *testing.T) {
	a := newAged(t)
	made := e2e.Read[message.Checkpoint](a.Deployment, core.Checkpoints)
	if whole := a.audit(""); len(made) < 6 || whole.Verified != len(made) || whole.Unsound != nil || whole.Resumed {
		t.Fatalf("with %d checkpoints: %+v", len(made), whole)
	}
	fromStages := a.answers(true)
	a.checkSpoilt(made)
	for i := range made {
		a.produce(core.Checkpoints, made[i].Key(), nil)
	}
	want := a.answers(false)
	if !strings.Contains(want[1], `"revision": 1`) || !strings.HasPrefix(want[2], "[cac]") || !strings.Contains(want[5], "PX1") {
		t.Fatalf("the correction does not show in %q", want)
	}
	sameRecords(t, "answers from the stages' checkpoints", fromStages, want)
	foreign := made[0]
	foreign.JournalID = bytes.Repeat([]byte{1}, 16)
	a.produce(core.Checkpoints, foreign.Key(), &foreign)
	if written := a.write(); written.Added < len(made)-1 || written.Kept != 0 || written.Removed != 1 {
		t.Errorf("got %+v", written)
	}
	sameRecords(t, "answers from the command's checkpoints", a.answers(true), want)
}

// checkSpoilt damages and then forges the checkpoint that is restored for the last week. Each must be found.
func (a aged) checkSpoilt(made []message.Checkpoint) {
	honest := made[len(made)-2]
	want := a.audit(agedLastWeek).Equal
	damaged := honest
	damaged.States = slices.Clone(honest.States)
	damaged.States[1].From = made[len(made)-1].States[0].From
	for _, c := range []struct {
		checkpoint *message.Checkpoint
		says       string
	}{
		{&damaged, "return-derivator is damaged or missing"},
		{a.forged(honest), "price-calculator is not the one that the journal gives"},
	} {
		a.produce(core.Checkpoints, honest.Key(), c.checkpoint)
		got := a.audit(agedLastWeek)
		if got.Resumed || !maps.Equal(got.Equal, want) || !errors.Is(got.Unsound, checkpoint.ErrUnusable) || !strings.Contains(got.Unsound.Error(), c.says) {
			a.t.Errorf("want %q, got %+v", c.says, got)
		}
	}
	if got := a.preview(agedLastWeek); !strings.Contains(got, "read from its start") {
		a.t.Errorf("got %s", got)
	}
}

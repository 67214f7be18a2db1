package e2e_test

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/scenario"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// liveMarket is one day of a small family under a clock that the test moves. The index is 100 shares of A at 10 and
// 50 of B at 20, from 1000: its level is 50 A + 25 B. A trades on partition 0 and B on 1, and nothing on 2.
type liveMarket struct {
	*e2e.Deployment
	t     *testing.T
	clock atomic.Int64
	feed  *kgo.Client
}

var liveStocks = []string{"FR9900000046", "FR9900000053"}

const stockA, stockB = 0, 1

// liveTime takes a time of day in Paris on Monday 2026-03-23.
func liveTime(clock string) time.Time {
	t, err := time.Parse(time.RFC3339, "2026-03-23T"+clock+"+01:00")
	if err != nil {
		panic(err)
	}
	return t
}

func newLiveMarket(t *testing.T) *liveMarket {
	t.Parallel()
	return loadLiveMarket(t)
}

// loadLiveMarket takes its feed on trust: the clock leaps, and a grace would end only when the test moves it again.
func loadLiveMarket(t *testing.T) *liveMarket {
	return loadLiveMarketWith(t, "quality: {grace: off, silence: off}\n")
}

// loadLiveMarketWith adds lines to the pipeline file.
func loadLiveMarketWith(t *testing.T, settings string) *liveMarket {
	m := &liveMarket{Deployment: e2e.Deploy(t, topology.Layout{TradesPartitions: 3}), t: t}
	family, err := scenario.SmallFamily("small", "S", "10:30", "10:35")
	m.must(err)
	family, err = rules.Parse("small.yaml", []byte(family.Source+settings))
	m.must(err)
	file := func(text string) *fstest.MapFile {
		return &fstest.MapFile{Data: []byte(strings.NewReplacer("<A>", liveStocks[0], "<B>", liveStocks[1], " ", "\n").Replace(text))}
	}
	families := []*rules.Family{family}
	data, err := folder.Read(fstest.MapFS{
		"instruments.csv":  file("isin,name,currency,market,country <A>,A,EUR,XPAR,FR <B>,B,EUR,XPAR,FR "),
		"start.csv":        file("index,date,level S,2026-03-20,1000 SG,2026-03-20,1000 SD,2026-03-20,1000 "),
		"compositions.csv": file("index,date,isin,shares S,2026-03-23,<A>,100 S,2026-03-23,<B>,50 "),
		"prices.csv":       file("date,isin,close 2026-03-20,<A>,10 2026-03-20,<B>,20 "),
	}, folder.Options{Families: families})
	m.must(err)
	t.Cleanup(func() { data.Close() })
	_, err = feed.Load(t.Context(), m.Cluster, &feed.Plan{Families: families, Data: data}, 0, 0)
	m.must(err)
	m.feed = m.producer()
	m.setClock("09:00:00")
	return m
}

func (m *liveMarket) must(err error) {
	m.t.Helper()
	if err != nil {
		m.t.Fatal(err)
	}
}

func (m *liveMarket) producer(options ...kgo.Opt) *kgo.Client {
	client, err := m.Client(append(options, kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.DefaultProduceTopic(m.Topic(core.Trades)))...)
	m.must(err)
	m.t.Cleanup(client.Close)
	return client
}

func (m *liveMarket) setClock(clock string) { m.clock.Store(liveTime(clock).UnixMicro()) }

func (m *liveMarket) options() runtime.Options {
	return runtime.Options{Clock: func() time.Time { return time.UnixMicro(m.clock.Load()) }, Poll: 20 * time.Millisecond}
}

func (m *liveMarket) record(stock int32, at time.Time, price int64) *kgo.Record {
	value, err := m.Codec.Append(m.t.Context(), nil, m.Topic(core.Trades), &schemas.Trade{ISIN: liveStocks[stock], Time: at, Price: decimal.NewFromInt(price), Kind: "trade"})
	m.must(err)
	return &kgo.Record{Partition: stock, Key: []byte(liveStocks[stock]), Value: value}
}

func (m *liveMarket) trade(stock int32, clock string, price int64) {
	m.must(m.feed.ProduceSync(m.t.Context(), m.record(stock, liveTime(clock), price)).FirstErr())
}

// levels waits for the price index's level of a time, and returns all so far as "09:00:15 1000", marking indicative ones.
func (m *liveMarket) levels(through string) (levels []string) {
	m.t.Helper()
	last := liveTime(through)
	for _, level := range e2e.Await(m.Deployment, core.Levels, func(levels []schemas.Level) bool {
		newest := levels[len(levels)-1]
		return newest.Index == "S" && !newest.Time.Before(last)
	}) {
		if level.Index == "S" {
			text := fmt.Sprint(level.Time.In(last.Location()).Format(time.TimeOnly), " ", level.Level)
			if level.Status == schemas.StatusIndicative {
				text += " indicative"
			}
			levels = append(levels, text)
		}
	}
	return levels
}

// expect waits for the last of some levels, which must be the newest.
func (m *liveMarket) expect(want ...string) {
	m.t.Helper()
	got := m.levels(want[len(want)-1][:8])
	if got = got[max(0, len(got)-len(want)):]; !slices.Equal(got, want) {
		m.t.Fatalf("levels end with %q, want %q", got, want)
	}
}

func (m *liveMarket) close(index string) schemas.Close {
	closes := e2e.Await(m.Deployment, core.Closes, func(closes []schemas.Close) bool { return closes[len(closes)-1].Index == index })
	return closes[len(closes)-1]
}

func TestLiveASilentFeedGetsItsLevelsAndItsCloseMarked(t *testing.T) {
	t.Parallel()
	m := loadLiveMarketWith(t, "quality: {grace: off}\n")
	m.Start(m.options())
	m.setClock("09:00:32")
	m.expect("09:00:15 1000", "09:00:30 1000")
	m.trade(stockA, "09:00:31", 11)
	m.setClock("10:35:02")
	if levels := m.levels("10:35:00"); len(levels) != 90*4+1 || levels[5] != "09:01:30 1050" || levels[6] != "09:01:45 1050 indicative" {
		t.Errorf("%d levels, which begin with %q", len(levels), levels[:7])
	}
	// Three days of 5% a year: 1000 × (1.05 − 0.05 × 3/365).
	if got := m.close("SD"); got.Close.String() != "1049.59" || got.Status != schemas.StatusIndicative {
		t.Errorf("the decrement index closes at %s, %s", got.Close, got.Status)
	}
}

func TestLiveLateAndOutOfOrderTrades(t *testing.T) {
	m := newLiveMarket(t)
	m.Start(m.options())
	m.setClock("09:00:16") // within the lateness of 2 s
	m.trade(stockA, "09:00:16", 12)
	m.trade(stockA, "09:00:14", 11)
	m.trade(stockA, "09:00:05", 9)
	m.setClock("09:00:17")
	m.expect("09:00:15 1050")

	m.trade(stockB, "09:00:10", 22) // late, and the newest of B
	m.trade(stockA, "09:00:12", 8)  // late, and older than what is known
	m.setClock("09:00:32")
	m.expect("09:00:15 1050", "09:00:30 1150")
}

func TestLiveATradeFromTheFutureIsRejectedAndMovesNoTime(t *testing.T) {
	m := newLiveMarket(t)
	m.Start(m.options())
	m.must(m.feed.ProduceSync(t.Context(), m.record(stockA, liveTime("09:00:01").AddDate(10, 0, 0), 12)).FirstErr())
	m.trade(stockA, "09:00:40", 11) // from a feed whose clock is a little fast
	m.trade(stockB, "09:00:01", 21)
	m.setClock("09:00:47")
	m.expect("09:00:15 1025", "09:00:30 1025", "09:00:45 1075")
	rejects := e2e.Read[schemas.Reject](m.Deployment, core.Rejects)
	if len(rejects) != 1 || !strings.Contains(rejects[0].Reason, "ahead of the clock") || rejects[0].Offset != 0 || len(rejects[0].Value) == 0 {
		t.Errorf("rejects: %+v", rejects)
	}
}

// stall holds B's partition up behind a feed's open transaction, which has a trade in it.
func (m *liveMarket) stall(clock string, price int64) (commit func()) {
	client := m.producer(kgo.TransactionalID(m.Prefix+"feed.1"), kgo.TransactionTimeout(e2e.Patience))
	m.must(client.BeginTransaction())
	m.must(client.ProduceSync(m.t.Context(), m.record(stockB, liveTime(clock), price)).FirstErr())
	return func() { m.must(client.EndTransaction(m.t.Context(), kgo.TryCommit)) }
}

func TestLiveAnOpenTransactionIsNotIdleness(t *testing.T) {
	m := newLiveMarket(t)
	m.Start(m.options())
	commit := m.stall("09:00:05", 22)
	m.setClock("09:00:32")
	e2e.Await(m.Deployment, core.Journal, func(entries []message.Entry) bool { // until the three other sources have passed
		return len(slices.DeleteFunc(slices.Clone(entries), func(e message.Entry) bool {
			return e.Frame == nil || e.Frame.Through.Time().Before(liveTime("09:00:30"))
		})) >= 3
	})
	commit()
	m.expect("09:00:15 1050", "09:00:30 1050")
}

func TestLiveAStalledPartitionGetsADeadline(t *testing.T) {
	m := newLiveMarket(t)
	options := m.options()
	options.LevelDeadline, options.CloseDeadline = 30*time.Second, 15*time.Minute
	m.Start(options)
	m.setClock("09:00:17")
	m.expect("09:00:15 1000")

	commit := m.stall("09:00:20", 22)
	m.trade(stockA, "09:00:20", 11)
	for now := liveTime("09:00:32"); ; now = now.Add(5 * time.Second) {
		m.clock.Store(now.UnixMicro())
		if slices.ContainsFunc(e2e.Read[message.Entry](m.Deployment, core.Journal), func(e message.Entry) bool { return e.Deadline != 0 }) {
			if now.Before(liveTime("09:01:02")) {
				t.Fatalf("a deadline came by %s, and the level of 09:00:30 has only waited since 09:00:32", now)
			}
			break
		}
		if now.After(liveTime("10:20:00")) {
			t.Fatal("no deadline came")
		}
		time.Sleep(options.Poll) // so that the clock does not outrun the stages' looks at it
	}
	if got := m.levels("09:00:30"); got[1] != "09:00:30 1050 indicative" {
		t.Fatalf("levels: %q", got)
	}
	m.setClock("10:25:02") // while the stall lasts, later levels do not wait again
	m.expect("10:25:00 1050 indicative")

	commit()
	m.Drain()
	m.setClock("10:25:17")
	m.expect("10:25:00 1050 indicative", "10:25:15 1100")
}

func TestLiveADeploymentThatWasDownOverTheCloseCatchesUp(t *testing.T) {
	m := newLiveMarket(t)
	stop := m.Start(m.options())
	m.trade(stockA, "09:00:01", 11)
	m.setClock("09:00:17")
	m.expect("09:00:15 1050")
	m.trade(stockB, "09:00:18", 21) // read, and in no frame yet
	m.Drain()
	stop()

	m.setClock("11:30:00")
	var backlog []*kgo.Record
	for i := range 30_000 { // many pages, during which the clock must not move the partition
		backlog = append(backlog, m.record(stockA, liveTime("09:01:00").Add(time.Duration(i)*120*time.Millisecond), int64(10+i/125%2)))
	}
	m.must(m.feed.ProduceSync(t.Context(), backlog...).FirstErr())
	m.trade(stockB, "10:34:59", 24)
	m.Start(m.options())

	for i, got := range m.levels("10:35:00")[1:360] {
		price := 11 // 125 trades make an interval, and A's price alternates with each
		if i >= 3 && i < 243 {
			price = 10 + (i-3)%2
		}
		if want := fmt.Sprint(liveTime("09:00:30").Add(time.Duration(i)*15*time.Second).Format(time.TimeOnly), " ", 50*price+25*21); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
	if got := m.close("S"); got.Close.String() != "1150" || got.Status != schemas.StatusClosing {
		t.Errorf("the close is %s, %s", got.Close, got.Status)
	}
}

func TestLiveMarketDataThatExpiredUnreadAreNeverSkippedInSilence(t *testing.T) {
	m := newLiveMarket(t)
	stop := m.Start(m.options())
	m.trade(stockA, "09:00:01", 11)
	m.Drain()
	stop()
	m.trade(stockA, "09:00:02", 12)
	var before kadm.Offsets
	before.AddOffset(m.Topic(core.Trades), stockA, 2, -1)
	_, err := kadm.NewClient(m.feed).DeleteRecords(t.Context(), before)
	m.must(err)

	options := m.options()
	if err := runtime.Run(t.Context(), cores.Of(topology.FXNormaliser), m.Cluster, options); err == nil || !strings.Contains(err.Error(), "--skip-lost-input") {
		t.Fatalf("got %v", err)
	}
	options.SkipLostInput = true
	m.Start(options)
	m.setClock("09:00:17")
	m.expect("09:00:15 1050")
	if rejects := e2e.Read[schemas.Reject](m.Deployment, core.Rejects); len(rejects) != 1 || !strings.Contains(rejects[0].Reason, "offsets 1 to 1 were deleted") {
		t.Errorf("rejects: %+v", rejects)
	}
}

func TestLiveCatchingUpOnWeeksOfSilenceClosesEachDay(t *testing.T) {
	m := newLiveMarket(t)
	m.Start(runtime.Options{})
	_, err := feed.Load(t.Context(), m.Cluster, &feed.Plan{Data: &folder.Data{}}, calendar.InstantOf(liveTime("12:00:00").AddDate(0, 0, 20*7-1)), 0)
	m.must(err)
	m.Drain()
	if closes := e2e.Read[schemas.Close](m.Deployment, core.Closes); len(closes) != 3*20*5 {
		t.Errorf("%d closes, want those of 3 indices and 20 weeks", len(closes))
	}
	e2e.MustDivisor(t, onDeployment(m.Deployment, "audit")...)
}

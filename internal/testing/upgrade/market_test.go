package upgrade_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/pipelines"
)

// tradeEvery is the time between two trades of a stock.
const tradeEvery = 11 * time.Second

// trader goes on from the old case with plain trades, on which the rules of every version agree.
// It sends the same ones to each of its deployments.
type trader struct {
	t       *testing.T
	random  *rand.Rand
	family  *rules.Family
	senders []*feed.Sender
	stocks  []tradedStock
	day     rules.Day
	now     calendar.Instant
}

type tradedStock struct {
	isin  market.ISIN
	cents int64
}

func newTrader(t *testing.T, random *rand.Rand, deployments ...*deployment) *trader {
	family, err := pipelines.Load("cac")
	succeed(t, err)
	tr := &trader{t: t, random: random, family: family, day: family.Day(oldDay)}
	for text, cents := range map[string]int64{"FR9900000012": 9300, "FR9900000020": 5000, "FR9900000038": 2000} {
		stock := tradedStock{cents: cents}
		succeed(t, stock.isin.UnmarshalText([]byte(text)))
		tr.stocks = append(tr.stocks, stock)
	}
	slices.SortFunc(tr.stocks, func(a, b tradedStock) int { return a.isin.Compare(b.isin) })
	for _, d := range deployments {
		sender, err := feed.NewSender(t.Context(), d.Cluster)
		succeed(t, err)
		t.Cleanup(sender.Close)
		tr.senders = append(tr.senders, sender)
	}
	return tr
}

// openNextDay moves to the opening of the next trading day.
func (tr *trader) openNextDay() {
	tr.day = tr.family.Day(tr.family.Calendar.Next(tr.day.Date))
	tr.now = tr.day.Date.At(tr.family.Session.Open, tr.family.Zone)
}

// trade sends the trades of a span of the session, or of what is left of it.
func (tr *trader) trade(span time.Duration) {
	until := min(tr.now.Add(span), tr.day.Date.At(tr.family.Session.Full.End, tr.family.Zone))
	for ; tr.now < until; tr.now = tr.now.Add(tradeEvery) {
		for i := range tr.stocks {
			stock := &tr.stocks[i]
			stock.cents += tr.random.Int64N(3) - 1
			price, err := exact.NewFixed(decimal.New(stock.cents, -2))
			succeed(tr.t, err)
			for _, sender := range tr.senders {
				succeed(tr.t, sender.Quote(&domain.Quote{ISIN: stock.isin, Time: tr.now, Price: price}))
			}
		}
	}
	tr.heartbeat(until)
}

// closeDay sends the rest of the session, and moves time to the close.
func (tr *trader) closeDay() {
	tr.trade(24 * time.Hour)
	tr.heartbeat(tr.day.Closing)
}

func (tr *trader) heartbeat(at calendar.Instant) {
	for _, sender := range tr.senders {
		succeed(tr.t, feed.Heartbeat(sender, at))
		succeed(tr.t, sender.Flush())
	}
}

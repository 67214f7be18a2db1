package e2e_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

func (m *liveMarket) officialClose(stock int32, clock string, price int64) {
	trade := &schemas.Trade{ISIN: liveStocks[stock], Time: liveTime(clock), Price: decimal.NewFromInt(price), Kind: "official_close"}
	value, err := m.Codec.Append(m.t.Context(), nil, m.Topic(core.Trades), trade)
	m.must(err)
	m.must(m.feed.ProduceSync(m.t.Context(), &kgo.Record{Partition: stock, Key: []byte(trade.ISIN), Value: value}).FirstErr())
}

func TestLiveALateClosingPriceIsRejectedAndOneCommandCorrectsIt(t *testing.T) {
	m := newLiveMarket(t)
	m.Start(m.options())
	m.setClock("10:34:00")
	m.officialClose(stockA, "10:34:00", 11)
	m.setClock("10:35:05")
	if got := m.close("SD"); got.Close.String() != "1049.59" {
		t.Fatalf("the decrement index closes at %s", got.Close)
	}
	m.officialClose(stockB, "10:34:00", 22)
	m.setClock("10:35:17")
	e2e.Await(m.Deployment, core.Rejects, func(rejects []schemas.Reject) bool {
		return slices.ContainsFunc(rejects, func(reject schemas.Reject) bool { return strings.HasPrefix(reject.Reason, "late closing price") })
	})

	correct := onDeployment(m.Deployment, "correct", "--late-closes", "--yes", "--by", "desk", "--reason", "late")
	if said := e2e.MustDivisor(t, correct...).Stdout; !strings.Contains(said, liveStocks[stockB]+"  22") {
		t.Errorf("it said %s", said)
	}
	// 1000 × (1.1 − 0.05 × 3/365).
	closes := e2e.Read[schemas.Close](m.Deployment, core.Closes)
	if !slices.ContainsFunc(closes, func(c schemas.Close) bool { return c.Index == "SD" && c.Revision == 1 && c.Close.String() == "1099.59" }) {
		t.Errorf("closes: %+v", closes)
	}
	if said := e2e.MustDivisor(t, correct...).Stdout; !strings.Contains(said, "No late closing price") {
		t.Errorf("the second time it said %s", said)
	}
	e2e.MustDivisor(t, onDeployment(m.Deployment, "audit")...)
}

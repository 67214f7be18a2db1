package e2e_test

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

var toTickers = strings.NewReplacer("isin", "symbol", "FR9900000012", "BAJAJ-AUTO.NS", "FR9900000020", "m&m").Replace

// tickerFeed names each stock by its ticker.
type tickerFeed struct{ *feed.Sender }

func (f tickerFeed) Quote(quote *domain.Quote) error {
	renamed := *quote
	renamed.ISIN, _ = market.CodeOf(strings.ToUpper(toTickers(quote.ISIN.String())))
	return f.Sender.Quote(&renamed)
}

func sendByTicker(t *testing.T, d *e2e.Deployment, m madeUp) {
	family, err := pipelines.Load(m.pipeline)
	if err != nil {
		t.Fatal(err)
	}
	plan := &feed.Plan{Families: []*rules.Family{family}, WithMarket: true}
	plan.Data, err = folder.Read(os.DirFS(m.data), folder.Options{Families: plan.Families})
	sender, connecting := feed.NewSender(t.Context(), d.Cluster)
	if err := errors.Join(err, connecting); err != nil {
		t.Fatal(err)
	}
	defer sender.Close()
	_, err = plan.Market(tickerFeed{sender}, func(feed.Pause) error { return nil })
	if err := errors.Join(err, sender.Flush()); err != nil {
		t.Fatal(err)
	}
	d.Drain()
}

func TestAFeedAndACorrectionMayUseTheTickersOfISINs(t *testing.T) {
	both := strings.NewReplacer("isin,", "isin,ticker,", "FR9900000012,", "FR9900000012,BAJAJ-AUTO.NS,", "FR9900000020,", "FR9900000020,M&M,")
	wrong := twoDays(t, false, []string{"04T10:10:00,A,10000,trade"})
	d := e2e.Deploy(t, topology.Layout{TradesPartitions: 2, FamilyPartitions: 2})
	d.Start(runtime.Options{})
	reference := wrong.edited(t, map[string]func(string) string{"instruments.csv": both.Replace, "compositions.csv": toTickers, "prices.csv": toTickers})
	if err := os.Remove(filepath.Join(reference.data, "trades.csv")); err != nil {
		t.Fatal(err)
	}
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", wrong.pipeline, "--data", reference.data)...)

	sendByTicker(t, d, wrong)
	if !slices.ContainsFunc(e2e.Read[schemas.Trade](d, core.Trades), func(trade schemas.Trade) bool { return trade.ISIN == "M&M" }) {
		t.Fatal("no trade has a ticker")
	}
	if got, want := publishedRanges(d), rangesOfRun(t, wrong); len(want) != 6 || !maps.Equal(got, want) {
		t.Errorf("a feed of tickers gives\n%v, and one of ISINs\n%v", got, want)
	}

	fix := folderOf(t, map[string]string{"trades.csv": toTickers(tradesFile("04T10:10:00,A,10000,cancel"))})
	e2e.MustDivisor(t, onDeployment(d, "correct", "--data", fix, "--by", "Desk", "--reason", "A wrong trade", "--yes")...)
	if got, want := publishedRanges(d), rangesOfRun(t, twoDays(t, false, nil)); !maps.Equal(got, want) {
		t.Errorf("a correction by ticker gives\n%v, and a fresh run\n%v", got, want)
	}
	e2e.MustDivisor(t, onDeployment(d, "audit")...)
}

package stages_test

import (
	"errors"
	"os"
	"testing"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

// nowhere drops the records, and fails on any refusal.
type nowhere struct{ *testing.B }

func (nowhere) Emit(core.Topic, string, any) {}

func (n nowhere) Report(reject schemas.Reject) {
	if reject.Severity != schemas.SeverityWarning {
		n.Fatal(reject.Reason)
	}
}

func benchmarkPlan(b *testing.B, market simulate.Options) *feed.Plan {
	family, err := pipelines.Load("cac")
	if err != nil {
		b.Fatal(err)
	}
	dir, families := b.TempDir(), []*rules.Family{family}
	if err := simulate.Write(dir, families, market); err != nil {
		b.Fatal(err)
	}
	data, err := folder.Read(os.DirFS(dir), folder.Options{Families: families})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = data.Close() })
	return &feed.Plan{Families: families, Data: data, WithMarket: true, WithoutPortfolios: true}
}

// BenchmarkFiveCores has no Kafka in it.
func BenchmarkFiveCores(b *testing.B) {
	for name, market := range map[string]simulate.Options{
		"a day of 500,000 trades": {Stocks: 1000, Days: 1, TradesPerDay: 500_000},
		"a year of closes":        {Stocks: 400, Days: 255, Actions: true},
	} {
		b.Run(name, func(b *testing.B) {
			plan := benchmarkPlan(b, market)
			for b.Loop() {
				cores := chain.New(2, nowhere{b})
				err := errors.Join(plan.Reference(cores), plan.Announce(cores))
				if _, late := plan.Market(cores, func(feed.Pause) error { return nil }); errors.Join(err, late) != nil {
					b.Fatal(err, late)
				}
			}
		})
	}
}

func BenchmarkNormaliseATrade(b *testing.B) {
	plan := benchmarkPlan(b, simulate.Options{Stocks: 1000, Days: 1, TradesPerDay: 100_000})
	var quotes []domain.Quote
	for quote, err := range plan.Data.Quotes() {
		if err != nil {
			b.Fatal(err)
		}
		quotes = append(quotes, quote)
	}
	n, now := fxnormaliser.New(0, 2), quotes[0].Time
	if err := n.Announce(&message.Announcement{Version: version.Newest, Family: "cac", Pipeline: plan.Families[0].Source, Since: now}, nowhere{b}); err != nil {
		b.Fatal(err)
	}
	for i := 0; b.Loop(); i++ {
		quote := quotes[i%len(quotes)]
		quote.Time, now = now, now+1000 // a thousand trades a second
		if err := n.Quote(quote, 0, nowhere{b}); err != nil {
			b.Fatal(err)
		}
	}
}

//go:build unix

package stages_test

import (
	"errors"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/stream/chain"
)

const checksOff = `quality: {price_jump: off, rate_jump: off, close_without_trades_below: off, close_without_trades_above: off,
  stale_price_days: off, stale_rate_days: off, large_dividend: off, odd_offer: off, no_market_data: off,
  unpriced_spinoff: off, late_fix: off, weight_over_cap: off}
`

// BenchmarkChecks runs the five cores with the checks of quality on and off in turn, and reports the ratio of their CPU
// times. It has no Kafka in it, whose time would only bring the ratio closer to 1.
func BenchmarkChecks(b *testing.B) {
	for name, market := range map[string]simulate.Options{
		"a day of 50,000 trades": {Stocks: 400, Days: 1, TradesPerDay: 50_000},
		"a year of closes":       {Stocks: 400, Days: 255, Actions: true},
	} {
		b.Run(name, func(b *testing.B) {
			on := benchmarkPlan(b, market)
			off := *on
			off.Families = []*rules.Family{must(rules.Parse("off", []byte(on.Families[0].Source+checksOff)))}
			var withChecks, without time.Duration
			for b.Loop() {
				withChecks += cpuTimeOf(b, on)
				without += cpuTimeOf(b, &off) + cpuTimeOf(b, &off)
				withChecks += cpuTimeOf(b, on)
			}
			b.ReportMetric(float64(withChecks)/float64(without), "on/off")
		})
	}
}

func cpuTimeOf(b *testing.B, plan *feed.Plan) time.Duration {
	runtime.GC() // so that no run pays for the garbage of the one before
	start := cpuTime()
	cores := chain.New(2, nowhere{b})
	check(errors.Join(plan.Reference(cores), plan.Announce(cores)))
	must(plan.Market(cores, func(feed.Pause) error { return nil }))
	return cpuTime() - start
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

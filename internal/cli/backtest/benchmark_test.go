//go:build unix

package backtest_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/testing/e2e"
)

// All 500 stocks are in the first index, and each review measures a year of their trading.
const benchmarkPipeline = `
family: bench
currency: EUR
time_zone: Europe/Paris
calendar: {exchange: XPAR}
session: {open: "09:00", end: "17:30"}
indices:
  - {code: ALL}
  - {code: ALLG, kind: gross, underlying: ALL}
  - {code: TOP}
  - {code: TOPG, kind: gross, underlying: TOP}
  - {code: TOPD, kind: decrement, underlying: TOPG, rate: 5%}
review:
  ranking: {by: rank_sum}
  weighting: {cap: 10%}
  selection:
    - {index: ALL, size: rest}
    - {index: TOP, from: ALL, size: 40, sure: 35, buffer_to: 45, weighting: {by: equal}}
`

const tradingDaysAYear = 255

// cost is what one run of the command took.
type cost struct {
	wall, cpu time.Duration
	peakBytes int64
}

// BenchmarkBacktest runs the command on 2 and on 20 years of 500 stocks, from reading the CSV files to writing the results.
func BenchmarkBacktest(b *testing.B) {
	binary := e2e.Binary(b, "divisor")
	b.Cleanup(func() { _ = e2e.RemoveBinaries() })
	short := makeMarket(b, 2)
	long := makeMarket(b, 20)
	for b.Loop() {
		twoYears := measure(b, binary, short)
		twentyYears := measure(b, binary, long)
		b.ReportMetric(twentyYears.wall.Seconds(), "s/20y")
		b.ReportMetric(twentyYears.cpu.Seconds(), "cpu-s/20y")
		b.ReportMetric(float64(twentyYears.peakBytes)/1e6, "peak-MB/20y")
		b.ReportMetric(twentyYears.cpu.Seconds()/twoYears.cpu.Seconds(), "cpu-20y/2y")
	}
	b.ReportMetric(0, "ns/op")
}

// makeMarket returns a folder with pipeline.yaml and data, which has the first review's window before those years.
func makeMarket(b *testing.B, years int) string {
	dir := b.TempDir()
	family, err := rules.Parse("pipeline.yaml", []byte(benchmarkPipeline))
	if err != nil {
		b.Fatal(err)
	}
	data := filepath.Join(dir, "data")
	market := simulate.Options{Seed: 1, Stocks: 500, FirstDay: calendar.NewDate(2005, 3, 21), History: 280, Days: years * tradingDaysAYear}
	err = errors.Join(
		os.WriteFile(filepath.Join(dir, "pipeline.yaml"), []byte(benchmarkPipeline), 0o600),
		simulate.Write(data, []*rules.Family{family}, market),
		os.Remove(filepath.Join(data, "compositions.csv")),
	)
	if err != nil {
		b.Fatal(err)
	}
	return dir
}

func measure(b *testing.B, binary, dir string) cost {
	command := exec.CommandContext(b.Context(), binary, "backtest", "--pipeline", "pipeline.yaml", "--data", "data", "--out", "out")
	command.Dir = dir
	start := time.Now()
	output, err := command.CombinedOutput()
	if err != nil {
		b.Fatalf("%v\n%s", err, output)
	}
	state := command.ProcessState
	peak := state.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	return cost{wall: time.Since(start), cpu: state.UserTime() + state.SystemTime(), peakBytes: peak}
}

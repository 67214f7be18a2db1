//go:build unix

package review_test

import (
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/publish/report"
)

// BenchmarkReview does all that the command does: it reads the folder, reviews, and writes the three files.
func BenchmarkReview(b *testing.B) {
	w, dir := newWorld(b, "cac", september), b.TempDir()
	families := []*rules.Family{w.family}
	market := simulate.Options{Seed: 1, Stocks: 5000, FirstDay: date("2025-07-01"), History: 220, Days: 57, Actions: true}
	if err := simulate.Write(dir, families, market); err != nil {
		b.Fatal(err)
	}
	before := cpuTime()
	for b.Loop() {
		data := must(folder.Read(os.DirFS(dir), folder.Options{Families: families}))
		result := must(review.Run(b.Context(), w.family, w.schedule, &data.Tables, data))
		if err := report.Write(b.TempDir(), result); err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(result.Indices[len(result.Indices)-1].Size), "members")
		data.Close()
	}
	b.ReportMetric((cpuTime()-before).Seconds()/float64(b.N), "cpu-s/op")
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

package exact

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
)

func BenchmarkDivRound(b *testing.B) {
	value := decimal.RequireFromString("1893456789012.345678901234567890123456789012345678")
	divisor := decimal.RequireFromString("234567890.123456789012345678901234567890")
	for name, divide := range map[string]func(a, b decimal.Decimal, places int32) decimal.Decimal{"ours": DivRound, "plain": decimal.Decimal.DivRound} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				divide(value, divisor, Places)
			}
		})
	}
}

func BenchmarkSumOf100Products(b *testing.B) {
	shares, price := Fixed{Hi: 27_105_054, Lo: 1e18}, Fixed{Hi: 4, Lo: 1e17}
	b.Run("ours", func(b *testing.B) {
		for b.Loop() {
			var sum Sum
			for range 100 {
				sum.AddProduct(shares, price)
			}
			sum.Decimal()
		}
	})
	b.Run("plain", func(b *testing.B) {
		shares, price := shares.Decimal(), price.Decimal()
		for b.Loop() {
			sum := decimal.Zero
			for range 100 {
				sum = sum.Add(shares.Mul(price))
			}
		}
	})
}

// BenchmarkDivisorRun shows what each fast path saves end to end. It builds divisor as it is, without wide and without
// the cast, and runs the three in turn on the same data. It reports CPU time, and fails if their closes differ.
func BenchmarkDivisorRun(b *testing.B) {
	dir := b.TempDir()
	builds := []string{"nothing", "wide", "cast"}
	for _, without := range builds {
		flags := "-X " + reflect.TypeFor[Fixed]().PkgPath() + ".without=" + without
		cpuTime(b, ".", "go", "build", "-ldflags", flags, "-o", filepath.Join(dir, without), "../../../cmd/divisor")
	}
	if err := os.WriteFile(filepath.Join(dir, "many.yaml"), []byte(manyIndices(50)), 0o600); err != nil {
		b.Fatal(err)
	}
	for name, flags := range map[string][]string{"200 indices": {"--pipeline", "many.yaml"}, "built-in families": nil} {
		b.Run(name, func(b *testing.B) {
			data := b.TempDir()
			cpuTime(b, dir, "./nothing", append([]string{"simulate", "--days", "2", "--out", data}, flags...)...)
			spent := map[string]time.Duration{}
			for b.Loop() {
				closes := map[string]bool{}
				for _, without := range builds {
					out := b.TempDir()
					spent[without] += cpuTime(b, dir, "./"+without, append([]string{"run", "--data", data, "--out", out}, flags...)...)
					text, err := os.ReadFile(filepath.Join(out, "closes.csv"))
					if err != nil {
						b.Fatal(err)
					}
					closes[string(text)] = true
				}
				if len(closes) > 1 {
					b.Fatal("the builds' closes differ")
				}
			}
			b.ReportMetric(spent["nothing"].Seconds()/float64(b.N), "cpu-s")
			b.ReportMetric(float64(spent["wide"])/float64(spent["nothing"]), "times-without-wide")
			b.ReportMetric(float64(spent["cast"])/float64(spent["nothing"]), "times-without-cast")
		})
	}
}

// cpuTime runs a program in a folder, and returns its user and system time.
func cpuTime(b *testing.B, dir, program string, arguments ...string) time.Duration {
	command := exec.CommandContext(b.Context(), program, arguments...)
	command.Dir = dir
	output, err := command.CombinedOutput()
	if err != nil {
		b.Fatalf("%s: %v\n%s", command, err, output)
	}
	return command.ProcessState.UserTime() + command.ProcessState.SystemTime()
}

// manyIndices returns a pipeline file in which each price index has a net, a gross and a decrement version.
func manyIndices(priceIndices int) string {
	var text strings.Builder
	text.WriteString(`family: many
currency: EUR
time_zone: Europe/Paris
calendar: {weekend: [saturday, sunday]}
session: {interval: 15s, lateness: 2s, open: "09:00", end: "17:30", closing: "17:40"}
jumps: {band: 25%}
indices:
`)
	for i := range priceIndices {
		fmt.Fprintf(&text, `  - {code: I%[1]d, name: Price}
  - {code: I%[1]dN, name: Net, kind: net, underlying: I%[1]d}
  - {code: I%[1]dG, name: Gross, kind: gross, underlying: I%[1]d}
  - {code: I%[1]dD, name: Decrement, kind: decrement, underlying: I%[1]dN, rate: 5%%, basis: 365}
`, i)
	}
	return text.String()
}

package stages_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

// derivedPipeline is the stories' pipeline "derived". LD loses a point a day.
const derivedPipeline = `family: derived
currency: EUR
time_zone: Europe/Paris
session: {interval: 15s, lateness: 0s, open: "09:00", end: "17:30", closing: "17:40"}
indices:
  - {code: PI}
  - {code: GR, kind: gross, underlying: PI}
  - {code: L, kind: leverage, underlying: GR, factor: 3}
  - {code: LD, kind: decrement, underlying: L, points: 365}
  - {code: USD, kind: currency, underlying: GR, currency: USD}
  - {code: EUR, kind: currency, underlying: USD, currency: EUR}
  - {code: DP, kind: dividend_points, underlying: PI, reset: {month: march, day: third friday}}
`

func storyPipeline(name string) *rules.Family {
	if name == "derived" {
		return must(rules.Parse(name, []byte(derivedPipeline)))
	}
	return must(pipelines.Load(name))
}

// Each pair must agree at every stamp of seeded days with trades, moving rates, dividends and corporate actions.
func TestDerivedIndicesThatUndoThemselvesEqualTheirUnderlyings(t *testing.T) {
	const more = `interval: 15s => interval: 30m ;; third friday}} => third friday}}` +
		`\n  - {code: ONE, kind: leverage, underlying: GR, factor: 1}` +
		`\n  - {code: RESET, kind: leverage, underlying: GR, factor: 1, threshold: 1%}` +
		`\n  - {code: DD, kind: decrement, underlying: LD, rate: 5%}` +
		`\n  - {code: DDONE, kind: leverage, underlying: DD, factor: 1}` +
		`\n  - {code: PENCE, kind: currency, underlying: USD, currency: GBX}` +
		`\n  - {code: BACK, kind: currency, underlying: PENCE, currency: USD} ;; factor: 3 => factor: 0.5`
	equals := map[string]string{"ONE": "GR", "RESET": "GR", "DDONE": "DD", "EUR": "GR", "BACK": "USD"}
	resets := 0
	for seed := range uint64(12) {
		m := &trial{Rand: rand.New(rand.NewPCG(seed, 2))}
		m.narrator = newNarrator("story trial derived "+more, 2, &m.Results)
		m.begin("P G L LD USD EUR ONE RESET DD DDONE PENCE BACK")
		for range 8 {
			date := m.nextDay()
			m.sayf("event %s %s\nevent %[1]s A dividend amount=%[3]s", date, m.action(), m.amount(2))
			for _, clock := range []string{"09:10:00", "12:00:00", "16:00:00"} {
				m.sayf("rate %s %s spot USD=1.1%03d GBP=0.8%03d", date, clock, m.IntN(1000), m.IntN(1000))
				m.sayf("quote %s %s trade %s", date, clock, m.prices())
			}
			m.sayf("close %s %s", date, m.prices())
			for code, other := range equals {
				got := m.closeOf(t, code).Unrounded
				if want := m.closeOf(t, other).Unrounded; got.Sub(want).Abs().GreaterThan(hair) {
					t.Fatalf("seed %d: on %s, %s closes at %s and %s at %s", seed, date, code, got, other, want)
				}
			}
		}
		expectEqualLevels(t, seed, m.Levels, equals)
		for _, derivation := range m.Derivations {
			resets += len(derivation.Resets)
		}
	}
	if resets == 0 {
		t.Error("no day had a reset")
	}
}

func expectEqualLevels(t *testing.T, seed uint64, levels []schemas.Level, equals map[string]string) {
	t.Helper()
	published := map[string][]string{}
	for _, level := range levels {
		published[level.Index] = append(published[level.Index], fmt.Sprint(level.Time, level.Phase, level.Level))
	}
	for code, other := range equals {
		if fmt.Sprint(published[code]) != fmt.Sprint(published[other]) {
			t.Errorf("seed %d: the levels of %s differ from those of %s", seed, code, other)
		}
	}
}

package stages_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// hair is far below the last published decimal, and far above the named roundings.
var hair = decimal.New(1, -10)

const letters = "ABCDEFGH"

// trial is one seeded market of eight stocks in three currencies, of which the first five are in the index.
type trial struct {
	*narrator
	*rand.Rand
	chain.Results
	date  calendar.Date
	lines []string
}

func eachTrial(t *testing.T, seeds uint64, run func(*testing.T, *trial)) {
	for _, pipeline := range []string{"cac", "cac-pme", "cac40-2009"} {
		for seed := range seeds {
			t.Run(fmt.Sprint(pipeline, "/", seed), func(t *testing.T) {
				m := &trial{Rand: rand.New(rand.NewPCG(seed, 1))}
				m.narrator = newNarrator("story trial "+pipeline, 2, &m.Results)
				m.begin("P N G")
				defer func() {
					if t.Failed() {
						t.Log(strings.Join(m.lines, "\n"))
					}
				}()
				run(t, m)
			})
		}
	}
}

func (m *trial) begin(indices string) {
	m.date = m.narrator.date("fri0")
	m.sayf("stock B USD NL\nstock C GBp\nstock G USD\ntax FR 2000-01-01 0.25\ntax NL 2000-01-01 0.15")
	m.sayf("hold P mon A=%d B=%d*0.35 C=%d*0.8*0.613 D=%d E=7", 1+m.IntN(1e9), 1+m.IntN(1e6), 1+m.IntN(1e4), 1+m.IntN(1e3))
	m.sayf("start fri0 %[2]s\nrate thu0 16:00:00 ecb USD=1.1346 GBP=0.8526\nclose thu0 %[1]s\nclose fri0 %[1]s", m.prices(), indices)
}

func (m *trial) sayf(format string, args ...any) {
	for line := range strings.Lines(fmt.Sprintf(format, args...)) {
		m.lines = append(m.lines, strings.TrimSpace(line))
		m.say(line)
	}
}

func (m *trial) nextDay() calendar.Date {
	m.date = m.family.Calendar.Next(m.date)
	return m.date
}

func (m *trial) amount(below int64) decimal.Decimal { return decimal.New(1+m.Int64N(below*1000-1), -3) }

func (m *trial) prices() (text string) {
	for _, letter := range letters {
		text += fmt.Sprintf(" %c=%s", letter, m.amount(50).Add(decimal.NewFromInt(100)))
	}
	return text
}

// action returns a corporate action. A and the last three stocks never leave, so the index never empties.
func (m *trial) action() string {
	stock, other := letters[m.IntN(5)], letters[5+m.IntN(3)]
	leaver, ratio := letters[1+m.IntN(4)], fmt.Sprintf("new=%d old=%d", 1+m.IntN(5), 1+m.IntN(9))
	return []string{
		fmt.Sprintf("%c split %s", stock, ratio),
		fmt.Sprintf("%c bonus %s", other, ratio),
		fmt.Sprintf("%c special_dividend amount=%s currency=GBp", stock, m.amount(3)),
		fmt.Sprintf("%c rights %s price=%s", stock, ratio, m.amount(120)),
		fmt.Sprintf("%c rights %s price=%s amount=1", other, ratio, m.amount(60)),
		fmt.Sprintf("%c detach amount=%s", stock, m.amount(2)),
		fmt.Sprintf("%c tender price=%s fraction=0.1", stock, m.amount(300)),
		fmt.Sprintf("%c spinoff new=1 old=%d other=%c eligible=%s", stock, 5+m.IntN(200), other, []string{"yes", "no"}[m.IntN(2)]),
		fmt.Sprintf("%c shares new=%d amount=%s", stock, 1+m.IntN(1e6), m.amount(1)),
		fmt.Sprintf("%c free_float fraction=%s", stock, m.amount(1)),
		fmt.Sprintf("%c capping fraction=%s", stock, m.amount(1)),
		fmt.Sprintf("%c remove", leaver),
		fmt.Sprintf("%c bid %s other=%c amount=%s", leaver, ratio, other, m.amount(30)),
	}[m.IntN(13)]
}

func (m *trial) closeOf(t *testing.T, index string) schemas.Close {
	t.Helper()
	for _, c := range slices.Backward(m.Closes) {
		if c.Date == m.date && c.Index == m.name(index) {
			return c
		}
	}
	t.Fatalf("%s has no close on %s: %v", index, m.date, m.Rejects)
	return schemas.Close{}
}

func growth(c schemas.Close) decimal.Decimal { return c.Unrounded.DivRound(c.Previous, 24) }

func TestNoActionsMoveALevelAtUnchangedPricesButAnExitPrice(t *testing.T) {
	adjusted := 0
	eachTrial(t, 20, func(t *testing.T, m *trial) {
		for range 12 {
			date := m.nextDay()
			for range m.IntN(5) {
				m.sayf("event %s %s", date, m.action())
			}
			if m.IntN(6) == 0 {
				m.sayf("hold P %s A=%d F=%d*0.5 H=3", date, 1+m.IntN(1e6), 1+m.IntN(1e6))
			}
			m.sayf("close %s", date)
			atExitPrice := slices.ContainsFunc(m.Adjustments, func(a schemas.Adjustment) bool {
				return a.Date == date && a.Cause == "bid" && !a.PriceBefore.Decimal.Equal(a.PriceAfter.Decimal)
			})
			if c := m.closeOf(t, "P"); !atExitPrice && growth(c).Sub(decimal.NewFromInt(1)).Abs().GreaterThan(hair) {
				t.Fatalf("on %s the level went from %s to %s", date, c.Previous, c.Unrounded)
			}
		}
		adjusted += len(m.Adjustments)
	})
	if adjusted < 500 {
		t.Errorf("only %d adjustments were tried", adjusted)
	}
}

func TestGrossIndexStaysWhenPricesFallByWhatWasPaidOut(t *testing.T) {
	currencies := map[byte]string{'B': "USD", 'C': "GBp"}
	eachTrial(t, 8, func(t *testing.T, m *trial) {
		for range 4 {
			cum := m.prices()
			m.sayf("close %s %s", m.nextDay(), cum)
			date, ex := m.nextDay(), ""
			for _, pair := range strings.Fields(cum) {
				price, event := decimal.RequireFromString(pair[2:]), fmt.Sprintf("event %s %c", date, pair[0])
				ordinary, special, right, subscription := m.amount(5), m.amount(5), m.amount(2), m.amount(20)
				if m.IntN(2) == 0 {
					m.sayf("%s split new=2 old=1", event)
					price = price.Mul(decimal.New(5, -1))
				}
				m.sayf("%s dividend amount=%s currency=%s", event, ordinary, currencies[pair[0]])
				m.sayf("%s special_dividend amount=%s currency=%s", event, special, currencies[pair[0]])
				price = price.Sub(ordinary).Sub(special)
				if m.IntN(2) == 0 { // four shares at the price without dividends, and a fifth at the subscription price
					m.sayf("%s rights new=1 old=4 price=%s", event, subscription)
					price = price.Mul(decimal.NewFromInt(4)).Add(subscription).Mul(decimal.New(2, -1))
				}
				m.sayf("%s detach amount=%s", event, right)
				ex += fmt.Sprintf(" %c=%s", pair[0], price.Sub(right))
			}
			m.sayf("close %s %s", date, ex)
			if c := m.closeOf(t, "G"); c.Unrounded.Sub(c.Previous).Abs().GreaterThan(hair) {
				t.Fatalf("on %s the gross index went from %s to %s", date, c.Previous, c.Unrounded)
			}
		}
	})
}

func TestGrossIsAtLeastNetIsAtLeastPriceReturn(t *testing.T) {
	eachTrial(t, 6, func(t *testing.T, m *trial) {
		for range 12 {
			date := m.nextDay()
			m.sayf("event %s %s\nevent %[1]s %[3]c dividend amount=%[4]s currency=GBp", date, m.action(), letters[m.IntN(8)], m.amount(9))
			m.sayf("close %s %s", date, m.prices())
			price, net, gross := growth(m.closeOf(t, "P")), growth(m.closeOf(t, "N")), growth(m.closeOf(t, "G"))
			if gross.Add(hair).LessThan(net) || net.Add(hair).LessThan(price) {
				t.Fatalf("on %s: gross %s, net %s, price %s", date, gross, net, price)
			}
		}
	})
}

func TestACorrectedHistoryEqualsOneThatWasRight(t *testing.T) {
	eachTrial(t, 3, func(t *testing.T, right *trial) {
		wrong := &trial{}
		wrong.narrator = newNarrator("story trial "+right.family.Name, 2, &wrong.Results)
		wrong.sayf("%s", strings.Join(right.lines, "\n"))
		var correction string
		repriced := map[calendar.Date]bool{}
		const days = 70 // past two checkpoints
		for day := range days {
			date := right.nextDay()
			event, closes := fmt.Sprintf("event %s %s\n", date, right.action()), fmt.Sprintf("close %s %s\n", date, right.prices())
			right.sayf("%s%s", event, closes)
			switch fault := right.IntN(6); {
			case day >= 10 && fault == 0:
				wrong.sayf("%s", closes)
				correction += event
			case day >= 10 && fault == 1:
				wrong.sayf("%sclose %s %s", event, date, right.prices())
				correction += closes
				repriced[date] = true
			default:
				wrong.sayf("%s%s", event, closes)
			}
			if day == 39 || day == days-1 {
				wrong.sayf("correct\n%send", correction)
				correction = ""
			}
		}
		latest := map[string]schemas.Close{}
		for _, c := range wrong.Closes {
			latest[c.Index+c.Date.String()] = c
		}
		for _, want := range right.Closes {
			got := latest[want.Index+want.Date.String()]
			got.Revision, got.Sequence, got.Correction = 0, want.Sequence, ""
			if repriced[want.Date] && got.Status == schemas.StatusClosing {
				got.Status = want.Status // a price near the one that it replaces has the operator's word
			}
			if !sameBytes(&got, &want) {
				t.Fatalf("corrected: %v\nright: %v", got, want)
			}
		}
		// The preview from the evening before a correction's first day is not issued again.
		corrected, previews := standingPortfolios(wrong.Holdings), 2
		for key, want := range standingPortfolios(right.Holdings) {
			if got := corrected[key]; got != want && strings.HasSuffix(key, schemas.HoldingAdjusted) && previews > 0 {
				previews--
			} else if got != want {
				t.Fatalf("portfolio %s, corrected:\n%sright:\n%s", key, got, want)
			}
		}
		if len(right.Closes) != 3*days || len(wrong.Closes) <= len(right.Closes) {
			t.Errorf("%d closes were right, and %d published in all", len(right.Closes), len(wrong.Closes))
		}
	})
}

// standingPortfolios gives each portfolio at its highest revision.
func standingPortfolios(holdings []schemas.Holding) map[string]string {
	standing := map[string]string{}
	for _, h := range holdings {
		key := fmt.Sprint(h.Index, " ", h.Date, " ", h.Status)
		if h.Position == 1 {
			standing[key] = ""
		}
		h.Revision, h.Sequence = 0, 0
		standing[key] += fmt.Sprintln(h)
	}
	return standing
}

// journal keeps the frames of each partition, and the other entries.
type journal struct {
	chain.Results
	reference []message.Entry
	frames    [4][]message.Entry
}

func (j *journal) Emit(topic core.Topic, key string, record any) {
	j.Results.Emit(topic, key, record)
	if entry, is := record.(*message.Entry); is && entry.Frame == nil {
		j.reference = append(j.reference, *entry)
	} else if is {
		frame := *entry.Frame
		frame.Packed, frame.Rates = slices.Clone(frame.Packed), slices.Clone(frame.Rates)
		j.frames[frame.Source] = append(j.frames[frame.Source], message.Entry{Family: entry.Family, Frame: &frame})
	}
}

func TestResultsDoNotDependOnHowPartitionsInterleave(t *testing.T) {
	for seed := range uint64(5) {
		m, first := &trial{Rand: rand.New(rand.NewPCG(seed, 2))}, &journal{}
		m.narrator = newNarrator("story trial", 3, first)
		m.sayf("stock B USD\nhold P mon A=10 B=20 C=30 D=40\nstart fri0 P G\nrate fri0 17:00:00 fix USD=1.1\nclose fri0 %s", m.prices())
		for second := 0; second < 600; second += m.IntN(9) {
			at := fmt.Sprintf("mon 09:%02d:%02d", second/60, second%60)
			m.sayf("quote %s trade %s\nrate %[1]s spot USD=%[3]s", at, strings.Fields(m.prices())[m.IntN(5)], m.amount(2))
		}
		m.sayf("until mon 09:10:00")

		var again chain.Results
		stages := chain.New(3, &again)
		for i := range first.reference {
			check(stages.Entry(&first.reference[i]))
		}
		for slices.ContainsFunc(first.frames[:], func(left []message.Entry) bool { return len(left) > 0 }) {
			left := &first.frames[m.IntN(len(first.frames))]
			for n := min(len(*left), m.IntN(20)); n > 0; n-- {
				check(stages.Entry(&(*left)[0]))
				*left = (*left)[1:]
			}
		}
		if len(first.Levels) < 80 || !slices.EqualFunc(first.Levels, again.Levels, func(a, b schemas.Level) bool { return sameBytes(&a, &b) }) {
			t.Errorf("seed %d: %d levels, and %d or other ones in another order", seed, len(first.Levels), len(again.Levels))
		}
	}
}

func TestAdjustedPricesMatchFactorsThatEurexPublished(t *testing.T) {
	for _, c := range []struct{ event, close, factor string }{
		{"rights new=4 old=21 price=22.70", "29.25", "0.96417094"},
		{"rights new=1 old=7 price=110.50", "136.50", "0.97619048"},
		{"rights new=13 old=25 price=4.59", "6.928", "0.88454935"},
		{"bonus new=1 old=10", "127.00", "0.90909091"},
		{"special_dividend amount=1.00", "58.76", "0.98298162"},
	} {
		m := &trial{}
		m.narrator = newNarrator("story trial", 1, &m.Results)
		m.sayf("hold P mon A=100\nstart fri0 P\nevent mon A %s\nclose fri0 A=%s\nclose mon", c.event, c.close)
		a := m.Adjustments[len(m.Adjustments)-1]
		if got := a.PriceAfter.Decimal.DivRound(a.PriceBefore.Decimal, 8); got.String() != c.factor {
			t.Errorf("%s at %s: factor %s, want %s", c.event, c.close, got, c.factor)
		}
	}
}

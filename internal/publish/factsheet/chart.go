package factsheet

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
)

const (
	plotUnits = 10_000 // across and down a plot, whatever its size on the page
	columns   = 400    // a line keeps its lowest and highest point in each
	mostTicks = 6      // that fit a phone's width
)

// chart is lines over time, as the page's SVG needs them.
type chart struct {
	Title       string
	Logarithmic bool
	Lines       []line
	Area        string // the outline between the one line and 0, if it is shaded
	Levels      []tick
	Dates       []tick
}

type line struct {
	Label, Class string
	Points       string

	series series
}

type tick struct {
	Label string
	At    string // a percentage of the plot
}

// axis maps values onto a plot's height.
type axis struct {
	ticks       []decimal.Decimal // in order; the first and last are its ends
	logarithmic bool
}

// levelChart draws positive levels. Its scale is logarithmic if they span more than a factor of 8.
func levelChart(title string, lines []line) chart {
	low, high := extremes(lines)
	scale := linearAxis(low, high)
	if low.IsPositive() && high.GreaterThan(low.Mul(whole(8))) {
		scale = logarithmicAxis(low, high)
	}
	return draw(title, lines, scale, func(level decimal.Decimal) string { return grouped(level.String()) })
}

// percentChart draws fractions that start at 0, and shades them.
func percentChart(title string, fractions series) chart {
	lines := []line{{Class: "v0", series: fractions}}
	scale := linearAxis(extremes(lines))
	c := draw(title, lines, scale, func(fraction decimal.Decimal) string { return minus(exact.Percent(fraction)) })
	c.Area = fmt.Sprintf("%s %d,%d", c.Lines[0].Points, plotUnits, scale.place()(decimal.Zero))
	return c
}

func extremes(lines []line) (low, high decimal.Decimal) {
	low = lines[0].series.first().Level
	high = low
	for _, l := range lines {
		for _, p := range l.series {
			low = decimal.Min(low, p.Level)
			high = decimal.Max(high, p.Level)
		}
	}
	return low, high
}

func draw(title string, lines []line, scale axis, label func(decimal.Decimal) string) chart {
	c := chart{Title: title, Lines: lines, Logarithmic: scale.logarithmic}
	first := lines[0].series.first().Date
	last := first
	for _, l := range lines {
		first = min(first, l.series.first().Date)
		last = max(last, l.series.last().Date)
	}
	across := func(date calendar.Date) int64 { return int64(date-first) * plotUnits / int64(last-first) }
	down := scale.place()
	for i, l := range lines {
		var points []string
		for _, p := range thinned(l.series) {
			points = append(points, fmt.Sprintf("%d,%d", across(p.Date), down(p.Level)))
		}
		c.Lines[i].Points = strings.Join(points, " ")
	}
	for _, value := range scale.ticks {
		c.Levels = append(c.Levels, tick{label(value), share(down(value))})
	}
	dates, layout := dateTicks(first, last)
	for _, date := range dates {
		c.Dates = append(c.Dates, tick{date.UTC().Format(layout), share(across(date))})
	}
	return c
}

func share(units int64) string { return fmt.Sprintf("%d.%02d%%", units/100, units%100) }

// thinned keeps the ends of a series, and the lowest and highest point of each column, so that no peak or trough is lost.
func thinned(s series) series {
	byLevel := func(a, b point) int { return a.Level.Cmp(b.Level) }
	kept := series{s.first(), s.last()}
	for column := range slices.Chunk(s, (len(s)+columns-1)/columns) {
		kept = append(kept, slices.MinFunc(column, byLevel), slices.MaxFunc(column, byLevel))
	}
	slices.SortFunc(kept, func(a, b point) int { return int(a.Date - b.Date) })
	return slices.CompactFunc(kept, func(a, b point) bool { return a.Date == b.Date })
}

// roundNumber returns the n-th of ... 0.5, 1, 2, 5, 10 ..., where the 0th is 1.
func roundNumber(n int) decimal.Decimal {
	digit := (n%3 + 3) % 3
	return decimal.New([]int64{1, 2, 5}[digit], int32((n-digit)/3))
}

func linearAxis(low, high decimal.Decimal) axis {
	n := -12 // a step of 0.0001
	for roundNumber(n).Mul(whole(mostTicks)).LessThan(high.Sub(low)) {
		n++
	}
	step := roundNumber(n)
	ticks := []decimal.Decimal{exact.Div(low, step).Floor().Mul(step)}
	for len(ticks) < 2 || ticks[len(ticks)-1].LessThan(high) {
		ticks = append(ticks, ticks[len(ticks)-1].Add(step))
	}
	return axis{ticks: ticks}
}

func logarithmicAxis(low, high decimal.Decimal) axis {
	from := 0
	for roundNumber(from).LessThan(low) {
		from++
	}
	for roundNumber(from).GreaterThan(low) {
		from--
	}
	to := from
	for roundNumber(to).LessThan(high) {
		to++
	}
	stride := 1
	if to-from > 2*mostTicks {
		stride = 3 * ((to-from)/(3*mostTicks) + 1)
	}
	scale := axis{logarithmic: true}
	for n := from; n < to+stride; n += stride {
		scale.ticks = append(scale.ticks, roundNumber(n))
	}
	return scale
}

// place returns the function that gives a value's distance from the top of the plot.
func (a axis) place() func(decimal.Decimal) int64 {
	measure := func(value decimal.Decimal) decimal.Decimal {
		if a.logarithmic {
			return log2(exact.Div(value, a.ticks[0]))
		}
		return value.Sub(a.ticks[0])
	}
	height := measure(a.ticks[len(a.ticks)-1])
	return func(value decimal.Decimal) int64 {
		return plotUnits - exact.DivRound(measure(value).Mul(whole(plotUnits)), height, 0).IntPart()
	}
}

// log2 returns the binary logarithm of a number from 1 up, to 16 bits, in units of the last. Each squaring gives a bit.
func log2(x decimal.Decimal) decimal.Decimal {
	const point = 30 // bits of the fraction, so that a square fits 64
	units := x.Mul(whole(1 << point)).BigInt()
	logarithm := int64(units.BitLen() - 1 - point)
	rest := units.Rsh(units, uint(logarithm)).Uint64()
	for range 16 {
		rest = rest * rest >> point
		bit := rest >> (point + 1)
		rest >>= bit
		logarithm = 2*logarithm + int64(bit)
	}
	return decimal.NewFromInt(logarithm)
}

// dateTicks returns a few round dates within a period, and how to write them.
func dateTicks(first, last calendar.Date) (dates []calendar.Date, layout string) {
	const shortPeriod = 70 // days, in which a second month may not begin
	days := int(last - first)
	if days < shortPeriod {
		for date := first; date <= last; date += calendar.Date(days/4 + 1) {
			dates = append(dates, date)
		}
		return dates, "2 Jan"
	}
	steps := []int{1, 2, 3, 6, 12, 24, 60, 120, 600} // months
	step := steps[slices.IndexFunc(steps, func(months int) bool {
		return days <= months*31*4 || (months >= 12 && days <= months*31*(mostTicks+1))
	})]
	for month := first.UTC().Year() * 12; month < (last.UTC().Year()+1)*12; month++ {
		date := calendar.NewDate(month/12, time.Month(month%12+1), 1)
		if month%step == 0 && first <= date && date <= last {
			dates = append(dates, date)
		}
	}
	if step < 12 {
		return dates, "Jan 2006"
	}
	return dates, "2006"
}

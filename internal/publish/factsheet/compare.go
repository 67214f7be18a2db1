package factsheet

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

const daysListed = 5

// Published is a series from elsewhere, to set beside one index.
type Published struct {
	Name    string   // of its file
	Index   string   // the code of the index
	Notices []string // on how the file was read

	closes series
}

// ReadPublished reads a table of dates and closes, in any order, to compare with an index.
func ReadPublished(path, index string, options table.Options) (*Published, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, err
	}
	name := filepath.Base(path)
	file := table.New(os.DirFS(filepath.Dir(path)), name, options)
	dates := file.Need(table.Dates, "date")
	closes := file.Need(table.Numbers, "close", "level", "last", "price", "value")
	levels := map[calendar.Date]decimal.Decimal{}
	var faults table.Notes
	var empty int
	file.Each(&faults, func() {
		date := dates.TradingDay()
		if closes.Missing() {
			empty++
			return
		}
		level := closes.Decimal("")
		switch earlier, repeated := levels[date]; {
		case !file.Sound():
		case level.IsZero():
			closes.Failf("is not above 0")
		case repeated && !earlier.Equal(level):
			closes.Failf("is a second close for %s, after %s: the file must have one series", date, earlier)
		default:
			levels[date] = level
		}
	})
	if err := faults.Err(); err != nil {
		return nil, err
	}
	if len(levels) < 2 {
		return nil, fmt.Errorf("%s has %d close(s), and a comparison needs 2", name, len(levels))
	}
	published := &Published{Name: name, Index: index}
	if empty > 0 {
		published.Notices = []string{fmt.Sprintf("%s: %d row(s) with no close are left out", name, empty)}
	}
	for _, date := range slices.Sorted(maps.Keys(levels)) {
		published.closes = append(published.closes, point{date, levels[date]})
	}
	return published, nil
}

// title turns CAC_40.csv into CAC 40.
func (p *Published) title() string {
	return strings.ReplaceAll(strings.TrimSuffix(p.Name, filepath.Ext(p.Name)), "_", " ")
}

// CheckPeriod refuses a series that lies outside a period.
func (p *Published) CheckPeriod(first, last calendar.Date) error {
	if len(p.closes.through(last))-len(p.closes.through(first-1)) < 2 {
		return fmt.Errorf("%s runs from %s to %s, and has fewer than 2 closes from %s to %s",
			p.Name, p.closes.first().Date, p.closes.last().Date, first, last)
	}
	return nil
}

// comparison is an index beside a published series, on the dates that both have.
type comparison struct {
	Name, Index         string
	Ours, Theirs        series
	Unmatched           int // the index's closes that the series lacks
	Yearly, TheirYearly decimal.NullDecimal
	TrackingError       decimal.NullDecimal
	LargestGap          point      // the index less the series, in points
	Years               []yearPair // latest first
	Days                []pair     // those that differ most
	Chart               chart
}

// pair is the returns of the index and of the published series over one period.
type pair struct {
	From, To     calendar.Date
	Ours, Theirs decimal.Decimal
}

type yearPair struct {
	year
	pair
}

func (p pair) Difference() decimal.Decimal { return p.Ours.Sub(p.Theirs) }

func pairOf(ours, theirs series) pair {
	return pair{From: ours.first().Date, To: ours.last().Date, Ours: ours.totalReturn(), Theirs: theirs.totalReturn()}
}

// Whole returns the returns over all the shared dates.
func (c *comparison) Whole() pair { return pairOf(c.Ours, c.Theirs) }

// compare returns nil if the two share fewer than two dates.
func compare(index series, published *Published, days *calendar.Calendar) *comparison {
	ours, theirs := shared(index, published.closes)
	if len(ours) < 2 {
		return nil
	}
	c := &comparison{Name: published.title(), Index: published.Index, Ours: ours, Theirs: theirs, Unmatched: len(index) - len(ours)}
	c.Yearly = ours.yearlyReturn()
	c.TheirYearly = theirs.yearlyReturn()
	for _, y := range yearsOf(ours, days) {
		c.Years = append(c.Years, yearPair{y, pairOf(ours.inYear(y.Number), theirs.inYear(y.Number))})
	}
	c.compareDays(len(index.through(ours.last().Date)) - len(index.through(ours.first().Date)))
	c.compareLevels()
	return c
}

// compareDays sets what follows from the return to each shared date. Together they span so many trading days.
func (c *comparison) compareDays(tradingDays int) {
	var differences []decimal.Decimal
	for i := 1; i < len(c.Ours); i++ {
		day := pairOf(c.Ours[i-1:i+1], c.Theirs[i-1:i+1])
		differences = append(differences, day.Difference())
		if !day.Difference().IsZero() {
			c.Days = append(c.Days, day)
		}
	}
	c.TrackingError = yearlyDeviation(differences, ratio(whole(tradingDaysPerYear*len(differences)), whole(tradingDays)))
	slices.SortFunc(c.Days, func(a, b pair) int {
		return cmp.Or(b.Difference().Abs().Cmp(a.Difference().Abs()), cmp.Compare(a.To, b.To))
	})
	c.Days = c.Days[:min(len(c.Days), daysListed)]
}

func (c *comparison) compareLevels() {
	rebased := c.Theirs.scaled(c.Theirs.first().Level, c.Ours.first().Level)
	lead := make(series, len(c.Ours))
	for i, p := range c.Ours {
		lead[i] = point{p.Date, ratio(p.Level.Mul(c.Theirs.first().Level), c.Theirs[i].Level.Mul(c.Ours.first().Level)).Sub(whole(1))}
		if gap := p.Level.Sub(rebased[i].Level); gap.Abs().GreaterThan(c.LargestGap.Level.Abs()) {
			c.LargestGap = point{p.Date, gap}
		}
	}
	c.Chart = percentChart("Lead over the published series", lead)
}

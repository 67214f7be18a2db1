package rules

import (
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/market"
)

// daySetting is a setting that names days.
type daySetting struct {
	key  string
	days interface {
		// latest returns the last of the days that is not after a date, or 0.
		latest(date calendar.Date, c *calendar.Calendar) calendar.Date
	}
}

// listedDays are dates in order.
type listedDays []calendar.Date

func (l listedDays) latest(date calendar.Date, _ *calendar.Calendar) calendar.Date {
	after, _ := slices.BinarySearch(l, date+1)
	if after == 0 {
		return 0
	}
	return l[after-1]
}

// dayOfYear is a day such as the third Friday of December.
type dayOfYear struct {
	month time.Month
	rule  DayRule
}

func (y dayOfYear) latest(date calendar.Date, c *calendar.Calendar) calendar.Date {
	// A holiday early in January gives way to a day of the year before, so next year's day may have come already.
	for year := date.UTC().Year() + 1; ; year-- {
		if day := y.rule.in(year, y.month, c); day <= date {
			return day
		}
	}
}

// SettingsOn returns the settings of an index's kind, as they stand on a trading day. The later stages have no
// calendar, so a setting that names days is given as the latest of those so far, and is absent until the first.
func (f *Family) SettingsOn(index *Index, date calendar.Date) []domain.Setting {
	settings := slices.Clip(index.settings)
	for _, setting := range index.days {
		if day := setting.days.latest(date, &f.Calendar); day != 0 {
			settings = append(settings, domain.Setting{Key: setting.key, Value: day.String()})
		}
	}
	return settings
}

// Setting returns a setting that is a single value, or "" if the index has none of that key.
func (x *Index) Setting(key string) string {
	for _, setting := range x.settings {
		if setting.Key == key {
			return setting.Value
		}
	}
	return ""
}

// Needs is what a family's derived indices take beside their underlyings' levels.
type Needs struct {
	Interest   []string          // the series of interest rates, in order
	Currencies []market.Currency // those whose rates a conversion takes, in order; never the euro or pence
}

// UsesInterest reports whether an index takes that series.
func (n *Needs) UsesInterest(name string) bool {
	_, found := slices.BinarySearch(n.Interest, name)
	return found
}

// InterestAmong returns those of some rates whose series an index takes.
func (n *Needs) InterestAmong(rates []domain.Interest) (taken []domain.Interest) {
	for _, rate := range rates {
		if n.UsesInterest(rate.Name) {
			taken = append(taken, rate)
		}
	}
	return taken
}

func needsOf(indices []Index) (needs Needs) {
	for i := range indices {
		index := &indices[i]
		if name := index.Setting(kinds.InterestKey); name != "" {
			needs.Interest = append(needs.Interest, name)
		}
		needs.Currencies = append(needs.Currencies, market.RatesFor(index.ConvertedFrom, index.Currency)...)
	}
	slices.Sort(needs.Interest)
	slices.Sort(needs.Currencies)
	needs.Interest = slices.Compact(needs.Interest)
	needs.Currencies = slices.Compact(needs.Currencies)
	return needs
}

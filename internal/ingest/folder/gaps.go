package folder

import (
	"fmt"
	"maps"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// coverage is what a folder has prices and rates for.
type coverage struct {
	*Data
	instruments map[market.ISIN]*dataset.Instrument
	firstPrice  map[market.ISIN]calendar.Instant
	firstRate   map[market.Currency]calendar.Instant
	firstECB    map[market.Currency]calendar.Instant
	days        map[calendar.Date]bool
	lastFixes   []domain.FXRate     // those from the eve of the last day on
	gaps        map[string][]string // what is missing, and for what
}

// Gaps lists what a run would miss: prices, rates and tax rates. None of them makes the folder wrong,
// since each stops only the indices that need it.
func (d *Data) Gaps(families []*rules.Family) ([]string, error) {
	c := &coverage{Data: d, instruments: map[market.ISIN]*dataset.Instrument{}, firstPrice: map[market.ISIN]calendar.Instant{}, days: map[calendar.Date]bool{},
		firstRate: map[market.Currency]calendar.Instant{}, firstECB: map[market.Currency]calendar.Instant{}, gaps: map[string][]string{}}
	for i := range d.Instruments {
		c.instruments[d.Instruments[i].ISIN] = &d.Instruments[i]
	}
	if err := c.measure(); err != nil {
		return nil, err
	}
	for isin := range c.firstPrice {
		if c.instruments[isin] == nil {
			c.add(isin, "stocks with prices that instruments.csv lacks")
		}
	}
	var idle []string
	for _, family := range families {
		// A family with no start at all is one that the folder is not for, or only reviews.
		if slices.ContainsFunc(d.Starts, func(start domain.Start) bool { return family.Index(start.Index) != nil }) {
			c.checkFamily(family)
		} else {
			idle = append(idle, family.Name)
		}
	}
	if len(idle) > 0 && len(idle) == len(families) {
		c.gaps["a review can read this folder, but a run has nothing to calculate, as start.csv has no row for an index of"] = idle
	}
	var notes table.Notes
	for _, what := range slices.Sorted(maps.Keys(c.gaps)) {
		notes.Addf("%s: %s", what, table.Some(slices.Compact(slices.Sorted(slices.Values(c.gaps[what])))))
	}
	return notes.Lines(), nil
}

func (c *coverage) add(item any, format string, args ...any) {
	what := fmt.Sprintf(format, args...)
	c.gaps[what] = append(c.gaps[what], fmt.Sprint(item))
}

func keepFirst[K comparable](first map[K]calendar.Instant, key K, at calendar.Instant) {
	if known, found := first[key]; !found || at < known {
		first[key] = at
	}
}

func (c *coverage) measure() error {
	for position, at := range c.firstPrices {
		if at != 0 {
			c.firstPrice[c.stocks[position]] = at
		}
	}
	for rate, err := range c.Rates() {
		if err != nil {
			return err
		}
		if rate.Kind == domain.Fix && rate.Time >= calendar.InstantOf((c.LastDay-1).UTC()) {
			c.lastFixes = append(c.lastFixes, rate)
		}
		if keepFirst(c.firstRate, rate.Currency, rate.Time); rate.Kind == domain.ECB {
			keepFirst(c.firstECB, rate.Currency, rate.Time)
		}
	}
	for _, day := range slices.Concat(c.priceDays, c.TradeDays) {
		c.days[day] = true
	}
	return nil
}

func (c *coverage) checkFamily(family *rules.Family) {
	starts := map[string]calendar.Date{}
	for _, start := range c.Starts {
		starts[start.Index] = start.Date
	}
	first := c.LastDay
	for _, index := range family.Indices {
		start, started := starts[index.Code]
		switch {
		case !started:
			c.add(index.Code, "indices of %s that are not calculated, as start.csv has no row for them", family.Name)
			continue
		case start >= c.LastDay:
			c.add(index.Code, "indices with no price or trade after their start")
		}
		first = min(first, start)
		if index.Kind == kinds.Price {
			c.checkConstituents(family, index.Code, start)
		}
		c.checkDerivedRates(family, &index, start)
		if kinds.DividendsOf(index.Kind) != kinds.NoDividends {
			c.checkDividends(family, &index, start)
		}
	}
	c.checkLastFixes(family)
	for day := family.Calendar.Next(first); day <= c.LastDay; day = family.Calendar.Next(day) {
		if !c.days[day] {
			c.add(day, "trading days of %s without any price, on which its indices stay where they were", family.Name)
		}
	}
}

// checkLastFixes finds the fixes that are stamped after the last closing level. No stage ever sees those, so none reports them.
func (c *coverage) checkLastFixes(family *rules.Family) {
	if !family.Quality.LateFix || !family.Calendar.IsTradingDay(c.LastDay) || family.Calendar.IsHalfDay(c.LastDay) {
		return
	}
	for _, fix := range c.lastFixes {
		if fix.Time >= family.Day(c.LastDay).Closing && fix.Time.Date(family.Zone) == c.LastDay {
			c.add(fix.Currency, "currencies whose fix of %s is stamped after the closing level of %s, which does not use it", c.LastDay, family.Name)
		}
	}
}

// inForce returns an index's compositions that count after its start.
func (c *coverage) inForce(family *rules.Family, code string, start calendar.Date) (list []domain.Composition) {
	for _, composition := range c.Compositions {
		if composition.Index != code {
			continue
		}
		if composition.Date <= family.Calendar.Next(start) {
			list = nil
		}
		list = append(list, composition)
	}
	return list
}

func (c *coverage) checkConstituents(family *rules.Family, code string, start calendar.Date) {
	compositions := c.inForce(family, code, start)
	if len(compositions) == 0 || compositions[0].Date > family.Calendar.Next(start) {
		c.add(code, "indices with no composition in force on the day after their start")
	}
	spunOff := map[market.ISIN]bool{}
	for _, event := range c.Events {
		spunOff[event.Other] = spunOff[event.Other] || event.Action == domain.Spinoff
	}
	renames := domain.RenamesAmong(c.Events)
	for _, composition := range compositions {
		valued := max(start, family.Calendar.Previous(composition.Date))
		if composition.ByWeight() {
			valued = composition.WeighingDay(&family.Calendar)
		}
		for _, member := range composition.Members {
			firstCode := renames.Follow(member.ISIN, composition.Date, 0)
			isPriced := hasBy(c.firstPrice, member.ISIN, family, valued) || hasBy(c.firstPrice, firstCode, family, valued)
			if !isPriced && !spunOff[member.ISIN] && valued <= max(c.LastDay, start) {
				c.add(member.ISIN, "constituents of %s with no price up to %s", code, valued)
			}
			if stock := c.instruments[member.ISIN]; stock != nil {
				for _, currency := range lacking(c.firstRate, stock.Currency, family, valued) {
					c.add(currency, "currencies of %s with no rate up to %s", code, valued)
				}
			}
		}
	}
}

func (c *coverage) checkDividends(family *rules.Family, index *rules.Index, start calendar.Date) {
	compositions := c.inForce(family, index.Underlying, start)
	for _, event := range c.Events {
		for len(compositions) > 1 && compositions[1].Date <= event.Date {
			compositions = compositions[1:]
		}
		stock := c.instruments[event.ISIN]
		if event.Action != domain.Dividend || event.Withdrawn || event.Date <= start || stock == nil || len(compositions) == 0 {
			continue
		}
		if _, held := slices.BinarySearchFunc(compositions[0].Members, event.ISIN, func(m *domain.Member, isin market.ISIN) int { return m.ISIN.Compare(isin) }); !held {
			continue
		}
		for _, currency := range lacking(c.firstECB, event.Currency, family, family.Calendar.Previous(event.Date)) {
			c.add(event.Origin, "dividends with no ecb rate for %s before their ex-date", currency)
		}
		taxed := slices.ContainsFunc(c.Taxes, func(tax domain.Tax) bool { return tax.Country == stock.Country && tax.From <= event.Date })
		if kinds.DividendsOf(index.Kind) == kinds.NetDividends && family.Withholding && !taxed {
			c.add(event.Origin, "dividends from the country %q, for which net indices need a row in withholding.csv", stock.Country)
		}
	}
}

func hasBy[K comparable](first map[K]calendar.Instant, key K, family *rules.Family, day calendar.Date) bool {
	at, found := first[key]
	return found && at < (day+1).At(0, family.Zone)
}

// lacking returns the currencies whose rates a conversion into the family's needs, and does not have by a day.
func lacking(first map[market.Currency]calendar.Instant, from market.Currency, family *rules.Family, day calendar.Date) []market.Currency {
	from, _ = from.Major()
	to, _ := family.Currency.Major()
	return slices.DeleteFunc([]market.Currency{from, to}, func(currency market.Currency) bool {
		return from == to || currency == market.EUR || hasBy(first, currency, family, day)
	})
}

package folder

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

func (r *reader) readInterest(t *table.Table) {
	date := t.Need(table.Dates, "date")
	name := t.Need(table.Texts, "name")
	rate := t.Need(table.Fractions, "rate")
	var rows register[domain.Interest, domain.Interest]
	var unused []string
	t.Each(&r.faults, func() {
		series, used := r.interestSeries(name.Name())
		identity := domain.Interest{Name: series, Date: date.Date()}
		row := identity
		row.Rate = rate.Signed()
		if !t.Sound() {
			return
		}
		t.Fail(row.Check())
		if used {
			rows.add(t, identity, row, func() string { return fmt.Sprintf("the rate of %s on %s", row.Name, row.Date) })
		} else if !slices.Contains(unused, series) {
			unused = append(unused, series)
		}
	})
	if len(unused) > 0 {
		r.warnings.Addf("%s: series that no index takes are left out: %s", r.names["interest"], table.Some(unused))
	}
	r.Interest = rows.sorted(nil, func(a, b domain.Interest) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Date, b.Date))
	})
}

// interestSeries spells a series as the families do, and reports whether one of them takes it.
func (r *reader) interestSeries(written string) (name string, used bool) {
	name = written
	for _, family := range r.Families {
		if family.Needs.UsesInterest(written) {
			return written, true
		}
		for _, series := range family.Needs.Interest {
			if strings.EqualFold(series, written) {
				name = series
				used = true
			}
		}
	}
	return name, used || len(r.Families) == 0
}

// mayStartAtZero reports whether an index's kind allows that. Without a pipeline it cannot be told.
func (r *reader) mayStartAtZero(code string) bool {
	index := r.findIndex(code)
	return index == nil || kinds.MayBeZero(index.Kind)
}

// checkDerivedRates notes the interest and exchange rates that a derived index lacks on its first day.
func (c *coverage) checkDerivedRates(family *rules.Family, index *rules.Index, start calendar.Date) {
	for _, currency := range market.RatesFor(index.ConvertedFrom, index.Currency) {
		if !hasBy(c.firstRate, currency, family, start) {
			c.add(currency, "currencies of %s with no rate up to %s", index.Code, start)
		}
	}
	name := index.Setting(kinds.InterestKey)
	counts := func(rate domain.Interest) bool { return rate.Name == name && rate.Date <= start }
	if name != "" && !slices.ContainsFunc(c.Interest, counts) {
		c.add(index.Code, "indices with no rate of %s in interest.csv up to %s", name, start)
	}
}

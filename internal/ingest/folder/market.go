package folder

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// ECBTime is when the ECB publishes its rates, in Paris time. An ecb rate with only a date is stamped so.
const ECBTime = 16 * time.Hour

func (r *reader) readRates(t *table.Table) {
	at, currency := t.Need(table.Times, "time", "date"), t.Need(table.Texts, "currency")
	rate, kind := t.Need(table.Numbers, "rate"), t.Need(table.Texts, "kind")
	var kinds []string
	for _, name := range rateKinds {
		kinds = append(kinds, string(name))
	}
	buffer := make(payload, 0, 256)
	t.Each(&r.faults, func() {
		choice := kind.Choice(kinds...)
		row := domain.FXRate{Kind: rateKinds[choice], Currency: currency.Currency(), Rate: rate.Fixed("")}
		if row.Kind == domain.ECB {
			row.Time = at.TimeOr(ECBTime, Paris)
		} else {
			row.Time = at.Time()
		}
		if t.Fail(row.Check()); t.Sound() {
			r.rates.add(encodeRate(buffer, choice, t.Line(), &row))
		}
	})
}

// checkDay takes note of a day with a price, and reports whether the market was open.
func (r *reader) checkDay(t *table.Table, date calendar.Date) bool {
	if !r.isTradingDay(date) {
		t.Fail(r.errClosed(date))
		return false
	}
	if r.LastDay = max(r.LastDay, date); r.FirstDay == 0 || date < r.FirstDay {
		r.FirstDay = date
	}
	return true
}

func (r *reader) errClosed(date calendar.Date) error {
	return fmt.Errorf("a price on %s, which is no trading day: it is %s. Delete the row, or change the pipeline's calendar", date, whyClosed(r.Families[0], date))
}

// quoteNames returns the words for some kinds of quote.
func quoteNames(kinds []domain.QuoteKind) (names []string) {
	for _, kind := range kinds {
		names = append(names, kind.String())
	}
	return names
}

func (r *reader) readStatuses(t *table.Table) {
	at, isin, status := t.Need(table.Times, "time"), t.Need(table.Texts, "isin"), t.Need(table.Texts, "status")
	kinds := []domain.QuoteKind{domain.Halted, domain.Suspended, domain.Trading}
	names, buffer := quoteNames(kinds), make(payload, 0, 256)
	t.Each(&r.faults, func() {
		row, stock := domain.Quote{Time: at.Time(), Kind: kinds[status.Choice(names...)]}, r.stock(t, isin)
		if t.Fail(domain.CheckTime(row.Time)); t.Sound() {
			r.quotes.add(encodeQuote(buffer, stock, &row))
		}
	})
}

func (r *reader) readTrades(t *table.Table) {
	at, isin, price := t.Need(table.Times, "time"), t.Need(table.Texts, "isin"), t.Need(table.Numbers, "price")
	kind := t.May(table.Texts, "kind")
	t.May(table.Texts, "quantity") // No level depends on these two.
	t.May(table.Texts, "id")
	kinds := []domain.QuoteKind{domain.Traded, domain.Opened, domain.Closed, domain.Theoretical, domain.Reference, domain.Cancelled}
	names, buffer := quoteNames(kinds), make(payload, 0, 256)
	days := tradeDays{zone: r.zone(), seen: map[calendar.Date]bool{}}
	t.Each(&r.faults, func() {
		row, stock := domain.Quote{Time: at.Time()}, r.stock(t, isin)
		if stock < 0 {
			return
		}
		if !kind.Empty() {
			row.Kind = kinds[kind.Choice(names...)]
		}
		if row.Kind != domain.Cancelled || !price.Empty() {
			row.Price = price.Fixed(r.currencies[stock])
		}
		if row.Price.IsZero() && row.Kind != domain.Cancelled && row.Kind != domain.Reference {
			price.Failf("must be above 0")
		}
		if t.Sound() && (row.Time < days.from || row.Time >= days.to) {
			if t.Fail(domain.CheckTime(row.Time)); r.checkDay(t, row.Time.Date(days.zone)) {
				days.enter(row.Time.Date(days.zone))
			}
		}
		if t.Sound() {
			r.quotes.add(encodeQuote(buffer, stock, &row))
			if row.Kind.HasPrice() && row.Kind != domain.Theoretical {
				r.notePrice(stock, row.Time)
			}
		}
	})
	r.TradeDays = slices.Sorted(maps.Keys(days.seen))
}

// tradeDays collects the dates of trades. It keeps the bounds of the last one, which spares most rows the zone's rules.
type tradeDays struct {
	zone     *time.Location
	seen     map[calendar.Date]bool
	from, to calendar.Instant
}

func (d *tradeDays) enter(date calendar.Date) {
	d.seen[date], d.from, d.to = true, date.At(0, d.zone), (date+1).At(0, d.zone)
}

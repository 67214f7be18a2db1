package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// staleStock is a constituent whose price is stale until it has one today.
type staleStock struct {
	place      int
	lastPriced calendar.Date // 0 if the market never gave it a price
}

// unpricedSpinoff is a constituent that was spun off and opened today at 0.
type unpricedSpinoff struct {
	place  int
	parent int
	exDate calendar.Date
}

func (day *inspection) listStaleStocks() {
	if day.quality.StalePriceDays == 0 {
		return
	}
	freshFrom := day.file.Calendar.Add(day.date, -day.quality.StalePriceDays)
	untraded := day.constituents(func(place int) bool {
		stock := &day.book.Stocks[place]
		return stock.LastTraded < freshFrom && !stock.Close.IsZero()
	})
	if len(untraded) == 0 {
		return
	}
	given := day.givenPrices(untraded)
	for _, place := range untraded {
		stock := &day.book.Stocks[place]
		lastPriced := max(stock.LastTraded, given[stock.ISIN])
		if lastPriced < freshFrom {
			day.stale = append(day.stale, staleStock{place: place, lastPriced: lastPriced})
		}
	}
}

// givenPrices returns the last of the kept days before this one on which each stock at some places had a price without
// trading: a reference price, an operator's, or the one at which it was spun off. It may leave out one before the last trade.
func (day *inspection) givenPrices(places []int) map[market.ISIN]calendar.Date {
	given := map[market.ISIN]calendar.Date{}
	for i := range day.book.Log {
		effect := &day.book.Log[i]
		spunOff := day.book.CurrentCode(effect.Other)
		if effect.Action == domain.Spinoff && day.book.Stocks[day.book.Place(spunOff)].LastTraded == 0 {
			given[spunOff] = effect.Date
		}
	}
	for i := len(day.calculator.Days) - 1; i >= 0; i-- {
		closed := &day.calculator.Days[i].Day
		if closed.Date >= day.date {
			continue
		}
		mayMatter := slices.ContainsFunc(places, func(place int) bool {
			stock := &day.book.Stocks[place]
			return closed.Date > max(stock.LastTraded, given[stock.ISIN])
		})
		if !mayMatter {
			break
		}
		for _, price := range day.calculator.PricesOf(&day.calculator.Days[i]) {
			if !price.Traded {
				code := day.book.CurrentCode(price.ISIN)
				given[code] = max(given[code], closed.Date)
			}
		}
	}
	return given
}

func (day *inspection) listSpinoffs() {
	if !day.quality.UnpricedSpinoff {
		return
	}
	for i := range day.book.Log {
		effect := &day.book.Log[i]
		if effect.Action != domain.Spinoff {
			continue
		}
		place := day.book.Place(day.book.CurrentCode(effect.Other))
		parent := day.book.Place(day.book.CurrentCode(effect.ISIN))
		if day.book.ClosePrice(place).IsZero() && len(day.holders(place)) > 0 {
			day.spinoffs = append(day.spinoffs, unpricedSpinoff{place: place, parent: parent, exDate: effect.Date})
		}
	}
}

func (day *inspection) isUnpriced(spinoff unpricedSpinoff, v view) bool {
	parentHasTraded := v.traded(spinoff.parent) || day.book.Stocks[spinoff.parent].LastTraded >= spinoff.exDate
	return parentHasTraded && v.price(spinoff.place).IsZero()
}

func (day *inspection) listCurrencies() {
	base := day.file.Currency
	day.currencies = slices.Concat(day.book.Currencies(base), day.file.Needs.Currencies)
	events := day.calculator.Ledger.EventsIn(day.book.Date, day.date)
	for i := range events {
		event := &events[i]
		paidIn, _ := event.Currency.Major()
		if event.Action != domain.Dividend || paidIn == base {
			continue
		}
		if place, found := day.book.Find(day.book.CurrentCode(event.ISIN)); found && len(day.holders(place)) > 0 {
			day.currencies = append(day.currencies, paidIn, base)
		}
	}
	day.currencies = slices.DeleteFunc(day.currencies, func(currency market.Currency) bool { return currency == market.EUR })
	slices.Sort(day.currencies)
	day.currencies = slices.Compact(day.currencies)
	if days := day.quality.StaleRateDays; days > 0 && len(day.currencies) > 0 {
		day.ratesFreshFrom = day.file.Calendar.Add(day.date, -days).At(0, day.file.Zone)
	}
}

// dependsOn reports whether the value of the stock at a place depends on a currency's rate.
func (day *inspection) dependsOn(place int, currency market.Currency) bool {
	quoted, _ := day.book.Stocks[place].Currency.Major()
	base := day.file.Currency
	return quoted != base && (currency == quoted || currency == base)
}

// gap is a missing or stale input.
type gap struct {
	doubt doubt.Doubt
	// stock is the place of the stock that an index must hold to be concerned; unused for a currency.
	stock int
	// weighs is the place of the stock whose weight counts; unused for a currency.
	weighs int
}

// findMissing returns the inputs that are missing or stale. They mark an index if they are material in it together.
func (day *inspection) findMissing(v view) []state.Finding {
	gaps, reported := day.listGaps(v)
	return append(day.findGaps(gaps), reported...)
}

// findGaps returns a finding for each gap.
func (day *inspection) findGaps(gaps []gap) []state.Finding {
	if len(gaps) == 0 {
		return nil
	}
	findings := make([]state.Finding, len(gaps))
	for i := range gaps {
		findings[i].Doubt = gaps[i].doubt
	}
	for _, basket := range day.running() {
		day.markGaps(basket, gaps, findings)
	}
	return findings
}

// markGaps adds an index to the findings of the gaps that concern it, if those are material.
func (day *inspection) markGaps(basket *book.Basket, gaps []gap, findings []state.Finding) {
	doubtful := map[int]bool{}
	var concerning []int
	for i, gap := range gaps {
		if gap.doubt.Currency == "" {
			if basket.Member(day.book.Stocks[gap.stock].ISIN) != nil {
				doubtful[gap.weighs] = true
				concerning = append(concerning, i)
			}
			continue
		}
		converted := day.book.Count(basket, func(place int) bool {
			depends := day.dependsOn(place, gap.doubt.Currency)
			if depends {
				doubtful[place] = true
			}
			return depends
		})
		if converted > 0 {
			concerning = append(concerning, i)
		}
	}
	if len(concerning) == 0 || !day.isMaterialWeight(basket, func(place int) bool { return doubtful[place] }) {
		return
	}
	for _, i := range concerning {
		findings[i].Indices = append(findings[i].Indices, basket.Index)
	}
}

// listGaps returns the inputs that are missing or stale. A halted stock stands at its last price by the rules, so it is
// no gap, and is only reported as due for a decision (family book 6.2.2).
func (day *inspection) listGaps(v view) (gaps []gap, reported []state.Finding) {
	gaps = day.listLostPrices(v)
	for _, spinoff := range day.spinoffs {
		if day.isUnpriced(spinoff, v) {
			found := day.aboutStock(doubt.UnpricedSpinoff, spinoff.place)
			found.Date = spinoff.exDate
			found.Detail = day.book.Stocks[spinoff.parent].ISIN.String()
			gaps = append(gaps, gap{doubt: found, stock: spinoff.place, weighs: spinoff.parent})
		}
	}
	for _, currency := range day.currencies {
		if rate, found := v.rates().Get(currency); found && rate.Time < day.ratesFreshFrom {
			stale := doubt.Doubt{Kind: doubt.StaleRate, Currency: currency, Value: rate.Rate.Decimal(), Date: rate.Time.Date(day.file.Zone)}
			gaps = append(gaps, gap{doubt: stale})
		}
	}
	for _, stock := range day.stale {
		switch {
		case v.priced(stock.place):
		case v.halted(stock.place):
			reported = append(reported, state.Finding{Doubt: day.aboutStale(doubt.DecisionDue, stock)})
		default:
			gaps = append(gaps, gap{doubt: day.aboutStale(doubt.StalePrice, stock), stock: stock.place, weighs: stock.place})
		}
	}
	return gaps, reported
}

func (day *inspection) aboutStale(kind doubt.Kind, stock staleStock) doubt.Doubt {
	found := day.aboutStock(kind, stock.place)
	found.Date = stock.lastPriced
	found.Value = day.book.ClosePrice(stock.place).Decimal()
	return found
}

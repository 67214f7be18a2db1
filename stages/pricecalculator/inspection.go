package pricecalculator

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// inspection finds the doubts of one day, in a book that has opened that day and not closed it. It lists once the few
// inputs that can prove missing or stale, so that a level has only those to look at. All of it follows from the state.
type inspection struct {
	calculator *calculator
	book       *book.Book
	file       *rules.Family
	quality    *rules.Quality
	jumps      jumpRule
	date       calendar.Date

	held       []int32 // what allConstituents returns, or nil
	overnight  []state.Finding
	stale      []staleStock
	spinoffs   []unpricedSpinoff
	dividends  []largeDividend
	currencies []market.Currency // whose rates the day's levels and dividends depend on
	// ratesFreshFrom is the stamp before which a rate is stale; 0 if none is.
	ratesFreshFrom calendar.Instant

	// The rest serves today's intraday levels alone.

	inputs    []int64 // how the listed inputs stood at the last level
	marks     marks   // of the last level
	marksHold bool    // they have no jump, lost price or doubt of the feed, and no jump or cancellation has come since
}

// view is the prices and rates that one level is calculated from. Stocks are given by their places in the book.
type view interface {
	price(place int) exact.Fixed
	// priced reports whether that price is of the day.
	priced(place int) bool
	traded(place int) bool
	halted(place int) bool
	opening(place int) exact.Fixed // 0 if there is none
	// lostPrice and lostOpening report whether a cancellation has left that price in doubt.
	lostPrice(place int) bool
	lostOpening(place int) bool
	// hasGap reports whether inGap can hold for any stock. That says whether its value rests on what a promotion lost.
	hasGap() bool
	inGap(place int) bool
	rates() book.Rates
}

// tapeView is the view of an intraday level.
type tapeView struct {
	calculator *calculator
	current    book.Rates
}

func (v *tapeView) price(place int) exact.Fixed   { return v.calculator.Tape[place].Price }
func (v *tapeView) priced(place int) bool         { return v.calculator.Tape[place].Time != 0 }
func (v *tapeView) traded(place int) bool         { return v.calculator.Tape[place].Traded }
func (v *tapeView) opening(place int) exact.Fixed { return v.calculator.Tape[place].Open.Price }
func (v *tapeView) rates() book.Rates             { return v.current }

func (v *tapeView) lostPrice(place int) bool   { return hasLostPrice(&v.calculator.Tape[place]) }
func (v *tapeView) lostOpening(place int) bool { return hasLostOpen(&v.calculator.Tape[place]) }

func (v *tapeView) hasGap() bool         { return v.calculator.Gap != nil }
func (v *tapeView) inGap(place int) bool { return v.calculator.isInGap(place, v.current, false) }

// halted takes a close of a later day as the end of a halt, should the feed not say so.
func (v *tapeView) halted(place int) bool {
	c := v.calculator
	stock := &c.Tape[place]
	return isHalted(stock) && c.Book.Stocks[place].LastTraded <= stock.StatusTime.Date(c.zone())
}

// inspect begins the inspection of a book that has just done its overnight steps.
func (c *calculator) inspect(b *book.Book, overnight []state.Finding) *inspection {
	file := c.rulesOn(b.Opened)
	day := &inspection{calculator: c, book: b, file: file, quality: &file.Quality, date: b.Opened, overnight: overnight}
	day.jumps = c.jumpRuleOn(day.date)
	day.listStaleStocks()
	day.listSpinoffs()
	day.listDividends()
	day.listCurrencies()
	return day
}

// inspectToday returns the inspection of the day that is open.
func (c *calculator) inspectToday() *inspection {
	today := c.today()
	if today.inspection == nil {
		today.inspection = c.inspect(c.Book, c.Checks.Overnight)
	}
	return today.inspection
}

// find returns the doubts of a level, other than those of the feed and those that only a close can have.
func (day *inspection) find(v view, priceJumps []state.PriceJump, rateJumps []state.RateJump) []state.Finding {
	return slices.Concat(day.findPriceJumps(v, priceJumps), day.findRateJumps(v, rateJumps), day.overnight,
		day.findMissing(v), day.findGap(v), day.findLargeDividends(v), day.findStaleInterest())
}

// findAtOpening returns the doubts that only reference opening levels have.
func (day *inspection) findAtOpening(v view) []state.Finding {
	return slices.Concat(day.findOpeningJumps(v), day.findLostOpenings(v))
}

// hasSameInputs reports whether the listed inputs stand as they did at the last call.
func (day *inspection) hasSameInputs(v view) bool {
	same := true
	count := 0
	note := func(value int64) {
		if count == len(day.inputs) {
			day.inputs = append(day.inputs, value)
		}
		same = same && day.inputs[count] == value
		day.inputs[count] = value
		count++
	}
	noteIf := func(holds bool) {
		if holds {
			note(1)
		} else {
			note(0)
		}
	}
	for _, stock := range day.stale {
		priced := v.priced(stock.place)
		noteIf(priced)
		noteIf(!priced && v.halted(stock.place))
	}
	for _, spinoff := range day.spinoffs {
		noteIf(day.isUnpriced(spinoff, v))
	}
	for _, dividend := range day.dividends {
		noteIf(dividend.isShown(v))
	}
	for _, currency := range day.currencies {
		rate, _ := v.rates().Get(currency)
		note(int64(min(rate.Time, day.ratesFreshFrom)))
		if rate.Time < day.ratesFreshFrom {
			note(int64(rate.Rate.Lo))
		} else {
			note(0)
		}
	}
	return same
}

// running returns the baskets of the indices that are calculated.
func (day *inspection) running() []*book.Basket {
	var baskets []*book.Basket
	for i := range day.book.Baskets {
		if day.book.Baskets[i].Running() {
			baskets = append(baskets, &day.book.Baskets[i])
		}
	}
	return baskets
}

// holders returns the running baskets that hold the stock at a place.
func (day *inspection) holders(place int) []*book.Basket {
	isin := day.book.Stocks[place].ISIN
	return slices.DeleteFunc(day.running(), func(basket *book.Basket) bool { return basket.Member(isin) == nil })
}

// constituents returns the places of the running indices' stocks that match, each once and in order of ISIN.
func (day *inspection) constituents(match func(place int) bool) []int {
	var places []int
	for _, place := range day.allConstituents() {
		if match(int(place)) {
			places = append(places, int(place))
		}
	}
	// Places follow the order in which prices arrived, which must not show.
	slices.SortFunc(places, func(a, b int) int { return day.book.Stocks[a].ISIN.Compare(day.book.Stocks[b].ISIN) })
	return places
}

// allConstituents returns the places of the running indices' stocks, each once and in no order.
func (day *inspection) allConstituents() []int32 {
	if day.held != nil {
		return day.held
	}
	isListed := make([]bool, len(day.book.Stocks))
	day.held = make([]int32, 0, len(isListed))
	for _, basket := range day.running() {
		day.book.Count(basket, func(place int) bool {
			if !isListed[place] {
				isListed[place] = true
				day.held = append(day.held, int32(place))
			}
			return false
		})
	}
	return day.held
}

// value returns a running basket's capitalisation.
func (day *inspection) value(basket *book.Basket, rates book.Rates, price func(place int) exact.Fixed) decimal.Decimal {
	return day.calculator.value(day.book, basket, rates, price)
}

// worth returns what an amount per share of a constituent comes to in a running basket, in the index's currency.
func (day *inspection) worth(basket *book.Basket, place int, perShare decimal.Decimal, rates book.Rates) decimal.Decimal {
	stock := &day.book.Stocks[place]
	// The rates that value the basket cannot lack this one.
	worth, _ := rates.Convert(perShare.Mul(basket.Member(stock.ISIN).Weighted()), stock.Currency, day.file.Currency)
	return worth
}

// isMaterialMove reports whether a change is a large enough part of a whole to mark an index.
func (day *inspection) isMaterialMove(change, whole decimal.Decimal) bool {
	least := day.quality.MaterialMove
	return least.Valid && change.Abs().GreaterThanOrEqual(whole.Mul(least.Decimal))
}

// isMaterialWeight reports whether the constituents that match weigh enough to mark an index, at the adjusted closes.
func (day *inspection) isMaterialWeight(basket *book.Basket, match func(place int) bool) bool {
	least := day.quality.MaterialWeight
	value := day.value(basket, day.book.Closing, func(place int) exact.Fixed {
		if match(place) {
			return day.book.ClosePrice(place)
		}
		return exact.Fixed{}
	})
	return least.Valid && weighsAtLeast(value, basket, least.Decimal)
}

// aboutStock begins a doubt of the day about the stock at a place.
func (day *inspection) aboutStock(kind doubt.Kind, place int) doubt.Doubt {
	return doubt.Doubt{Kind: kind, Stock: day.book.Stocks[place].ISIN, Date: day.date}
}

// fixed returns a setting as a fixed-point number, which is 0 if the setting is off. The parser has checked its range.
func fixed(setting decimal.NullDecimal) exact.Fixed {
	number, _ := exact.NewFixed(setting.Decimal)
	return number
}

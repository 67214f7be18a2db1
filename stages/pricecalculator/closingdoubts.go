package pricecalculator

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// The bits of state.DayChecks.Stocks.
const (
	stockHalted    = 1 << iota
	stockClosed    // it had a closing price
	stockUntraded  // nothing else bears that price out
	stockLostClose // a cancellation has left its close in doubt
	stockLostOpen  // or its opening price
	stockInGap     // its close rests on market data that a promotion lost
)

// checkClose finds and reports the doubts of the day that is about to close, and keeps with it what they were found from.
func (c *calculator) checkClose(closed *state.ClosedDay, stamp calendar.Instant) {
	day := c.inspectToday()
	closed.Checks = &state.DayChecks{
		PriceJumps: c.priceJumps(),
		RateJumps:  slices.Clone(c.Checks.RateJumps),
		Feed:       c.feedDoubts(stamp),
		Orders:     c.orderFindings(stamp),
		Stocks:     c.describeStocks(closed.Day.Closing),
	}
	findings := day.findAtClose(closed, closed.Checks.PriceJumps, closed.Checks.RateJumps)
	findings = append(findings, c.findGapRates(closed.Day.Closing, true)...)
	c.reportFindings(findings, stamp)
	c.endGapAtClose(findings)
	closed.Checks.Findings = findings
	c.Checks.Overnight = nil
	c.Checks.Reported = slices.DeleteFunc(c.Checks.Reported, func(d doubt.Doubt) bool { return d.Has(doubt.OfOneDay) })
}

// describeStocks returns the bits of each stock at the close.
func (c *calculator) describeStocks(rates book.Rates) []byte {
	now := tapeView{calculator: c}
	stocks := make([]byte, len(c.Tape))
	for place := range c.Tape {
		stock := &c.Tape[place]
		if now.halted(place) {
			stocks[place] |= stockHalted
		}
		if hasLostClose(stock) {
			stocks[place] |= stockLostClose
		}
		if hasLostOpen(stock) {
			stocks[place] |= stockLostOpen
		}
		if c.isInGap(place, rates, true) {
			stocks[place] |= stockInGap
		}
		if !hasClosingPrice(stock) {
			continue
		}
		stocks[place] |= stockClosed
		isLastPrice := stock.Time != 0 && stock.Close.Price == stock.Price // and so checked, or an operator's
		if !stock.Traded && !isLastPrice {
			stocks[place] |= stockUntraded
		}
	}
	return stocks
}

// orderFindings returns the operators' orders that mark the running indices. The next day builds on the close, so a
// suspension cannot withhold it, only mark it.
func (c *calculator) orderFindings(stamp calendar.Instant) []state.Finding {
	var findings []state.Finding
	for _, code := range runningCodes(c.Book) {
		for _, order := range c.ordersOf(c.indexState(code), stamp) {
			findings = append(findings, state.Finding{Doubt: order, Indices: []string{code}})
		}
	}
	return findings
}

// closingMarks returns the doubts of a closed day's levels, which have that stamp.
func (c *calculator) closingMarks(closed *state.ClosedDay, stamp calendar.Instant) marks {
	switch {
	case !c.Version.Has(version.Doubts):
		return nil
	case closed.Checks == nil:
		unrecorded := doubt.Doubt{Kind: doubt.Unrecorded, Date: closed.Day.Date, Since: stamp}
		return newMarks([]state.Finding{{Doubt: unrecorded, Indices: closed.Indicative}})
	case closed.Checks.Confirmed:
		return nil
	}
	return newMarks(slices.Concat(closed.Checks.Orders, closed.Checks.Findings))
}

// closingView is the view of a closing level.
type closingView struct {
	book   *book.Book
	closed *state.ClosedDay
	prices []*book.DayPrice // by place; nil for a stock with no price that day
}

func (c *calculator) newClosingView(b *book.Book, closed *state.ClosedDay) *closingView {
	v := &closingView{book: b, closed: closed, prices: make([]*book.DayPrice, len(b.Stocks))}
	prices := c.PricesOf(closed)
	for i := range prices {
		if place, found := b.Find(prices[i].ISIN); found {
			v.prices[place] = &prices[i]
		}
	}
	return v
}

func (v *closingView) price(place int) exact.Fixed {
	if v.priced(place) {
		return v.prices[place].Close
	}
	return v.book.ClosePrice(place)
}

func (v *closingView) opening(place int) exact.Fixed {
	if v.priced(place) {
		return v.prices[place].Open
	}
	return exact.Fixed{}
}

func (v *closingView) priced(place int) bool { return v.prices[place] != nil }
func (v *closingView) traded(place int) bool { return v.priced(place) && v.prices[place].Traded }
func (v *closingView) halted(place int) bool { return v.has(place, stockHalted) }

func (v *closingView) lostPrice(place int) bool {
	return v.has(place, stockLostClose) && v.correction(place) == nil
}

func (v *closingView) lostOpening(place int) bool { return v.has(place, stockLostOpen) }

func (v *closingView) hasGap() bool {
	return slices.ContainsFunc(v.closed.Checks.Stocks, func(bits byte) bool { return bits&stockInGap != 0 })
}

func (v *closingView) inGap(place int) bool {
	return v.has(place, stockInGap) && v.correction(place) == nil
}

// rates falls back on the previous close's, which value every running index.
func (v *closingView) rates() book.Rates { return v.closed.Day.Closing.Or(v.book.Closing) }

func (v *closingView) has(place int, bit byte) bool {
	stocks := v.closed.Checks.Stocks
	return place < len(stocks) && stocks[place]&bit != 0
}

// correction returns what a correction did to the close of the stock at a place, or nil.
func (v *closingView) correction(place int) *state.CorrectedClose {
	return findCorrected(v.closed.Checks, v.book.Stocks[place].ISIN)
}

// findAtClose returns the doubts of a day's closing levels, given the jumps that stand.
func (day *inspection) findAtClose(closed *state.ClosedDay, priceJumps []state.PriceJump, rateJumps []state.RateJump) []state.Finding {
	v := day.calculator.newClosingView(day.book, closed)
	findings := slices.Concat(day.findFeedDoubts(v), day.findNoMarketData(v), day.findUntradedCloses(v), day.find(v, priceJumps, rateJumps))
	if day.file.Opening.Confirmed || day.file.Opening.Preliminary {
		findings = append(findings, day.findAtOpening(v)...)
	}
	return findings
}

// findFeedDoubts returns the doubts about the feed as a whole. Once prices have been corrected, they mark only the
// indices in which what still lacks a closing price or a fix is material.
func (day *inspection) findFeedDoubts(v *closingView) []state.Finding {
	checks := v.closed.Checks
	if len(checks.Feed) == 0 {
		return nil
	}
	unfixed := slices.DeleteFunc(slices.Clone(day.currencies), func(currency market.Currency) bool {
		rate, _ := v.rates().Get(currency)
		return rate.Kind == domain.Fix && rate.Time.Date(day.file.Zone) == day.date
	})
	isUnsettled := func(place int) bool {
		isKnown := v.has(place, stockClosed) || v.halted(place) || v.correction(place) != nil
		return !isKnown || slices.ContainsFunc(unfixed, func(currency market.Currency) bool { return day.dependsOn(place, currency) })
	}
	var codes []string
	for _, basket := range day.running() {
		if len(checks.Corrected) == 0 || day.isMaterialWeight(basket, isUnsettled) {
			codes = append(codes, basket.Index)
		}
	}
	var findings []state.Finding
	for _, d := range checks.Feed {
		findings = append(findings, state.Finding{Doubt: d, Indices: codes})
	}
	return findings
}

func (day *inspection) findNoMarketData(v view) []state.Finding {
	var codes []string
	for _, basket := range day.running() {
		if day.quality.NoMarketData && day.book.Count(basket, v.priced) == 0 {
			codes = append(codes, basket.Index)
		}
	}
	if len(codes) == 0 {
		return nil
	}
	return []state.Finding{{Doubt: doubt.Doubt{Kind: doubt.NoMarketData, Date: day.date}, Indices: codes}}
}

// findUntradedCloses returns the closes that no trade bears out, and that are far from the adjusted previous close.
func (day *inspection) findUntradedCloses(v *closingView) []state.Finding {
	bounds := newCloseBounds(day.quality.CloseBelow, day.quality.CloseAbove)
	var moves []move
	for _, place := range day.constituents(func(place int) bool {
		stock := &day.book.Stocks[place]
		if stock.Close.IsZero() || bounds.hold(v.price(place), stock.Close) {
			return false
		}
		if expected, paid := exDividendClose(stock); paid && bounds.hold(v.price(place), expected) {
			return false
		}
		if corrected := v.correction(place); corrected != nil {
			return corrected.Far
		}
		return v.has(place, stockUntraded)
	}) {
		moves = append(moves, day.newMove(doubt.CloseWithoutTrades, place, day.book.ClosePrice(place), v.price(place)))
	}
	return day.findMoves(moves, v.rates(), v.price)
}

// closeBounds holds the fractions by which a close may fall and rise; null for no bound.
type closeBounds struct{ fall, rise *exact.Fixed }

func newCloseBounds(below, above decimal.NullDecimal) closeBounds {
	var bounds closeBounds
	if below.Valid {
		fall := fixed(decimal.NewNullDecimal(exact.One.Sub(below.Decimal)))
		bounds.fall = &fall
	}
	if above.Valid {
		rise := fixed(decimal.NewNullDecimal(above.Decimal.Sub(exact.One)))
		bounds.rise = &rise
	}
	return bounds
}

func (b closeBounds) hold(price, previous exact.Fixed) bool {
	bound := b.rise
	if price.Less(previous) {
		bound = b.fall
	}
	return bound == nil || !exact.Moved(price, previous, *bound)
}

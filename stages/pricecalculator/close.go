package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// closeDay ends the day at each stock's closing price, or else its last price (family book 3.1.3, 3.2; 2009 book 2.7).
func (c *calculator) closeDay(stamp calendar.Instant) {
	today := c.today()
	closed := state.ClosedDay{Day: book.Day{
		Date:        today.Date,
		Closing:     book.ClosingRates(today.Midnight, c.Fix, c.currentRates()),
		ECB:         c.ECB,
		Suspensions: c.suspensions(),
	}}
	c.checkClosingJumps()
	closed.Day.Prices = c.closingPrices()
	if c.Version.Has(version.Doubts) {
		c.checkClose(&closed, stamp)
	} else {
		closed.Indicative = c.indicativeCloses(stamp)
	}

	previousDate := c.Book.Date
	notices := c.Book.Close(today.rules, &c.Ledger, &closed.Day)
	c.publishOutcome(book.Outcome{Notices: notices}, stamp, 0)
	if c.Version.Has(version.PackedCloses) {
		c.PackDays() // but for this one, which late prices are held against and added to
	}
	c.Days = append(c.Days, closed)
	c.publishClose(c.closingBatch(c.Book, &closed, previousDate), c.Book)
	c.clearDay(today.Date)
}

// closingPrices returns the day's prices of each stock that has had one today.
func (c *calculator) closingPrices() []book.DayPrice {
	// The list is kept for corrections, and over the years most stocks leave the market, so it is sized exactly.
	count := 0
	for place := range c.Tape {
		if hasPriceToday(&c.Tape[place]) {
			count++
		}
	}
	prices := make([]book.DayPrice, 0, count)
	for place := range c.Tape {
		stock := &c.Tape[place]
		if !hasPriceToday(stock) {
			continue
		}
		price := book.DayPrice{
			ISIN:   c.Book.Stocks[place].ISIN,
			Open:   stock.Open.Price,
			Close:  stock.Price,
			Traded: stock.Traded,
		}
		if hasClosingPrice(stock) {
			price.Close = stock.Close.Price
			price.Traded = true
		}
		prices = append(prices, price)
	}
	return prices
}

// indicativeCloses returns the codes of the running indices whose closes are not firm under version 1.
// The next day builds on the close, so a suspension cannot withhold it, only mark it.
func (c *calculator) indicativeCloses(stamp calendar.Instant) []string {
	var codes []string
	lacksData := c.lacksMarketData(stamp)
	for i := range c.Book.Baskets {
		basket := &c.Book.Baskets[i]
		index := c.indexState(basket.Index)
		if !basket.Running() {
			continue
		}
		if index.Suspended || c.isIndicative(basket, index, lacksData) {
			codes = append(codes, basket.Index)
		}
	}
	return codes
}

// clearDay drops from the state all that held only for the day that has just closed.
func (c *calculator) clearDay(date calendar.Date) {
	for place, stock := range c.Tape {
		c.Tape[place] = state.Tape{
			TradeTime:  stock.TradeTime,
			Halted:     stock.Halted,
			Suspended:  stock.Suspended,
			StatusTime: stock.StatusTime,
			Close:      state.Mark{Price: c.Book.ClosePrice(place), Time: stock.Close.Time},
		}
		c.Tape[place].WithheldClose = lacksWithheldClose(&stock)
		c.carryJump(&c.Tape[place], &stock)
	}
	for i, index := range c.Indices {
		c.Indices[i] = state.PriceIndex{
			Code:        index.Code,
			Levels:      index.Levels,
			Adjustments: index.Adjustments,
			Suspended:   index.Suspended,
			Indicative:  index.Indicative,
			Orders:      index.Orders,
			Standing:    index.Standing,
		}
	}
	for len(c.CloseOnly) > 0 && c.CloseOnly[0] <= date {
		c.CloseOnly = c.CloseOnly[1:]
	}
	c.cachedDay = nil
}

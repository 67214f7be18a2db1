package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// open does the overnight steps, as late as it can: until the day's first level, events can still be amended.
func (c *calculator) open(stamp calendar.Instant) {
	day := c.day()
	c.checkpoint()
	c.enrol(day.Date)
	c.announce(c.Book.Open(day.rules, &c.Ledger, day.Date), stamp, 0)
	c.resetPrices()
}

// resetPrices gives each stock without a price of today its adjusted close.
func (c *calculator) resetPrices() {
	c.Tape = append(c.Tape, make([]state.Tape, len(c.Book.Stocks)-len(c.Tape))...)
	for place := range c.Tape {
		if tape := &c.Tape[place]; tape.Time == 0 {
			tape.Price = c.Book.ClosePrice(place)
		}
	}
	c.day().coverage = nil
}

// checkpoint keeps copies of the book, so that one is always at least as old as a correction reaches, and drops what is older.
func (c *calculator) checkpoint() {
	if last := len(c.Checkpoints) - 1; last >= 0 && len(c.daysAfter(c.Checkpoints[last].Date)) < limits.CorrectionDays {
		return
	}
	c.Checkpoints = append(c.Checkpoints, *c.Book.Clone())
	c.Checkpoints = slices.Delete(c.Checkpoints, 0, max(0, len(c.Checkpoints)-2))
	oldest := c.Checkpoints[0].Date
	c.Days = slices.Delete(c.Days, 0, len(c.Days)-len(c.daysAfter(oldest)))
	c.Ledger.Forget(oldest)
}

func (c *calculator) daysAfter(date calendar.Date) []state.ClosedDay {
	at := len(c.Days)
	for at > 0 && c.Days[at-1].Day.Date > date {
		at--
	}
	return c.Days[at:]
}

// announce publishes what a night did.
func (c *calculator) announce(outcome book.Outcome, stamp calendar.Instant, revision int32) {
	for _, adjustment := range outcome.Adjustments {
		adjustment.Revision = revision
		c.emitAdjustment(adjustment, stamp)
	}
	for _, notice := range outcome.Notices {
		c.out.Report(notice)
	}
}

// note records something that concerns a running index today and leaves its divisor alone.
func (c *calculator) note(k *book.Basket, stamp calendar.Instant, a schemas.Adjustment) {
	if k.Running() {
		a.Index, a.Date, a.Section = k.Index, c.day().Date, c.day().rules.Actions.Sections[a.Cause]
		a.DivisorBefore, a.DivisorAfter = k.Divisor, k.Divisor
		c.emitAdjustment(a, stamp)
	}
}

func (c *calculator) emitAdjustment(a schemas.Adjustment, stamp calendar.Instant) {
	listing, index := c.listing(a.Index), c.index(a.Index)
	index.Adjustments++
	a.ISIN, a.Family, a.Currency, a.Time, a.Sequence = listing.ISIN, c.Family, string(listing.Currency), stamp.Time(), index.Adjustments
	c.out.Emit(core.Adjustments, a.Index, &a)
}

// close ends the day at each stock's closing price, or its last known one (family book 3.1.3, 3.2; 2009 book 2.7).
func (c *calculator) close(stamp calendar.Instant) {
	day := c.day()
	rates := book.ClosingRates(day.Midnight, c.Fix, c.Spot, c.ECB)
	closed := state.ClosedDay{Day: book.Day{Date: day.Date, Prices: c.closingPrices(), Closing: rates, ECB: c.ECB}}
	incomplete := c.incomplete(stamp)
	for i := range c.Book.Baskets {
		k := &c.Book.Baskets[i]
		// The next day builds on the close, so a suspension cannot withhold it, only mark it.
		if index := c.index(k.Index); k.Running() && (incomplete || index.Indicative || index.Suspended || c.inDoubt(k)) {
			closed.Indicative = append(closed.Indicative, k.Index)
		}
	}
	previous := c.Book.Date
	c.announce(book.Outcome{Notices: c.Book.Close(day.rules, &c.Ledger, &closed.Day)}, stamp, 0)
	c.Days = append(c.Days, closed)
	c.sendClose(c.closingBatch(c.Book, &closed, previous), c.Book)

	for place, tape := range c.Tape {
		c.Tape[place] = state.Tape{
			TradeTime: tape.TradeTime, Halted: tape.Halted, StatusTime: tape.StatusTime,
			Close: state.Mark{Price: c.Book.ClosePrice(place), Time: tape.Close.Time},
		}
	}
	for i, index := range c.Indices {
		c.Indices[i] = state.PriceIndex{
			Code: index.Code, Levels: index.Levels, Adjustments: index.Adjustments, Suspended: index.Suspended, Indicative: index.Indicative,
		}
	}
	for len(c.CloseOnly) > 0 && c.CloseOnly[0] <= day.Date {
		c.CloseOnly = c.CloseOnly[1:]
	}
	c.today = nil
}

func (c *calculator) closingPrices() []book.DayPrice {
	priced := 0 // the day is kept, and over the years most stocks leave the market
	for place := range c.Tape {
		if tape := &c.Tape[place]; tape.Close.Rank > 0 || tape.Time != 0 {
			priced++
		}
	}
	prices := make([]book.DayPrice, 0, priced)
	for place := range c.Tape {
		tape := &c.Tape[place]
		price := book.DayPrice{ISIN: c.Book.Stocks[place].ISIN, Close: tape.Price, Traded: tape.Traded, Open: tape.Open.Price}
		switch {
		case tape.Close.Rank > 0:
			if tape.Close.Price != tape.Price {
				c.watch(tape, price.ISIN, tape.Close.Price)
			}
			price.Close, price.Traded = tape.Close.Price, true
		case tape.Time == 0:
			continue
		}
		prices = append(prices, price)
	}
	return prices
}

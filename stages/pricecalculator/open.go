package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// canCreateBook reports whether there is an index to calculate, and no more reason to wait for a partition's first frame.
func (c *calculator) canCreateBook() bool {
	if len(c.Ledger.Starts) == 0 {
		return false
	}
	return c.lowWatermark() != 0 || c.Deadline != 0 || c.bufferIsFull()
}

// createBook sets Book to an empty one, closed on the trading day before the earliest that anything is known about.
func (c *calculator) createBook() {
	earliest := c.Ledger.Starts[0].Date
	for i := range c.Sources {
		if watermark := c.Sources[i].Through; watermark != 0 {
			earliest = min(earliest, watermark.Date(c.zone()))
		}
	}
	for _, queue := range c.frameQueues() {
		if len(*queue) > 0 {
			lastInstant := (*queue)[0].Due - 1
			earliest = min(earliest, lastInstant.Date(c.zone()))
		}
	}
	if len(c.Ledger.Events) > 0 {
		earliest = min(earliest, c.Ledger.Events[0].Date)
	}
	if len(c.Ledger.Compositions) > 0 {
		earliest = min(earliest, c.Ledger.Compositions[0].Date)
	}
	dayBefore := c.rulesOn(earliest).Calendar.Previous(earliest)
	c.Book = &book.Book{Date: dayBefore, Opened: dayBefore}
}

// openDay does the overnight steps. It runs just before the day's first level, so that events can be amended until then.
func (c *calculator) openDay(stamp calendar.Instant) {
	today := c.today()
	prepared := c.takePrepared()
	c.checkpointIfDue()
	if prepared != nil && prepared.asLead == c.isLead() {
		c.publishListings(prepared.listings)
	} else {
		c.publishListings(c.changedListings(today.Date))
	}
	jumps := c.priceJumps()
	outcome := c.openToday(today.Date, prepared)
	c.followRenames(jumps)
	c.adjustJumps(jumps)
	c.publishOutcome(outcome, stamp, 0)
	c.resetLastPrices()
}

// extendTape gives each stock that the overnight steps have added to the book its place on the tape.
func (c *calculator) extendTape() {
	newStocks := len(c.Book.Stocks) - len(c.Tape)
	c.Tape = append(c.Tape, make([]state.Tape, newStocks)...)
}

// resetLastPrices makes the adjusted close the last price of each stock in the book that has no price of today.
func (c *calculator) resetLastPrices() {
	c.extendTape()
	for place := range c.Tape {
		if stock := &c.Tape[place]; stock.Time == 0 {
			stock.Price = c.Book.ClosePrice(place)
		}
	}
	c.today().coverage = nil
}

// applyLateFirstCloses takes an official close of the last day that came after that day's closing level, for a stock
// that has never had a price, so that it can join an index today. No published level depended on it.
func (c *calculator) applyLateFirstCloses(due []message.Frame) {
	if len(c.Days) == 0 {
		return
	}
	lastDay := &c.Days[len(c.Days)-1].Day
	for i := range due {
		for j := range due[i].Quotes {
			quote := &due[i].Quotes[j]
			isLateClose := quote.Kind == domain.OfficialClose && quote.Time < c.today().previousClosing
			if isLateClose && quote.Time.Date(c.zone()) == lastDay.Date {
				c.applyFirstClose(quote, lastDay)
			}
		}
	}
}

// applyFirstClose makes a quote its stock's close on the last day, unless the stock has ever had a price.
func (c *calculator) applyFirstClose(quote *domain.Quote, lastDay *book.Day) {
	stock := c.findOrAddStock(quote.ISIN)
	if stock == nil || c.Book.Stocks[c.Book.Place(quote.ISIN)].Priced {
		return
	}
	c.dropPrepared()
	price := book.DayPrice{ISIN: quote.ISIN, Close: quote.Price, Traded: true}
	c.Book.SetClose(price, lastDay.Date)
	c.Book.KeepWeighings(c.rulesOn(lastDay.Date), &c.Ledger)
	lastDay.Prices = append(lastDay.Prices, price)
	stock.Close = state.Mark{Price: quote.Price, Time: quote.Time}
}

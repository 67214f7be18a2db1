package pricecalculator

import (
	"iter"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// holdings gives the portfolios of each book's running indices that are wanted: at the close, or as adjusted if the
// book has opened the next day. The batch gives their time and date.
func (c *calculator) holdings(batch *message.Batch, wanted func(code string) bool, books ...*book.Book) iter.Seq[schemas.Holding] {
	return func(yield func(schemas.Holding) bool) {
		for _, b := range books {
			for i := range b.Baskets {
				basket := &b.Baskets[i]
				if basket.Running() && wanted(basket.Index) && !c.yieldHoldings(b, basket, batch, yield) {
					return
				}
			}
		}
	}
}

// yieldHoldings gives one index's portfolio, and reports whether yield took all of it.
func (c *calculator) yieldHoldings(b *book.Book, basket *book.Basket, batch *message.Batch, yield func(schemas.Holding) bool) bool {
	file := c.rulesOn(b.Opened)
	common := schemas.Holding{
		Index:          basket.Index,
		ISIN:           file.Index(basket.Index).ISIN,
		Family:         c.Family,
		Currency:       string(file.Currency),
		Time:           batch.Time.Time(),
		Date:           batch.Date,
		Status:         schemas.HoldingAtClose,
		InForce:        b.Opened,
		Constituents:   int32(len(basket.Members)),
		Divisor:        basket.Divisor,
		Capitalisation: basket.Value,
	}
	if b.Opened > b.Date {
		common.Status = schemas.HoldingAdjusted
	}
	for i, member := range basket.Members {
		holding := common
		holding.Position = int32(i + 1)
		c.fillHolding(&holding, b, basket, member)
		if !yield(holding) {
			return false
		}
	}
	return true
}

// forwardWithHoldings is forward for a closing batch and the holdings that belong in it. It writes the same records,
// and keeps no more holdings in memory than go in one.
func (c *calculator) forwardWithHoldings(batch *message.Batch, holdings iter.Seq[schemas.Holding]) {
	rest := *batch
	for holding := range holdings {
		if len(rest.Holdings) == limits.RowsPerRecord {
			part := rest
			part.Coming = nil
			part.EndOfDay = false
			c.forward(&part)
			rest.Ranges = nil
			rest.Levels = nil
			rest.Holdings = make([]schemas.Holding, 0, limits.RowsPerRecord)
		}
		rest.Holdings = append(rest.Holdings, holding)
	}
	c.forward(&rest)
}

// preview returns a copy of a book that has closed, as it would open its next day.
func (c *calculator) preview(b *book.Book) *book.Book {
	nextDate := c.nextTradingDay(b.Date)
	opened := b.Clone()
	opened.Open(c.rulesOn(nextDate), &c.Ledger, nextDate)
	return opened
}

// fillHolding sets the fields about the constituent. Those about the index must be set.
func (c *calculator) fillHolding(holding *schemas.Holding, b *book.Book, basket *book.Basket, member *book.Constituent) {
	stock := &b.Stocks[b.Place(member.ISIN)]
	rateIn := func(rates book.Rates) decimal.Decimal {
		// The index was valued at both sets of rates, so neither lacks one.
		rate, _ := rates.Convert(exact.One, stock.Currency, market.Currency(holding.Currency))
		return rate
	}
	holding.Stock = member.ISIN.String()
	holding.Name = c.stockName(member.ISIN)
	holding.QuoteCurrency = string(stock.Currency)
	holding.Shares = member.Shares
	holding.FreeFloat = member.FreeFloat
	holding.Capping = member.Capping
	holding.Price = stock.Close.Decimal()
	holding.Rate = rateIn(b.Closing)
	holding.DividendPoints = basket.Level(member.Paid)

	weightedShares := member.Weighted()
	value := weightedShares.Mul(holding.Price).Mul(holding.Rate)
	holding.Weight = exact.DivRound(value, basket.Value, exact.Places)
	if holding.Status == schemas.HoldingAdjusted {
		holding.PreviousPrice = holding.Price
		return
	}
	holding.PreviousPrice = stock.Earlier.Decimal()
	previousValue := weightedShares.Mul(holding.PreviousPrice).Mul(rateIn(b.EarlierClosing))
	holding.Contribution = basket.Level(exact.Sub(value, previousValue))
}

// stockName returns an instrument's name, or "" if it is unknown.
func (c *calculator) stockName(isin market.ISIN) string {
	if instrument := c.Ledger.Instrument(isin); instrument != nil {
		return instrument.Name
	}
	return ""
}

// announcedAfter lists the events and the compositions' rows of the limits.ComingDays after a day.
// They are published, so it leaves out the paths of the files that they came from.
func (c *calculator) announcedAfter(date calendar.Date) []message.Coming {
	var announced []message.Coming
	for _, event := range c.Ledger.EventsIn(date, date+limits.ComingDays) {
		event.Origin = ""
		announced = append(announced, message.Coming{Name: c.stockName(event.ISIN), Event: &event})
	}
	for _, composition := range c.Ledger.CompositionsIn(date, date+limits.ComingDays) {
		for _, member := range composition.Members {
			row := composition
			row.Members = []*domain.Member{member}
			row.Origin = ""
			announced = append(announced, message.Coming{Name: c.stockName(member.ISIN), Composition: &row})
		}
	}
	return announced
}

package pricecalculator

import (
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

// holdings returns the portfolios of a book's running indices that are wanted: at the close, or as adjusted if it has
// opened the next day.
func (c *calculator) holdings(b *book.Book, batch *message.Batch, wanted func(code string) bool) []schemas.Holding {
	file := c.rulesOn(b.Opened)
	status := schemas.HoldingAtClose
	if b.Opened > b.Date {
		status = schemas.HoldingAdjusted
	}
	var holdings []schemas.Holding
	for i := range b.Baskets {
		basket := &b.Baskets[i]
		if !basket.Running() || !wanted(basket.Index) {
			continue
		}
		common := schemas.Holding{
			Index:          basket.Index,
			ISIN:           file.Index(basket.Index).ISIN,
			Family:         c.Family,
			Currency:       string(file.Currency),
			Time:           batch.Time.Time(),
			Date:           batch.Date,
			Status:         status,
			InForce:        b.Opened,
			Constituents:   int32(len(basket.Members)),
			Divisor:        basket.Divisor,
			Capitalisation: basket.Value,
		}
		for j, member := range basket.Members {
			holding := common
			holding.Position = int32(j + 1)
			c.fillHolding(&holding, b, basket, member)
			holdings = append(holdings, holding)
		}
	}
	return holdings
}

// previewHoldings returns the portfolios with which a book that has closed would open its next day. It works on a copy.
func (c *calculator) previewHoldings(b *book.Book, batch *message.Batch, wanted func(code string) bool) []schemas.Holding {
	nextDate := c.nextTradingDay(b.Date)
	preview := b.Clone()
	preview.Open(c.rulesOn(nextDate), &c.Ledger, nextDate)
	return c.holdings(preview, batch, wanted)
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

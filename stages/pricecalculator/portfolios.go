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

// holdings returns the portfolios of a book: at the close, or as adjusted if it has opened the next day.
func (c *calculator) holdings(b *book.Book, batch *message.Batch) (holdings []schemas.Holding) {
	file := c.rulesOn(b.Opened)
	for i := range b.Baskets {
		k := &b.Baskets[i]
		if !k.Running() {
			continue
		}
		head := schemas.Holding{
			Index: k.Index, ISIN: file.Index(k.Index).ISIN, Family: c.Family, Currency: string(file.Currency),
			Time: batch.Time.Time(), Date: batch.Date, Status: schemas.HoldingAtClose, InForce: b.Opened,
			Constituents: int32(len(k.Members)), Divisor: k.Divisor, Capitalisation: k.Value,
		}
		if b.Opened > b.Date {
			head.Status = schemas.HoldingAdjusted
		}
		for j := range k.Members {
			head.Position++
			holdings = append(holdings, c.holding(head, b, k, &k.Members[j]))
		}
	}
	return holdings
}

func (c *calculator) holding(h schemas.Holding, b *book.Book, k *book.Basket, member *book.Constituent) schemas.Holding {
	stock, weighted := &b.Stocks[b.Place(member.ISIN)], member.Weighted()
	// The index was valued at both sets of rates, so neither lacks one.
	rate := func(rates book.Rates) decimal.Decimal {
		x, _ := rates.Convert(exact.One, stock.Currency, market.Currency(h.Currency))
		return x
	}
	h.Stock, h.Name, h.QuoteCurrency = member.ISIN.String(), c.name(member.ISIN), string(stock.Currency)
	h.Shares, h.FreeFloat, h.Capping = member.Shares, member.FreeFloat, member.Capping
	h.Price, h.Rate = stock.Close.Decimal(), rate(b.Closing)
	value := weighted.Mul(h.Price).Mul(h.Rate)
	h.Weight, h.DividendPoints, h.PreviousPrice = exact.DivRound(value, k.Value, exact.Places), k.Level(member.Paid), h.Price
	if h.Status == schemas.HoldingAtClose {
		h.PreviousPrice = stock.Earlier.Decimal()
		h.Contribution = k.Level(exact.Sub(value, weighted.Mul(h.PreviousPrice).Mul(rate(b.EarlierClosing))))
	}
	return h
}

func (c *calculator) name(isin market.ISIN) string {
	if instrument := c.Ledger.Instrument(isin); instrument != nil {
		return instrument.Name
	}
	return ""
}

// coming lists the events and compositions announced for the weeks after a day, without the paths of the files that they came from.
func (c *calculator) coming(date calendar.Date) (coming []message.Coming) {
	for _, event := range c.Ledger.EventsIn(date, date+limits.ComingDays) {
		event.Origin = ""
		coming = append(coming, message.Coming{Name: c.name(event.ISIN), Event: &event})
	}
	for _, composition := range c.Ledger.CompositionsIn(date, date+limits.ComingDays) {
		for _, member := range composition.Members {
			row := composition
			row.Members, row.Origin = []domain.Member{member}, ""
			coming = append(coming, message.Coming{Name: c.name(member.ISIN), Composition: &row})
		}
	}
	return coming
}

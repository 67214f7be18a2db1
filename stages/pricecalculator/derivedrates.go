package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// derivedRates returns the rates that the derived indices take with a batch, or nil if they take none.
func (c *calculator) derivedRates(batch *message.Batch, exchange, previous book.Rates) *message.DerivedRates {
	needs := &c.rulesOn(batch.Date).Needs
	if len(needs.Currencies)+len(needs.Interest) == 0 {
		return nil
	}
	rates := &message.DerivedRates{
		Exchange:         ratesOf(needs.Currencies, exchange),
		PreviousExchange: ratesOf(needs.Currencies, previous),
	}
	for _, name := range needs.Interest {
		if rate, found := c.Ledger.InterestOn(name, batch.PreviousDate); found {
			rates.Interest = append(rates.Interest, rate)
		}
	}
	return rates
}

func ratesOf(currencies []market.Currency, all book.Rates) (rates []domain.FXRate) {
	for _, currency := range currencies {
		if rate, found := all.Get(currency); found {
			rates = append(rates, rate)
		}
	}
	return rates
}

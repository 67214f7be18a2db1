package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// derivedRates returns the rates that the derived indices take with a batch, or nil if they take none.
func (c *calculator) derivedRates(batch *message.Batch, exchange, previous book.Rates, marks marks) *message.DerivedRates {
	needs := &c.rulesOn(batch.Date).Needs
	if len(needs.Currencies)+len(needs.Interest) == 0 {
		return nil
	}
	rates := &message.DerivedRates{
		Exchange:         ratesOf(needs.Currencies, exchange),
		PreviousExchange: ratesOf(needs.Currencies, previous),
		Doubts:           c.doubtsInUse(marks[ofRates].level, exchange, batch.Date),
	}
	for _, name := range needs.Interest {
		if rate, found := c.Ledger.InterestOn(name, batch.PreviousDate); found {
			rates.Interest = append(rates.Interest, rate)
		}
	}
	return rates
}

// doubtsInUse returns doubts about rates without the jumps of rates that a level does not use.
func (c *calculator) doubtsInUse(doubts []doubt.Doubt, exchange book.Rates, date calendar.Date) []doubt.Doubt {
	band := fixed(c.rulesOn(date).Quality.RateJump)
	return slices.DeleteFunc(slices.Clone(doubts), func(d doubt.Doubt) bool {
		used, found := exchange.Get(d.Currency)
		before, _ := exact.NewFixed(d.Reference) // it was a rate
		return d.Kind == doubt.RateJump && found && !exact.Moved(used.Rate, before, band)
	})
}

// ofRates is the key in marks, and no index's code, of the doubts about rates. The derivators know which index takes which.
const ofRates = ""

// noteRateDoubt keeps a doubt for the derivators, if it is about a rate.
func (m marks) noteRateDoubt(found doubt.Doubt) {
	isLostRate := found.Kind == doubt.SiteLost && found.Currency != ""
	if isLostRate || found.Kind == doubt.StaleRate || found.Kind == doubt.RateJump || found.Kind == doubt.StaleInterest {
		m[ofRates] = mark{level: append(m[ofRates].level, found)}
	}
}

// findStaleInterest returns the series whose rate for the day is as old as a stale exchange rate.
func (day *inspection) findStaleInterest() (findings []state.Finding) {
	if day.quality.StaleRateDays == 0 {
		return nil
	}
	for _, name := range day.file.Needs.Interest {
		rate, found := day.calculator.Ledger.InterestOn(name, day.book.Date)
		if found && rate.Date < day.file.Calendar.Add(day.date, -day.quality.StaleRateDays) {
			stale := doubt.Doubt{Kind: doubt.StaleInterest, Value: rate.Rate, Date: rate.Date, Name: name, Detail: name}
			findings = append(findings, state.Finding{Doubt: stale})
		}
	}
	return findings
}

func ratesOf(currencies []market.Currency, all book.Rates) (rates []domain.FXRate) {
	for _, currency := range currencies {
		if rate, found := all.Get(currency); found {
			rates = append(rates, rate)
		}
	}
	return rates
}

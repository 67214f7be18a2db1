package pricecalculator

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// cumDayRateJumps returns the jumps that stood at a book's last close, and for the family's own book those since.
func (c *calculator) cumDayRateJumps(b *book.Book) []state.RateJump {
	var jumps []state.RateJump
	closed := slices.IndexFunc(c.Days, func(day state.ClosedDay) bool { return day.Day.Date == b.Date })
	if closed >= 0 && c.Days[closed].Checks != nil {
		jumps = slices.Clone(c.Days[closed].Checks.RateJumps)
	}
	if b == c.Book {
		jumps = append(jumps, c.Checks.RateJumps...)
	}
	return slices.DeleteFunc(jumps, func(jump state.RateJump) bool { return c.isRateConfirmed(jump, closed+1) })
}

// checkDividendRates notes the constituents' dividends that were converted at a doubtful reference rate.
// The levels may use another rate, or have no stock in that currency, so that no other check sees it.
func (day *inspection) checkDividendRates(ledger *book.Ledger) {
	events := ledger.EventsIn(day.book.Date, day.date)
	for i := range events {
		event := &events[i]
		if event.Action != domain.Dividend && event.Action != domain.SpecialDividend {
			continue
		}
		place, found := day.book.Find(day.book.CurrentCode(event.ISIN))
		if !found {
			continue
		}
		for _, currency := range market.RatesFor(event.Currency, day.convertedTo(event, place)) {
			if sound, inDoubt := day.soundRate(currency); inDoubt {
				day.noteDividendRate(event, place, sound)
			}
		}
	}
}

// convertedTo returns the currency into which the reference rates convert a dividend of the stock at a place.
func (day *inspection) convertedTo(dividend *domain.Event, place int) market.Currency {
	if dividend.Action == domain.SpecialDividend {
		return day.book.Stocks[place].Currency
	}
	return day.file.Currency
}

// soundRate reports whether the cum-day's reference rate is in doubt, and returns the rate to hold it against:
// the one before its jump, or the cum-day's closing rate if it is stale and that is later.
func (day *inspection) soundRate(currency market.Currency) (sound domain.FXRate, inDoubt bool) {
	used, found := day.book.ECB.Get(currency)
	if !found {
		return sound, false
	}
	band := fixed(day.quality.RateJump)
	for _, jump := range day.calculator.cumDayRateJumps(day.book) {
		if jump.Currency == currency && !band.IsZero() && exact.Moved(used.Rate, jump.Before, band) {
			return domain.FXRate{Currency: currency, Rate: jump.Before}, true
		}
	}
	days := day.quality.StaleRateDays
	isStale := days > 0 && used.Time.Date(day.file.Zone) < day.file.Calendar.Add(day.date, -days)
	closing, _ := day.book.Closing.Get(currency)
	return closing, isStale && closing.Time > used.Time && closing.Rate != used.Rate
}

// noteDividendRate marks the indices that would differ materially, had a dividend been converted at a sound rate.
func (day *inspection) noteDividendRate(dividend *domain.Event, place int, sound domain.FXRate) {
	holders := slices.DeleteFunc(day.holders(place), func(basket *book.Basket) bool {
		return dividend.Index != "" && dividend.Index != basket.Index
	})
	if len(holders) == 0 {
		return
	}
	kind := doubt.DividendRate
	if dividend.Action == domain.SpecialDividend {
		kind = doubt.SpecialDividendRate
	}
	used, _ := day.book.ECB.Get(sound.Currency)
	finding := state.Finding{Doubt: day.aboutStock(kind, place)}
	finding.Doubt.Currency = sound.Currency
	finding.Doubt.Value = used.Rate.Decimal()
	finding.Doubt.Reference = sound.Rate.Decimal()
	finding.Doubt.Detail = used.Time.Date(day.file.Zone).String()
	for _, basket := range holders {
		taken := day.dividendWorth(basket, dividend, place, day.book.ECB)
		due := day.dividendWorth(basket, dividend, place, day.book.ECB.With(sound))
		if day.isMaterialMove(taken.Sub(due), basket.Value) {
			finding.Indices = append(finding.Indices, basket.Index)
		}
	}
	day.overnight = append(day.overnight, finding)
}

// dividendWorth returns what a dividend comes to in a running basket at some reference rates, in the index's currency.
// It is 0 if a rate is missing, which stops the indices that need it.
func (day *inspection) dividendWorth(basket *book.Basket, dividend *domain.Event, place int, reference book.Rates) decimal.Decimal {
	perShare, err := reference.Convert(dividend.Amount.Decimal, dividend.Currency, day.convertedTo(dividend, place))
	switch {
	case err != nil:
		return decimal.Zero
	case dividend.Action == domain.SpecialDividend:
		return day.worth(basket, place, perShare, day.book.Closing)
	}
	return perShare.Mul(basket.Member(day.book.Stocks[place].ISIN).Weighted())
}

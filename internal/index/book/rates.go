package book

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Rates holds one rate for each currency, in order of currency. It is never changed in place.
type Rates []domain.FXRate

// Get returns a currency's rate.
func (r Rates) Get(currency market.Currency) (domain.FXRate, bool) {
	if at, found := r.search(currency); found {
		return r[at], true
	}
	return domain.FXRate{}, false
}

// With returns a copy in which rate is its currency's.
func (r Rates) With(rate domain.FXRate) Rates {
	at, found := r.search(rate.Currency)
	if !found {
		return slices.Insert(slices.Clip(r), at, rate)
	}
	r = slices.Clone(r)
	r[at] = rate
	return r
}

// WithLatest is With, unless a later rate of that currency is known.
func (r Rates) WithLatest(rate domain.FXRate) Rates {
	if known, found := r.Get(rate.Currency); found && known.Time > rate.Time {
		return r
	}
	return r.With(rate)
}

// Or returns the rates, with the fallback's for the currencies that they lack.
func (r Rates) Or(fallback Rates) Rates {
	for _, rate := range fallback {
		if _, found := r.search(rate.Currency); !found {
			r = r.With(rate)
		}
	}
	return r
}

// CurrentRates returns, of the latest day on which each currency has a rate, its latest spot or fix, or else its
// reference rate (family book 4.2).
func CurrentRates(spotsAndFixes, ecb Rates, zone *time.Location) Rates {
	rates := spotsAndFixes
	for _, reference := range ecb {
		known, found := rates.Get(reference.Currency)
		if !found || known.Time < reference.Time && known.Time.Date(zone) < reference.Time.Date(zone) {
			rates = rates.With(reference)
		}
	}
	return rates
}

// ClosingRates returns each currency's fix of the day that began at midnight, or else its current rate (family book 4.2).
func ClosingRates(midnight calendar.Instant, fixes, current Rates) Rates {
	rates := current
	for _, fix := range fixes {
		if fix.Time >= midnight {
			rates = rates.With(fix)
		}
	}
	return rates
}

func (r Rates) search(currency market.Currency) (int, bool) {
	return slices.BinarySearchFunc(r, currency, func(rate domain.FXRate, c market.Currency) int { return cmp.Compare(rate.Currency, c) })
}

// Convert returns an amount of one currency in another: at 1.25 USD per euro, 5 USD are 4 EUR.
func (r Rates) Convert(amount decimal.Decimal, from, to market.Currency) (decimal.Decimal, error) {
	if from == to {
		return amount, nil
	}
	rate, err := r.between(from, to)
	if err != nil {
		return amount, err
	}
	return rate.Convert(amount), nil
}

// between returns the units of one currency that one of another buys.
func (r Rates) between(from, to market.Currency) (exact.Rate, error) {
	fromMajor, fromUnits := from.Major()
	toMajor, toUnits := to.Major()
	if fromMajor == toMajor {
		return exact.NewRate(exact.FixedOne, toUnits, exact.FixedOne, fromUnits), nil
	}
	fromRate, err := r.perEuro(fromMajor)
	if err != nil {
		return exact.Rate{}, err
	}
	toRate, err := r.perEuro(toMajor)
	return exact.NewRate(toRate, toUnits, fromRate, fromUnits), err
}

// perEuro returns the units of a major currency that one euro buys.
func (r Rates) perEuro(currency market.Currency) (exact.Fixed, error) {
	if currency == market.EUR {
		return exact.FixedOne, nil
	}
	rate, found := r.Get(currency)
	if !found {
		return exact.FixedOne, fmt.Errorf("there is no rate for %s", currency)
	}
	return rate.Rate, nil
}

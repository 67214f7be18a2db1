package series

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// crossRatePlaces is how many decimals of an exchange rate a formula takes, which is as many as are published.
const crossRatePlaces = 24

var noRates message.DerivedRates

func ratesOf(batch *message.Batch) *message.DerivedRates {
	if batch.Rates == nil {
		return &noRates
	}
	return batch.Rates
}

// addRates gives the inputs the interest and exchange rates that the index takes. It fails if the batch lacks one.
func (x *derivedIndex) addRates(inputs *kinds.Inputs, batch *message.Batch) (err error) {
	if x.series != "" {
		interest, found := x.interest(batch)
		if !found {
			return fmt.Errorf("there is no interest rate of %s on or before %s", x.series, batch.PreviousDate)
		}
		inputs.Interest = interest.Rate
	}
	if x.Listing.ConvertedFrom == "" {
		return nil
	}
	inputs.PreviousExchange, err = x.crossRate(ratesOf(batch).PreviousExchange)
	if err != nil {
		return fmt.Errorf("at the close of %s, %w", batch.PreviousDate, err)
	}
	inputs.Exchange, err = x.crossRate(ratesOf(batch).Exchange)
	return err
}

func (x *derivedIndex) interest(batch *message.Batch) (rate domain.Interest, found bool) {
	for _, rate := range ratesOf(batch).Interest {
		if rate.Name == x.series {
			return rate, true
		}
	}
	return domain.Interest{}, false
}

// crossRate returns the units of the index's currency that one of its underlying's buys.
func (x *derivedIndex) crossRate(rates book.Rates) (decimal.Decimal, error) {
	for _, rate := range rates {
		if rate.Rate.IsZero() {
			return decimal.Zero, fmt.Errorf("the rate of %s is 0", rate.Currency)
		}
	}
	cross, err := rates.Convert(exact.One, x.Listing.ConvertedFrom, x.Listing.Currency)
	if err != nil {
		return cross, err
	}
	return exact.Round(cross, crossRatePlaces), domain.CheckFigure("exchange rate", cross, limits.RateDigits)
}

// markForRates adds to a level the doubts about the rates that its index takes.
func (x *derivedIndex) markForRates(level *message.IndexLevel, batch *message.Batch) {
	for _, d := range ratesOf(batch).Doubts {
		takesSeries := d.Kind == doubt.StaleInterest && d.Detail == x.series
		if takesSeries || slices.Contains(market.RatesFor(x.Listing.ConvertedFrom, x.Listing.Currency), d.Currency) {
			level.Mark(d)
		}
	}
}

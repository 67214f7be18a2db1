package pricecalculator

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// weightPlaces is the number of decimals in a published traded weight.
const weightPlaces = 6

var wholeWeight = exact.Round(exact.One, weightPlaces)

// coverage is how much of an index trades today. Its values are at the previous adjusted closes.
type coverage struct {
	// traded counts the constituents that have traded.
	traded int32
	// tradedValue is their value.
	tradedValue decimal.Decimal
	// tradedWeight is their part of the index, from 0 to 1.
	tradedWeight decimal.Decimal

	// The rest is measured only under rules.OpenAfterForerunner.

	// awaitsNoStock is true if the constituents that have traded or are halted make up the whole index.
	awaitsNoStock bool
	// tooMuchIsHalted is true if those that are halted weigh more than the pipeline file's fall_back.
	tooMuchIsHalted bool
	// tradingValue is the value of those that have traded and are not halted.
	tradingValue decimal.Decimal
}

// coverages returns the coverage of each of the book's baskets, measured again only if it may have changed.
func (c *calculator) coverages() []coverage {
	today := c.today()
	if today.coverage != nil {
		return today.coverage
	}
	today.coverage = make([]coverage, len(c.Book.Baskets))
	for i := range c.Book.Baskets {
		if basket := &c.Book.Baskets[i]; basket.Running() {
			today.coverage[i] = c.measureCoverage(basket)
		}
	}
	return today.coverage
}

func (c *calculator) measureCoverage(basket *book.Basket) coverage {
	var covered coverage
	covered.traded = c.countStocks(basket, hasTraded)
	usesForerunner := c.today().rules.Opening.Rule == rules.OpenAfterForerunner
	if int(covered.traded) == len(basket.Members) && !usesForerunner {
		covered.tradedValue = basket.Value
		covered.tradedWeight = wholeWeight
		return covered
	}
	covered.tradedValue = c.valueAtPreviousClose(basket, hasTraded)
	covered.tradedWeight = exact.DivRound(covered.tradedValue, basket.Value, weightPlaces)
	if usesForerunner {
		c.measureHalts(basket, &covered)
	}
	return covered
}

// measureHalts fills in what the forerunner rule needs (2009 book 2.6.3).
func (c *calculator) measureHalts(basket *book.Basket, covered *coverage) {
	covered.tradingValue = c.valueAtPreviousClose(basket, isTrading)
	haltedValue := c.valueAtPreviousClose(basket, isHalted)
	fallBackValue := basket.Value.Mul(c.today().rules.Opening.FallBack)
	isAwaited := func(stock *state.Tape) bool { return !hasTradedOrIsHalted(stock) }
	if !c.Version.Has(version.ForerunnerEdges) {
		covered.awaitsNoStock = c.countStocks(basket, isAwaited) == 0
		covered.tooMuchIsHalted = haltedValue.GreaterThanOrEqual(fallBackValue)
		return
	}
	covered.awaitsNoStock = c.valueAtPreviousClose(basket, isAwaited).IsZero()
	covered.tooMuchIsHalted = haltedValue.GreaterThan(fallBackValue)
}

// countStocks returns the number of a basket's constituents that match.
func (c *calculator) countStocks(basket *book.Basket, match func(*state.Tape) bool) int32 {
	return c.Book.Count(basket, func(place int) bool { return match(&c.Tape[place]) })
}

// valueAtPreviousClose returns the value of the constituents that match, at the previous adjusted closes.
func (c *calculator) valueAtPreviousClose(basket *book.Basket, match func(*state.Tape) bool) decimal.Decimal {
	return c.value(c.Book, basket, c.Book.Closing, func(place int) exact.Fixed {
		if match(&c.Tape[place]) {
			return c.Book.ClosePrice(place)
		}
		return exact.Fixed{}
	})
}

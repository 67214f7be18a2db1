package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// appendOpeningLevel follows an index's level, which is the last of the list, with its level at opening prices if that is
// due. It goes out once all constituents have traded (family book 3.1.4). Under the forerunner rule it goes out with the
// opening, and is the day's open (2009 book 2.6.3).
func (c *calculator) appendOpeningLevel(levels []message.IndexLevel, basket *book.Basket, index *state.PriceIndex, rates book.Rates) []message.IndexLevel {
	level := levels[len(levels)-1]
	opening := &c.today().rules.Opening
	isPreliminary := c.takePreliminaryOpening(index, level.Traded, level.Constituents)
	level.IsOpen = level.Phase == schemas.StatusOpening && opening.Rule == rules.OpenAfterForerunner && c.Version.Has(version.OpeningLevel)
	if !isPreliminary && !level.IsOpen {
		return levels
	}
	level.Phase = schemas.StatusPreliminaryOpen
	c.setLevel(&level, c.Book, basket, rates, c.openingPrice)
	return append(levels, c.withOpeningDoubts(level, basket, rates, c.stamp))
}

// takePreliminaryOpening reports whether an index's preliminary reference opening level is due, and then notes it as published.
func (c *calculator) takePreliminaryOpening(index *state.PriceIndex, traded, constituents int32) bool {
	isDue := c.today().rules.Opening.Preliminary && index.Opened && !index.ReferenceOpened && traded == constituents
	if isDue {
		index.ReferenceOpened = true
	}
	return isDue
}

package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// applyRules takes an entry's pipeline file and its version. If a raise changes the portfolios that the last close gave
// for the next day, that close is published again. An error means that nothing changed.
func (c *calculator) applyRules(entry *message.Entry) error {
	isRaise := entry.Version.OrFirst() > c.Version.OrFirst()
	mayChangePreview := isRaise && c.hasPublishedPreview()
	var before []schemas.Holding
	if mayChangePreview {
		before = c.adjustedHoldings()
	}
	if entry.Definition != nil {
		if err := c.addDefinition(entry.Definition, max(c.Version, entry.Version)); err != nil {
			return err
		}
	}
	c.raiseVersion(entry.Version)
	if mayChangePreview && !slices.EqualFunc(before, c.adjustedHoldings(), sameHolding) {
		c.republishClose("")
	}
	return nil
}

// hasPublishedPreview reports whether the last close came with portfolios for a day that has not opened yet.
func (c *calculator) hasPublishedPreview() bool {
	return c.Book != nil && !c.dayIsOpen() && len(c.Days) >= 2 && c.publishesPortfolios(c.Book.Date)
}

// sameHolding compares the fields from which the rest of a preview follows.
func sameHolding(a, b schemas.Holding) bool {
	sameLine := a.Index == b.Index && a.Stock == b.Stock && a.InForce == b.InForce
	sameFactors := a.Shares.Equal(b.Shares) && a.FreeFloat.Equal(b.FreeFloat) && a.Capping.Equal(b.Capping)
	sameValue := a.Price.Equal(b.Price) && a.Rate.Equal(b.Rate) && a.Divisor.Equal(b.Divisor)
	return sameLine && sameFactors && sameValue && a.DividendPoints.Equal(b.DividendPoints)
}

// raiseVersion takes an entry's version, if that is higher than the family's. Records and the rules within a day change
// at once. The rules of the book change with the next day to open, so that a correction calculates each day as it was.
func (c *calculator) raiseVersion(number version.Number) {
	if number.OrFirst() <= c.Version.OrFirst() {
		return
	}
	c.Version = number
	raise := book.Raise{Version: number}
	if c.Book != nil {
		raise.From = c.Book.Opened + 1
	}
	c.Ledger.Raises = append(c.Ledger.Raises, raise)
	c.cachedDay = nil
}

// adjustedHoldings returns the portfolios with which the next day would open.
func (c *calculator) adjustedHoldings() []schemas.Holding {
	return slices.Collect(c.holdings(&message.Batch{}, c.isPriceIndex, c.preview(c.Book)))
}

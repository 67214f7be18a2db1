package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// checkJump must see each new price before it becomes the last price. One that jumps past the band is used all the same,
// but stays in doubt until enough later prices are near it, the price comes back, or an operator confirms it.
func (c *calculator) checkJump(stock *state.Tape, isin market.ISIN, price exact.Fixed) {
	today := c.today()
	if today.jumpBand.IsZero() || stock.Price.IsZero() {
		return
	}
	jumped := exact.Moved(price, stock.Price, today.jumpBand)
	if !isInDoubt(stock) {
		if jumped {
			stock.BeforeJump = stock.Price
			stock.Confirmations = 0
			c.reportJump(isin, stock.Price, price)
		}
		return
	}
	cameBack := !exact.Moved(price, stock.BeforeJump, today.jumpBand)
	switch {
	case cameBack:
		clearDoubt(stock)
	case jumped:
		stock.Confirmations = 0
	default:
		stock.Confirmations++
		if stock.Confirmations >= today.rules.Jumps.Confirmations {
			clearDoubt(stock)
		}
	}
}

// checkClosingJumps checks each closing price that differs from its stock's last price.
func (c *calculator) checkClosingJumps() {
	for place := range c.Tape {
		stock := &c.Tape[place]
		if hasClosingPrice(stock) && stock.Close.Price != stock.Price {
			c.checkJump(stock, c.Book.Stocks[place].ISIN, stock.Close.Price)
		}
	}
}

// reportJump warns of a jump, if the stock is in a running index.
func (c *calculator) reportJump(isin market.ISIN, from, to exact.Fixed) {
	holdsStock := func(basket book.Basket) bool { return basket.Running() && basket.Member(isin) != nil }
	if !slices.ContainsFunc(c.Book.Baskets, holdsStock) {
		return
	}
	today := c.today()
	c.report(schemas.SeverityWarning, "%s jumped from %s to %s on %s, by more than %s%%",
		isin, from.Decimal().Round(6), to, today.Date, today.jumpBand.Decimal().Shift(2))
}

// isInDoubt reports whether a stock's price has jumped and is not confirmed.
func isInDoubt(stock *state.Tape) bool { return !stock.BeforeJump.IsZero() }

func clearDoubt(stock *state.Tape) { stock.BeforeJump = exact.Fixed{} }

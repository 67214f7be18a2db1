package pricecalculator

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// jumpRule is how a day's prices are checked for jumps.
type jumpRule struct {
	// band is the fraction by which a price may move without being in doubt, or 0 if jumps are not checked.
	band exact.Fixed
	// confirmations is how many later prices near the new one end the doubt; 0 if none do.
	confirmations int32
	// plain is the rule of the section jumps: it checks trades and closes alike, no reference price, and forgets overnight.
	plain bool
}

func (c *calculator) jumpRuleOn(date calendar.Date) jumpRule {
	file := c.rulesOn(date)
	if file.Quality.OwnJumps || !c.Version.Has(version.Doubts) {
		return jumpRule{band: fixed(file.Jumps.Band), confirmations: file.Jumps.Confirmations, plain: true}
	}
	return jumpRule{band: fixed(file.Quality.PriceJump), confirmations: file.Quality.Confirmations}
}

// checkJump must see each trade before it becomes the last price. One that jumps past the band is used all the same,
// but stays in doubt until enough later trades are near it, the price comes back, or an operator confirms it.
func (c *calculator) checkJump(stock *state.Tape, isin market.ISIN, price exact.Fixed) {
	staysNear := c.followJump(stock, isin, price)
	if !staysNear {
		return
	}
	stock.Confirmations++
	if needed := c.today().jumps.confirmations; needed > 0 && stock.Confirmations >= needed {
		clearDoubt(stock)
	}
}

// checkGivenPrice is checkJump for a reference price, which confirms nothing.
func (c *calculator) checkGivenPrice(stock *state.Tape, isin market.ISIN, price exact.Fixed) {
	if !c.today().jumps.plain {
		c.followJump(stock, isin, price)
	}
}

// followJump begins or ends a stock's doubt for a new price. It reports whether the price stays near a doubtful one.
func (c *calculator) followJump(stock *state.Tape, isin market.ISIN, price exact.Fixed) (staysNear bool) {
	band := c.today().jumps.band
	if band.IsZero() || stock.Price.IsZero() {
		return false
	}
	jumped := exact.Moved(price, stock.Price, band)
	switch {
	case !isInDoubt(stock):
		if jumped {
			c.beginJump(stock, isin, price)
		}
		return false
	case !exact.Moved(price, stock.BeforeJump, band): // it has come back
		clearDoubt(stock)
		return false
	case jumped:
		stock.Confirmations = 0
	}
	return !jumped
}

// beginJump puts a stock's price in doubt, and warns of that if the stock is in a running index.
func (c *calculator) beginJump(stock *state.Tape, isin market.ISIN, price exact.Fixed) {
	today := c.today()
	place := c.Book.Place(isin)
	if !today.jumps.plain && stock.Time == 0 && isExDividend(&c.Book.Stocks[place], price, today.jumps.band) {
		return
	}
	stock.BeforeJump = stock.Price
	stock.Confirmations = 0
	isHeld := slices.ContainsFunc(c.Book.Baskets, func(basket book.Basket) bool { return basket.Running() && basket.Member(isin) != nil })
	if !c.Version.Has(version.Doubts) {
		if isHeld {
			c.report(schemas.SeverityWarning, "%s jumped from %s to %s on %s, by more than %s%%",
				isin, stock.Price.Decimal().Round(6), price, today.Date, today.jumps.band.Decimal().Shift(2))
		}
		return
	}
	stock.JumpDate = today.Date
	c.inspectToday().marksHold = false
	if isHeld {
		jump := doubt.Doubt{Kind: doubt.PriceJump, Stock: isin, Value: price.Decimal(), Reference: stock.Price.Decimal(), Date: today.Date}
		c.forgetReport(jump)
		c.reportOnce(jump, c.stamp)
	}
}

// checkClosingJumps checks each closing price against its stock's last price of the day.
// That of a stock with none has a check of its own, and settles a jump of an earlier day if it is near either price.
func (c *calculator) checkClosingJumps() {
	plain := c.today().jumps.plain
	for place := range c.Tape {
		stock := &c.Tape[place]
		if !hasClosingPrice(stock) {
			continue
		}
		isin := c.Book.Stocks[place].ISIN
		switch {
		case plain:
			if stock.Close.Price != stock.Price {
				c.checkJump(stock, isin, stock.Close.Price)
			}
		case stock.Time != 0:
			c.followJump(stock, isin, stock.Close.Price)
		case isInDoubt(stock):
			if c.followJump(stock, isin, stock.Close.Price) {
				clearDoubt(stock)
			}
		}
	}
}

// placesInDoubt returns the places of the stocks whose prices are in doubt.
func (c *calculator) placesInDoubt() []int {
	var places []int
	for place := range c.Tape {
		if isInDoubt(&c.Tape[place]) {
			places = append(places, place)
		}
	}
	return places
}

// priceJumps returns the jumps that stand, in order of ISIN. It returns nil under version 1.
func (c *calculator) priceJumps() []state.PriceJump {
	if !c.Version.Has(version.Doubts) {
		return nil
	}
	var jumps []state.PriceJump
	for _, place := range c.placesInDoubt() {
		jumps = append(jumps, state.PriceJump{
			ISIN:   c.Book.Stocks[place].ISIN,
			Before: c.Tape[place].BeforeJump,
			Date:   cmp.Or(c.Tape[place].JumpDate, c.Book.Opened), // version 1 keeps no date, and no jump overnight
			Opened: c.Book.ClosePrice(place),
		})
	}
	slices.SortFunc(jumps, func(a, b state.PriceJump) int { return a.ISIN.Compare(b.ISIN) })
	return jumps
}

// carryJump gives a stock's record for the next day the jump that stood at the close.
func (c *calculator) carryJump(next, closed *state.Tape) {
	if isInDoubt(closed) && !c.today().jumps.plain {
		next.BeforeJump = closed.BeforeJump
		next.Confirmations = closed.Confirmations
		next.JumpDate = closed.JumpDate
	}
}

// adjustJumps moves the price before each jump of an earlier day in step with the overnight adjustment of the close.
// The jumps are as they stood before the overnight steps.
func (c *calculator) adjustJumps(jumps []state.PriceJump) {
	for _, jump := range jumps {
		place := c.Book.Place(jump.ISIN)
		c.Tape[place].BeforeJump = rescale(jump.Before, jump.Opened, c.Book.ClosePrice(place))
		if c.today().jumps.plain || c.today().jumps.band.IsZero() { // a new pipeline file may say so
			clearDoubt(&c.Tape[place])
		}
	}
}

// rescale returns price × to / from, or the price itself if that is out of range.
func rescale(price, from, to exact.Fixed) exact.Fixed {
	if from == to || from.IsZero() {
		return price
	}
	scaled, err := exact.NewFixed(exact.Div(price.Decimal().Mul(to.Decimal()), from.Decimal()))
	if err != nil {
		return price
	}
	return scaled
}

// isInDoubt reports whether a stock's price has jumped and is not confirmed.
func isInDoubt(stock *state.Tape) bool { return !stock.BeforeJump.IsZero() }

func clearDoubt(stock *state.Tape) { stock.BeforeJump = exact.Fixed{} }

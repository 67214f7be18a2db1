package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// followRenames gives each renamed stock's new code the halt and the doubtful jump that the old one had before the
// rename, and moves those jumps in the list too. It must follow each opening of a day; a repeat changes nothing.
func (c *calculator) followRenames(jumps []state.PriceJump) {
	c.extendTape()
	for place := range c.Book.Stocks {
		stock := &c.Book.Stocks[place]
		if !stock.IsRetired() {
			continue
		}
		code := c.Book.CurrentCode(stock.ISIN)
		old := &c.Tape[place]
		successor := &c.Tape[c.Book.Place(code)]
		passStatus(old, successor, stock.RenamedOn.At(0, c.zone()))
		at := slices.IndexFunc(jumps, func(jump state.PriceJump) bool { return jump.ISIN == stock.ISIN })
		if at >= 0 && old.JumpDate < stock.RenamedOn {
			jumps[at].ISIN = code
			passJump(old, successor)
		}
	}
}

// passStatus hands on the last trade's stamp and the last status, if they are from before the rename and the new code
// has no later ones.
func passStatus(old, successor *state.Tape, renamed calendar.Instant) {
	if old.TradeTime < renamed {
		successor.TradeTime = max(successor.TradeTime, old.TradeTime)
	}
	if old.StatusTime < renamed && old.StatusTime > successor.StatusTime {
		successor.Halted = old.Halted
		successor.Suspended = old.Suspended
		successor.StatusTime = old.StatusTime
	}
}

func passJump(old, successor *state.Tape) {
	successor.BeforeJump = old.BeforeJump
	successor.Confirmations = old.Confirmations
	successor.JumpDate = old.JumpDate
	clearDoubt(old)
}

// retiredStock returns the book's record of a code that a rename has retired, or nil.
func (c *calculator) retiredStock(isin market.ISIN) *book.Stock {
	if place, found := c.Book.Find(isin); found && c.Book.Stocks[place].IsRetired() {
		return &c.Book.Stocks[place]
	}
	return nil
}

// followRename returns a quote under its stock's new code, if it is a status or a reference price that was given under
// the old one before the rename's day. It counts a later price under the old code, which values no index.
func (c *calculator) followRename(quote *domain.Quote, retired *unusedQuotes) *domain.Quote {
	stock := c.retiredStock(quote.ISIN)
	if stock == nil {
		return quote
	}
	if quote.Time >= stock.RenamedOn.At(0, c.zone()) {
		if quote.Kind.HasPrice() && quote.Kind != domain.FirstTraded {
			retired.add(quote)
		}
		return quote
	}
	if quote.Kind.HasPrice() && quote.Kind != domain.Reference || quote.Kind == domain.Cancelled {
		return quote
	}
	moved := *quote
	moved.ISIN = c.Book.CurrentCode(quote.ISIN)
	return &moved
}

// codeForCorrection returns the code under which a closed day has, or would have, a stock's close: the one given if the
// day has a price for it, and otherwise the stock's code on that day.
func (u *update) codeForCorrection(isin market.ISIN, day *book.Day) market.ISIN {
	if slices.ContainsFunc(day.Prices, func(price book.DayPrice) bool { return price.ISIN == isin }) {
		return isin
	}
	renames := domain.RenamesAmong(u.Ledger.Events)
	latest := renames.Follow(isin, 0, day.Date)
	return renames.Follow(latest, u.nextTradingDay(u.Book.Opened), day.Date)
}

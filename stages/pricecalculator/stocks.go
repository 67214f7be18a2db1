package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// The ranks of an opening, closing or theoretical price, by where it comes from. They are stored in state.Mark.
const (
	rankNone = iota
	rankTrade
	rankAuction
	rankOfficial
)

// findOrAddStock returns a stock's prices of today. It adds a new stock to the book, or returns nil if the book is full
// and the stock is not among the instruments. The pointer is valid until another stock is added.
func (c *calculator) findOrAddStock(isin market.ISIN) *state.Tape {
	place, found := c.Book.Find(isin)
	if !found {
		bookIsFull := len(c.Book.Stocks) >= limits.InstrumentsPerFamily
		if bookIsFull && c.Ledger.Instrument(isin) == nil {
			return nil
		}
		place = c.Book.Place(isin)
		c.Tape = append(c.Tape, state.Tape{})
	}
	return &c.Tape[place]
}

// applyStatus takes a halt, a suspension or its end, unless a later status is known.
func (c *calculator) applyStatus(stock *state.Tape, quote *domain.Quote) {
	if quote.Time < stock.StatusTime {
		return
	}
	stock.Halted = quote.Kind != domain.Trading
	stock.Suspended = quote.Kind == domain.Suspended && c.Version.Has(version.SuspendedExits)
	stock.StatusTime = quote.Time
	c.today().coverage = nil
}

// applyPrice takes a price stamped today, other than a reference price.
func (c *calculator) applyPrice(stock *state.Tape, quote *domain.Quote) {
	switch quote.Kind {
	case domain.Theoretical:
		keepBest(&stock.Theoretical, quote, rankTrade)
	case domain.FirstTraded:
		isEarlier := stock.Open.Rank == rankTrade && quote.Time < stock.Open.Time
		if stock.Open.Rank == rankNone || isEarlier {
			stock.Open = rankedPrice(quote, rankTrade)
		}
	case domain.OfficialOpen:
		keepBest(&stock.Open, quote, rankOfficial)
	case domain.OfficialClose:
		keepBest(&stock.Close, quote, rankOfficial)
	case domain.Opened:
		// An auction that reopens a stock after a halt is not its opening.
		isOpening := stock.Open.Rank < rankOfficial && quote.Time <= stock.Open.Time
		if stock.Open.Rank == rankNone || isOpening {
			stock.Open = rankedPrice(quote, rankAuction)
		}
		c.applyTrade(stock, quote)
	case domain.Closed:
		keepBest(&stock.Close, quote, rankAuction)
		c.applyTrade(stock, quote)
	default:
		c.applyTrade(stock, quote)
	}
}

// applyTrade makes a trade the last price, unless a later trade is known. A price that was set after the trade's stamp
// stays too, except against the day's first trade.
func (c *calculator) applyTrade(stock *state.Tape, quote *domain.Quote) {
	if quote.Time < stock.TradeTime {
		return
	}
	forgetLostRelease(stock, quote.Time)
	if !isTrading(stock) {
		c.today().coverage = nil
	}
	if !stock.Traded && c.Version.Has(version.Cancellations) {
		stock.EarlierTradeTime = stock.TradeTime
	}
	if !stock.Traded || quote.Time >= stock.Time {
		c.checkJump(stock, quote.ISIN, quote.Price)
		stock.Price = quote.Price
		stock.Time = quote.Time
	}
	stock.Traded = true
	stock.TradeTime = quote.Time
}

// applyReferencePrice makes a reference price the last price of a stock that is not trading, unless that is later.
func (c *calculator) applyReferencePrice(stock *state.Tape, quote *domain.Quote) {
	if quote.Time < stock.Time || isTrading(stock) {
		c.keepForCancellations(&stock.UnusedReference, quote.Price, quote.Time)
		return
	}
	c.checkGivenPrice(stock, quote.ISIN, quote.Price)
	stock.Price = quote.Price
	stock.Time = quote.Time
	c.keepForCancellations(&stock.Given, quote.Price, quote.Time)
}

// keepForCancellations notes a price that is no trade's, unless a later one is noted.
func (c *calculator) keepForCancellations(kept *state.Mark, price exact.Fixed, stamp calendar.Instant) {
	if stamp >= kept.Time && c.Version.Has(version.Cancellations) {
		*kept = state.Mark{Price: price, Time: stamp}
	}
}

// isBeforeSession reports whether a quote of today is a trade from before the session, which sets no price
// (family book 3.1.2; 2009 book 2.2, 2.5).
func (c *calculator) isBeforeSession(quote *domain.Quote) bool {
	isTrade := quote.Kind.IsTrade() || quote.Kind == domain.FirstTraded
	return quote.Time < c.today().Open && isTrade && c.Version.Has(version.SessionTrades)
}

// keepBest replaces a price by a quote of a higher rank, or of the same rank and no earlier.
func keepBest(best *state.Mark, quote *domain.Quote, rank int32) {
	if rank > best.Rank || (rank == best.Rank && quote.Time >= best.Time) {
		*best = rankedPrice(quote, rank)
	}
}

func rankedPrice(quote *domain.Quote, rank int32) state.Mark {
	return state.Mark{Price: quote.Price, Time: quote.Time, Rank: rank}
}

// isHalted takes a trade after a halt as its end, should the feed not say so.
func isHalted(stock *state.Tape) bool { return stock.Halted && stock.TradeTime <= stock.StatusTime }

func isTrading(stock *state.Tape) bool { return stock.Traded && !isHalted(stock) }

func hasTraded(stock *state.Tape) bool { return stock.Traded }

func hasTradedOrIsHalted(stock *state.Tape) bool { return stock.Traded || isHalted(stock) }

func hasTheoreticalPrice(stock *state.Tape) bool { return stock.Theoretical.Rank > rankNone }

func hasClosingPrice(stock *state.Tape) bool { return stock.Close.Rank > rankNone }

func hasPriceToday(stock *state.Tape) bool { return stock.Time != 0 || hasClosingPrice(stock) }

package pricecalculator

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// cancelled is what came of a cancellation.
type cancelled struct {
	isin       market.ISIN
	adjustment schemas.Adjustment
	// severity is that with which the adjustment's reason is reported too, or empty if all is well.
	severity string
}

// checkCancellation returns an error unless a cancellation's trades are sound, and all of its stock.
func checkCancellation(cancellation *message.Cancellation, due calendar.Instant) error {
	notice := &cancellation.Notice
	isSound := notice.Kind == domain.Cancelled && isValidQuote(notice, due)
	for _, trade := range cancellation.Trades() {
		if trade.Time != 0 && (trade.ISIN != notice.ISIN || !trade.Kind.IsTrade() || trade.Price.IsZero()) {
			isSound = false
		}
	}
	if !isSound {
		return fmt.Errorf("the frame's cancellation for %q is stamped outside it, or names something that is no trade of that stock", notice.ISIN)
	}
	return nil
}

// applyCancellations takes a frame's cancelled trades back, and appends what came of each. They go before its quotes,
// which hold none of those trades.
func (c *calculator) applyCancellations(frame *message.Frame, outcomes []cancelled) []cancelled {
	for i := range frame.Cancellations {
		cancellation := &frame.Cancellations[i]
		stock := c.findOrAddStock(cancellation.Notice.ISIN)
		if stock == nil {
			continue // its trades have been reported as not used
		}
		before := *stock
		c.inspectToday().marksHold = false
		reason, severity := c.applyCancellation(stock, c.withOtherPartitions(stock, cancellation))
		adjustment := schemas.Adjustment{
			Status:      schemas.AdjustmentIgnored,
			Cause:       "cancel",
			Stock:       cancellation.Notice.ISIN.String(),
			Reason:      describeCancellation(cancellation) + reason,
			PriceBefore: decimal.NewNullDecimal(before.Price.Decimal()),
			PriceAfter:  decimal.NewNullDecimal(stock.Price.Decimal()),
		}
		if cancellation.Trade.Time >= c.today().Open {
			adjustment.Status = schemas.AdjustmentApplied
		}
		outcomes = append(outcomes, cancelled{isin: cancellation.Notice.ISIN, adjustment: adjustment, severity: severity})
	}
	return outcomes
}

func describeCancellation(cancellation *message.Cancellation) string {
	if trade := &cancellation.Trade; trade.Time != 0 {
		return fmt.Sprintf("the trade at %s stamped %s was cancelled; ", trade.Price, trade.Time)
	}
	notice := &cancellation.Notice
	if notice.Price.IsZero() {
		return fmt.Sprintf("the cancellation stamped %s fits no kept trade; ", notice.Time)
	}
	return fmt.Sprintf("the cancellation at %s stamped %s fits no kept trade; ", notice.Price, notice.Time)
}

// applyCancellation leaves a stock as if the trade had not come. It restates no level (family book 3.2; 2009 book 2.3).
// It returns what it did, and a severity if someone must look at that.
func (c *calculator) applyCancellation(stock *state.Tape, cancellation *message.Cancellation) (reason, severity string) {
	today := c.today()
	trade := &cancellation.Trade
	switch {
	case trade.Time == 0 && c.mayCancelLastClose(stock, &cancellation.Notice):
		return "the stock may have changed partitions since that trade; if its last close is wrong, a correction is needed", schemas.SeverityRejected
	case trade.Time == 0:
		return doubtUnknownTrade(stock, &cancellation.Notice)
	case trade.Time < today.previousClosing:
		if trade.Price == stock.Close.Price {
			return "its day had closed at that price; if its close is wrong, a correction is needed", schemas.SeverityRejected
		}
		return "its day had closed, at another price", ""
	case trade.Time < today.Open:
		return "it was outside the session, and had set no price", ""
	}
	lostOpen := c.takeBackOpen(stock, cancellation)
	c.takeBackClose(stock, cancellation)
	lostPrice := c.takeBackPrice(stock, cancellation)
	stock.LostOpen = stock.LostOpen || lostOpen
	switch {
	case lostPrice:
		stock.LostUntil = max(stock.LostUntil, cancellation.GapBefore)
		return fmt.Sprintf("the price before it is not kept, as only a stock's last %d trades are, so %s stands in: give the right one with set_price",
			limits.LastTradesKept, stock.Price), schemas.SeverityRejected
	case lostOpen:
		return fmt.Sprintf("the trade after it is not kept, as only a stock's first %d are, so its opening price may be wrong: give an official one",
			limits.FirstTradesKept), schemas.SeverityRejected
	}
	return "it sets no later level, and no past level is calculated again without a correction", ""
}

// doubtUnknownTrade takes the cancellation of a trade that never came, or is too far back. It puts each of the stock's
// prices that may be that trade's in doubt.
func doubtUnknownTrade(stock *state.Tape, notice *domain.Quote) (reason, severity string) {
	reason = fmt.Sprintf("of each stock, the first %d and the last %d are kept", limits.FirstTradesKept, limits.LastTradesKept)
	isAtPrice := func(mark state.Mark) bool { return isFromTrade(mark) && mark.Price == notice.Price }
	standsAtPrice := stock.Traded && (notice.Price.IsZero() || stock.Price == notice.Price)
	if standsAtPrice {
		stock.LostUntil = max(stock.LostUntil, min(stock.TradeTime, notice.Time))
	}
	stock.LostOpen = stock.LostOpen || isAtPrice(stock.Open)
	stock.LostClose = stock.LostClose || isAtPrice(stock.Close) || standsAtPrice && isFromTrade(stock.Close) && notice.Price.IsZero()
	if standsAtPrice || isAtPrice(stock.Open) || isAtPrice(stock.Close) {
		return reason + ". The stock's last, opening or closing price may be that trade's: check it, and use set_price", schemas.SeverityRejected
	}
	return reason + ". No price of the stock changes", schemas.SeverityWarning
}

func isFromTrade(mark state.Mark) bool { return mark.Rank == rankTrade || mark.Rank == rankAuction }

func isSetBy(mark state.Mark, trade *domain.Quote) bool {
	return isFromTrade(mark) && mark.Time == trade.Time && mark.Price == trade.Price
}

// takeBackOpen replaces an opening price that the cancelled trade set, or would have. It reports whether the trade to
// take its place is lost.
func (c *calculator) takeBackOpen(stock *state.Tape, cancellation *message.Cancellation) (lost bool) {
	open := c.today().Open
	wasFirst := cancellation.Before.Time < open && cancellation.GapBefore < open
	wouldHaveSet := stock.Open.Rank == rankNone && (wasFirst || cancellation.Trade.Kind == domain.Opened && cancellation.Before.Kind == domain.Opened)
	if !isSetBy(stock.Open, &cancellation.Trade) && !wouldHaveSet {
		return false
	}
	next := &cancellation.After
	if cancellation.Before.Time >= open {
		next = &cancellation.Before // of the same auction
	}
	switch {
	case next.Time == 0:
		stock.Open = state.Mark{}
	case next.Kind == domain.Opened:
		stock.Open = rankedPrice(next, rankAuction)
	default:
		stock.Open = rankedPrice(next, rankTrade)
	}
	return wasFirst && cancellation.GapAfter
}

// takeBackClose replaces a closing price that the cancelled trade set, or would have, by that of the auction's other trades.
func (c *calculator) takeBackClose(stock *state.Tape, cancellation *message.Cancellation) {
	if cancellation.Trade.Kind != domain.Closed {
		return
	}
	if isSetBy(stock.Close, &cancellation.Trade) {
		stock.Close = state.Mark{Price: c.Book.ClosePrice(c.Book.Place(cancellation.Trade.ISIN))}
	}
	auction := &cancellation.Auction
	if auction.Time >= c.today().Open && (!hasClosingPrice(stock) || auction.Time > stock.Close.Time) {
		keepBest(&stock.Close, auction, rankAuction)
	}
}

// takeBackPrice makes the trade before the cancelled one the last, unless a later one stands. It reports whether that
// trade is lost.
func (c *calculator) takeBackPrice(stock *state.Tape, cancellation *message.Cancellation) (lost bool) {
	trade := &cancellation.Trade
	before := &cancellation.Before
	open := c.today().Open
	priceIsLater := stock.Time > stock.TradeTime
	standsAtIt := stock.Traded && stock.TradeTime == trade.Time && (stock.Price == trade.Price || priceIsLater)
	switch {
	case standsAtIt:
		c.goBack(stock, trade.ISIN, before)
	case before.Time >= open && before.Time > stock.TradeTime:
		c.applyTrade(stock, before) // the cancelled trade had replaced it in its interval
	}
	isLast := cancellation.After.Time == 0 && !cancellation.GapAfter
	return isLast && cancellation.GapBefore >= open && cancellation.GapBefore >= stock.TradeTime
}

// goBack makes a trade the stock's last, or leaves it without one today if that is from before the session.
// A price that the feed or an operator gave after that trade holds again.
func (c *calculator) goBack(stock *state.Tape, isin market.ISIN, trade *domain.Quote) {
	today := c.today()
	today.coverage = nil
	cancelledPrice := stock.Price
	stock.Traded = trade.Time >= today.Open
	if stock.Traded {
		stock.TradeTime = trade.Time
		stock.Price = trade.Price
		stock.Time = trade.Time
	} else {
		stock.TradeTime = stock.EarlierTradeTime
		stock.Price = c.Book.ClosePrice(c.Book.Place(isin))
		stock.Time = 0
	}
	if given := stock.Given; given.Time != 0 && given.Time >= stock.Time {
		stock.Price = given.Price
		stock.Time = given.Time
	}
	c.reviewJump(stock, isin, cancelledPrice)
	if unused := stock.UnusedReference; unused.Time != 0 && (!stock.Traded || unused.Time >= stock.StatusTime) {
		c.applyReferencePrice(stock, &domain.Quote{ISIN: isin, Kind: domain.Reference, Time: unused.Time, Price: unused.Price})
	}
}

// reviewJump ends the doubt about a stock that a cancellation has taken back to near its price before the jump.
// If the cancelled trade was itself the way back from a jump, the doubt begins again.
func (c *calculator) reviewJump(stock *state.Tape, isin market.ISIN, cancelledPrice exact.Fixed) {
	band := c.today().jumps.band
	price := stock.Price
	switch {
	case isInDoubt(stock) && (price.IsZero() || !exact.Moved(price, stock.BeforeJump, band)):
		clearDoubt(stock)
	case isInDoubt(stock):
		stock.Confirmations = max(0, stock.Confirmations-1) // a cancelled trade confirms nothing
	case stock.Traded && exact.Moved(price, cancelledPrice, band):
		stock.Price = c.Book.ClosePrice(c.Book.Place(isin))
		c.checkJump(stock, isin, price)
		stock.Price = price
	}
}

// publishCancelled records each cancellation for the running indices that hold its stock, and reports those of them that
// someone must look at.
func (c *calculator) publishCancelled(outcomes []cancelled, stamp calendar.Instant) {
	slices.SortStableFunc(outcomes, func(a, b cancelled) int { return a.isin.Compare(b.isin) })
	for i := range outcomes {
		outcome := &outcomes[i]
		holdsStock := func(basket book.Basket) bool { return basket.Running() && basket.Member(outcome.isin) != nil }
		for j := range c.Book.Baskets {
			if holdsStock(c.Book.Baskets[j]) {
				c.publishIntradayAdjustment(&c.Book.Baskets[j], outcome.adjustment, stamp)
			}
		}
		if outcome.severity == schemas.SeverityRejected && c.Ledger.Instrument(outcome.isin) != nil ||
			outcome.severity != "" && slices.ContainsFunc(c.Book.Baskets, holdsStock) {
			c.report(outcome.severity, "%s: %s", outcome.isin, outcome.adjustment.Reason)
		}
	}
}

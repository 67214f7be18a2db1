package book

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// exit is a stock leaving the baskets that an event reaches.
type exit struct {
	event  *domain.Event
	effect Effect
	price  exact.Fixed // what the stock is valued at as it leaves
	reason string      // the adjustment's published reason
}

// applyExits is domain.ExitStep (family book 6.2, 6.3; 2009 book 4.2).
func (n *night) applyExits() {
	exits := passOnFirst(n.exitsOf(slices.Concat(n.due(domain.ExitStep)...)))
	exits = append(exits, n.exitsOf(n.spinoffExits())...)
	if len(exits) == 0 {
		return
	}
	for i := range n.Baskets {
		n.leave(&n.Baskets[i], exits)
	}
	for _, exit := range exits {
		n.Log = append(n.Log, exit.effect)
		if exit.effect.Removes() {
			stock := n.stock(exit.event.ISIN)
			stock.RemovedFrom = append(slices.Clip(stock.RemovedFrom), exit.effect.Index)
		}
	}
}

// exitsOf treats rows. One that cannot be worked out gives no exit, and stops the indices that hold its stock.
func (n *night) exitsOf(rows []row) []exit {
	var exits []exit
	for _, t := range n.treatRows(rows) {
		price, err := exact.NewFixed(t.price)
		if err != nil {
			n.stopHolders(t.event, err)
			continue
		}
		exits = append(exits, exit{event: t.event.Event, effect: t.effect, price: price, reason: t.reason})
	}
	return exits
}

// exitPrice returns the price at which a stock leaves if none is set: its close, less the dividends gone ex since it traded.
func (s *Stock) exitPrice() decimal.Decimal {
	return decimal.Max(s.Close.Decimal().Sub(s.Unpaid), decimal.Zero)
}

// passOnFirst moves to the front each bid whose bidder leaves too, so that the bidder passes on the shares that it gains.
func passOnFirst(exits []exit) []exit {
	leaves := func(isin market.ISIN) bool {
		return slices.ContainsFunc(exits, func(other exit) bool { return other.event.ISIN == isin })
	}
	var first, later []exit
	for _, exit := range exits {
		if exit.effect.Change() == domain.ReplacesStock && leaves(exit.effect.Other) {
			first = append(first, exit)
		} else {
			later = append(later, exit)
		}
	}
	return append(first, later...)
}

// spinoffExits makes an event for each company spun off that does not qualify and has had its first trading day.
// It clears the stock's mark, so that each leaves once.
func (n *night) spinoffExits() []row {
	var events []row
	for i := range n.Stocks {
		stock := &n.Stocks[i]
		if stock.VisitingFrom != 0 && stock.LastTraded >= stock.VisitingFrom {
			stock.VisitingFrom = 0
			events = append(events, newRow(&domain.Event{Date: n.date, ISIN: stock.ISIN, Action: domain.SpinoffExit}))
		}
	}
	// Places follow the order in which prices arrived, which must not show.
	slices.SortFunc(events, func(a, b row) int { return a.ISIN.Compare(b.ISIN) })
	return events
}

// leave values a basket with all its leaving stocks at their exit prices at once, which gives the level to keep,
// and then takes them out one by one. Of two exits of one stock, the first gives the price.
func (n *night) leave(basket *Basket, exits []exit) {
	exitPrices := map[int]exact.Fixed{}
	for _, exit := range slices.Backward(exits) {
		if exit.concerns(basket) {
			exitPrices[n.Place(exit.event.ISIN)] = exit.price
		}
	}
	if len(exitPrices) == 0 {
		return
	}
	basket.Value = n.valueAtExit(basket, exitPrices)
	if basket.Running() {
		n.setBaseline(basket)
	}
	for i := range exits {
		if exits[i].concerns(basket) {
			n.takeOut(basket, &exits[i], exitPrices)
		}
	}
}

// takeOut applies one exit to a basket. If the index runs, it also sets the divisor and records the adjustment.
func (n *night) takeOut(basket *Basket, exit *exit, exitPrices map[int]exact.Fixed) {
	adjustment := n.describe(basket, exit.event)
	basket.Apply(&exit.effect, &n.family.Actions)
	value := n.valueAtExit(basket, exitPrices)
	if !basket.Running() {
		return
	}
	// Shares for shares move no money, so rounding must not touch the divisor either.
	onlySwap := exit.effect.changeFor(basket) == domain.ReplacesStock && exit.event.Amount.Decimal.IsZero() && len(exitPrices) == 1
	if value.IsPositive() && !onlySwap {
		fits := n.setDivisor(basket, n.baselines[basket].divisorFor(value))
		if !fits {
			return
		}
	}
	adjustment.SharesAfter = sharesOf(basket, exit.event.ISIN)
	adjustment.PriceAfter = decimal.NewNullDecimal(exit.price.Decimal())
	adjustment.Reason = exit.effect.reasonFor(basket, exit.reason)
	n.record(basket, adjustment)
}

// valueAtExit returns a basket's value at exit prices, given by place, and otherwise at the closes.
// It stops an index that cannot be valued, and the result has a meaning only if the index runs afterwards.
func (n *night) valueAtExit(basket *Basket, exitPrices map[int]exact.Fixed) decimal.Decimal {
	if !basket.Running() {
		return decimal.Zero
	}
	value, err := n.Value(basket, n.family.Currency, n.Closing, func(place int) exact.Fixed {
		if price, leaving := exitPrices[place]; leaving {
			return price
		}
		return n.ClosePrice(place)
	})
	if err != nil {
		n.stop(basket, err)
	}
	return value
}

// concerns reports whether the exit has anything to take out of the basket.
func (e *exit) concerns(basket *Basket) bool {
	member := basket.Member(e.event.ISIN)
	if member == nil || !e.effect.Reaches(basket.Index) {
		return false
	}
	return e.effect.Change() != domain.RemovesTemporaryShares || member.Visiting.IsPositive()
}

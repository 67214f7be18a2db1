package book

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/schemas"
)

// Outcome is what the overnight steps have to tell.
type Outcome struct {
	Adjustments []schemas.Adjustment // without what identifies the record: ISIN, family, currency, time, sequence, revision
	Notices     []schemas.Reject
}

// night is the overnight steps at work.
type night struct {
	*Book
	Outcome
	family   *rules.Family
	ledger   *Ledger
	date     calendar.Date
	events   []*domain.Event
	anchors  map[*Basket]anchor
	ordinary map[market.ISIN]decimal.Decimal // today's ordinary dividends per share, in the quote currency
	payouts  map[*Basket]*payout
}

// anchor is a value and a divisor whose quotient is the level that the night must keep.
type anchor struct{ value, divisor decimal.Decimal }

// Open does the overnight steps for a trading day, at the previous closes.
func (b *Book) Open(family *rules.Family, ledger *Ledger, date calendar.Date) Outcome {
	n := &night{
		Book: b, family: family, ledger: ledger, date: date,
		anchors: map[*Basket]anchor{}, ordinary: map[market.ISIN]decimal.Decimal{}, payouts: map[*Basket]*payout{},
	}
	compositions := n.gather()
	n.start(compositions)
	n.removals()
	for i := range b.Baskets {
		if c := compositions[b.Baskets[i].Index]; c != nil {
			n.recompose(&b.Baskets[i], c)
		}
	}
	n.each(domain.Split, domain.Bonus)
	n.payDividends()
	for _, action := range []domain.Action{
		domain.SpecialDividend, domain.Rights, domain.Detach, domain.Tender, domain.Spinoff, domain.Shares, domain.FreeFloat, domain.Capping,
	} {
		n.each(action)
	}
	n.finish()
	return n.Outcome
}

// gather takes in what falls due, and adds every stock and basket that the night will need, so that none moves later.
func (n *night) gather() map[string]*domain.Composition {
	due := n.ledger.EventsIn(n.Date, n.date)
	for i := range due {
		n.events = append(n.events, &due[i])
		n.Place(due[i].ISIN)
		if !due[i].Other.IsZero() {
			n.Place(due[i].Other)
		}
	}
	// An event for one index leads over a general one.
	slices.SortStableFunc(n.events, func(a, b *domain.Event) int { return cmp.Compare(b.Index, a.Index) })
	n.learnCurrencies()

	compositions := map[string]*domain.Composition{}
	dated := n.ledger.CompositionsIn(n.Date, n.date)
	for i := range dated {
		compositions[dated[i].Index] = &dated[i]
		n.addBasket(dated[i].Index)
	}
	for _, start := range n.ledger.StartsIn(n.Date-1, n.date-1) {
		n.addBasket(start.Index)
	}
	n.Baskets = slices.DeleteFunc(n.Baskets, func(k Basket) bool { return !n.family.IsPrice(k.Index) })
	return compositions
}

func (n *night) addBasket(index string) {
	if at, found := slices.BinarySearchFunc(n.Baskets, index, compareBasket); !found {
		n.Baskets = slices.Insert(n.Baskets, at, Basket{Index: index})
	}
}

func (n *night) learnCurrencies() {
	changed := false
	for i := range n.Stocks {
		stock := &n.Stocks[i]
		if known := n.ledger.instrumentOf(stock); known != nil && known.Currency != stock.Currency {
			stock.Currency, changed = known.Currency, true
		}
	}
	for i := 0; changed && i < len(n.Baskets); i++ {
		n.Baskets[i].groups = nil
	}
}

func (n *night) stock(isin market.ISIN) *Stock { return &n.Stocks[n.Place(isin)] }

// start sets first divisors: the composition in force today, at the start date's closes, over the start level.
func (n *night) start(compositions map[string]*domain.Composition) {
	for _, start := range n.ledger.StartsIn(n.Date-1, n.date-1) {
		k := n.Basket(start.Index)
		if k == nil {
			continue
		}
		k.Divisor, k.Close, k.Fault = exact.One, start.Level, ""
		if c := compositions[k.Index]; c != nil {
			delete(compositions, k.Index)
			n.install(k, c)
		}
		if k.Running() && len(k.Members) == 0 {
			n.stop(k, fmt.Errorf("it starts from %s, and has no composition in force on the next trading day", start.Date))
		}
		if k.Running() && n.revalue(k) && n.setDivisor(k, exact.Div(k.Value, start.Level)) {
			n.record(k, schemas.Adjustment{Cause: "start", Reason: fmt.Sprintf("starts from %s on %s", start.Level, start.Date)})
			n.requireValue(k)
		}
	}
}

// recompose is step 2.
func (n *night) recompose(k *Basket, c *domain.Composition) {
	n.anchor(k)
	before := k.Divisor
	n.install(k, c)
	if n.rebalance(k) {
		n.record(k, schemas.Adjustment{
			Cause: "composition", Event: fmt.Sprintf("%s/%s", c.Index, c.Date), DivisorBefore: before,
			Reason: fmt.Sprintf("new composition of %d constituents", len(k.Members)),
		})
	}
}

// install puts a composition in force, with what happened since it was drawn up: at least today's removals.
func (n *night) install(k *Basket, c *domain.Composition) {
	k.Members, k.groups = make([]Constituent, len(c.Members)), nil
	for i, m := range c.Members {
		k.Members[i] = Constituent{ISIN: m.ISIN, Shares: m.Shares, FreeFloat: m.FreeFloat, Capping: m.Capping}
	}
	since := n.Date
	if c.AsOf != 0 {
		since = min(since, c.AsOf)
	}
	for i := range n.Log {
		if n.Log[i].Date > since {
			k.Apply(&n.Log[i], &n.family.Actions)
		}
	}
	for _, m := range k.Members {
		place, found := n.Find(m.ISIN)
		if found && slices.ContainsFunc(n.Stocks[place].RemovedFrom, func(index string) bool { return index == "" || index == k.Index }) {
			err := fmt.Errorf("%s lists %s, which was removed and has not traded since", c, m.ISIN)
			if !k.Running() {
				k.Members = nil
				n.notify(schemas.SeverityRejected, k.Index, err)
			}
			n.stop(k, err)
			return
		}
	}
}

// finish values each index as it opens, and turns the day's dividends into points with the final divisor.
func (n *night) finish() {
	for i := range n.Baskets {
		k := &n.Baskets[i]
		k.Dividends = nil
		if k.Running() && n.revalue(k) && n.requireValue(k) && n.requireBounds(k, k.Level(k.Value)) && n.payouts[k] != nil {
			k.Dividends = n.payouts[k].points(k)
			if err := domain.CheckFigure("dividend points", k.Dividends.Gross.Decimal, limits.FigureDigits); err != nil {
				n.stop(k, err)
			}
		}
	}
	n.Log = slices.DeleteFunc(n.Log, func(e Effect) bool { return e.Date < n.date-limits.AsOfDays })
	n.Opened = n.date
}

// revalue sets the basket's value at the closes as they now stand, or stops the index.
func (n *night) revalue(k *Basket) bool {
	value, err := n.Value(k, n.family.Currency, n.Closing, n.ClosePrice)
	if err != nil {
		n.stop(k, err)
		return false
	}
	k.Value = value
	return true
}

func (n *night) requireValue(k *Basket) bool {
	if !k.Value.IsPositive() || !k.Running() {
		k.Divisor = exact.One // so that stop sees a running index
		n.stop(k, errors.New("its constituents are worth nothing"))
	}
	return k.Running()
}

// anchor notes the level to keep. It must precede a basket's first change of the night.
func (n *night) anchor(k *Basket) {
	if _, done := n.anchors[k]; !done && k.Running() && n.revalue(k) && n.requireValue(k) {
		n.anchors[k] = anchor{k.Value, k.Divisor}
	}
}

// rebalance is step 6: new divisor = old divisor × value now / V. It reports whether the index still runs.
// A basket that step 1 has emptied keeps its divisor, for a new composition may follow.
func (n *night) rebalance(k *Basket) bool {
	if !k.Running() || !n.revalue(k) {
		return false
	}
	if a := n.anchors[k]; k.Value.IsPositive() && !n.setDivisor(k, exact.Div(a.divisor.Mul(k.Value), a.value)) {
		return false
	}
	return k.Running() || n.requireValue(k)
}

// keepDivisor lets a change through to the level: one that only rounding makes, or one that is not for this index.
func (n *night) keepDivisor(k *Basket) bool {
	delete(n.anchors, k)
	n.anchor(k)
	return k.Running()
}

func (n *night) stop(k *Basket, why error) {
	if k.Running() {
		k.Divisor, k.Dividends, k.Fault = decimal.Zero, nil, why.Error()
		n.notify(schemas.SeverityStopped, k.Index, fmt.Errorf("%s and the indices derived from it stop on %s: %w", k.Index, n.date, why))
	}
}

func (n *night) notify(severity, index string, what error) {
	n.Notices = append(n.Notices, schemas.Reject{Family: n.family.Name, Index: index, Severity: severity, Reason: what.Error()})
}

func (n *night) record(k *Basket, a schemas.Adjustment) {
	a.Index, a.Date, a.DivisorAfter = k.Index, n.date, k.Divisor
	a.Status, a.Section = cmp.Or(a.Status, schemas.AdjustmentApplied), n.family.Actions.Sections[a.Cause]
	n.Adjustments = append(n.Adjustments, a)
}

// describe begins the record of an event with how things stand before it.
func (n *night) describe(k *Basket, e *domain.Event) schemas.Adjustment {
	return schemas.Adjustment{
		Cause: string(e.Action), Event: e.Identity(), Stock: e.ISIN.String(), Other: e.Other.String(), DivisorBefore: k.Divisor,
		SharesBefore: sharesOf(k, e.ISIN), PriceBefore: decimal.NewNullDecimal(n.stock(e.ISIN).Close.Decimal()),
	}
}

func sharesOf(k *Basket, isin market.ISIN) decimal.NullDecimal {
	if member := k.Member(isin); member != nil {
		return decimal.NewNullDecimal(member.Shares)
	}
	return decimal.NewNullDecimal(decimal.Zero)
}

// holders returns the baskets that hold a stock.
func (n *night) holders(isin market.ISIN) (holders []*Basket) {
	for i := range n.Baskets {
		if n.Baskets[i].Member(isin) != nil {
			holders = append(holders, &n.Baskets[i])
		}
	}
	return holders
}

func reaches(e *domain.Event, k *Basket) bool { return e.Index == "" || e.Index == k.Index }

// stopHolders is for an event that is real but cannot be worked out: going on without it would publish a wrong level.
func (n *night) stopHolders(e *domain.Event, why error) {
	for _, k := range n.holders(e.ISIN) {
		switch {
		case !reaches(e, k):
		case k.Running():
			n.stop(k, fmt.Errorf("%s: %w", e, why))
		case k.Fault == "":
			n.notify(schemas.SeverityWarning, k.Index, fmt.Errorf("%s is not applied to %s, which has not started: %w", e, k.Index, why))
		}
	}
}

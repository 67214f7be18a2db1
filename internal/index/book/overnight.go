package book

import (
	"errors"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/schemas"
)

// Outcome is what the overnight steps have to tell.
type Outcome struct {
	Adjustments []schemas.Adjustment // without what identifies the record: ISIN, family, currency, time, sequence, revision
	Notices     []schemas.Reject     // events refused, warnings, and indices stopped
	Capital     []CapitalChange      // the events that adjusted a stock, each once however many rows it has

	RefusedDividends []RefusedDividend
}

// CapitalChange is what an event did to a company, in an index or not.
type CapitalChange struct {
	Effect                                 // that of the row which set the price
	ListedTimes, ListedPer decimal.Decimal // the ratio by which the listed shares are multiplied, if the effect scales shares
}

// night is one run of the overnight steps. Once gather has run, no stock or basket moves in memory.
type night struct {
	*Book
	Outcome
	family       *rules.Family
	ledger       *Ledger
	version      version.Number                  // whose rules the night follows
	date         calendar.Date                   // the day being opened; Book.Date is the day before, the cum-day
	events       []*domain.Event                 // those that fall due, in order of date and identity
	renames      []*domain.Event                 // those among them that are renames, as they were given
	compositions map[string]*domain.Composition  // those that fall due and are not yet in force, by index
	baselines    map[*Basket]baseline            // the level that each changed basket must keep
	ordinary     map[market.ISIN]decimal.Decimal // today's ordinary dividends per share, in the quote currency
	payouts      map[*Basket]*payout             // today's ordinary dividends, for each basket that gets any
	drafts       []Constituent                   // the memory in which each composition is worked out
}

// Open does the overnight steps for a trading day after the book's date, at the previous closes.
// It applies all that the ledger dates after the book's date, through that day, so call it once between two closes.
func (b *Book) Open(family *rules.Family, ledger *Ledger, date calendar.Date) Outcome {
	n := &night{
		Book:         b,
		family:       family,
		ledger:       ledger,
		version:      ledger.VersionOn(date),
		date:         date,
		compositions: map[string]*domain.Composition{},
		baselines:    map[*Basket]baseline{},
		ordinary:     map[market.ISIN]decimal.Decimal{},
		payouts:      map[*Basket]*payout{},
	}
	n.gather()
	n.startIndices()
	n.applyExits()
	n.applyCompositions()
	n.applySplits()
	n.payDividends()
	n.applyAdjustments()
	n.applyRenames()
	n.stopForUnknownActions()
	n.finish()
	return n.Outcome
}

// OpenCopy is Open on a copy that may take the book's place, and so goes on sharing its constituents.
func (b *Book) OpenCopy(family *rules.Family, ledger *Ledger, date calendar.Date) (*Book, Outcome) {
	opened := b.Clone()
	opened.terms = slices.Clone(b.terms)
	opened.numberStocks()
	return opened, opened.Open(family, ledger, date)
}

// gather takes in what falls due, and adds every stock and basket that the night will need.
func (n *night) gather() {
	events := n.ledger.EventsIn(n.Date, n.date)
	for i := range events {
		event := &events[i]
		n.events = append(n.events, event)
		n.Place(event.ISIN)
		if !event.Other.IsZero() {
			n.Place(event.Other)
		}
	}
	if n.version.Has(version.TradingDayIdentity) {
		n.events = onceEach(n.events)
	}
	n.events = n.followRenames(n.events)
	n.learnCurrencies()

	compositions := n.ledger.CompositionsIn(n.Date, n.date)
	for i := range compositions {
		composition := &compositions[i]
		n.compositions[composition.Index] = composition
		n.addBasket(composition.Index)
	}
	for _, start := range n.starts() {
		n.addBasket(start.Index)
	}
	n.Baskets = slices.DeleteFunc(n.Baskets, func(basket Basket) bool { return !n.family.IsPrice(basket.Index) })
	for i := range n.Baskets {
		n.Baskets[i].priceWeighted = n.family.Index(n.Baskets[i].Index).Weighting == rules.ByPrice
	}
}

// addBasket gives a price index an empty basket, unless it has one.
func (n *night) addBasket(index string) {
	at, found := slices.BinarySearchFunc(n.Baskets, index, compareBasket)
	if !found && n.family.IsPrice(index) {
		n.Baskets = slices.Insert(n.Baskets, at, Basket{Index: index})
	}
}

// learnCurrencies gives each stock the quote currency that the ledger has for it.
func (n *night) learnCurrencies() {
	changed := false
	for i := range n.Stocks {
		stock := &n.Stocks[i]
		instrument := n.ledger.instrumentOf(stock)
		if instrument != nil && instrument.Currency != stock.Currency {
			stock.Currency = instrument.Currency
			changed = true
		}
	}
	if !changed {
		return
	}
	for i := range n.Baskets {
		n.Baskets[i].groups = nil
	}
}

// errUnknownAction is for stored data only, since an event is checked before it enters the ledger.
var errUnknownAction = errors.New("this version does not know the action")

// stopForUnknownActions stops the indices that hold the stock of an event that no step has taken.
func (n *night) stopForUnknownActions() {
	for _, event := range n.events {
		if !event.Action.Known() {
			n.stopHolders(newRow(event), errUnknownAction)
		}
	}
}

// finish readies each index for the opening, forgets the effects that no composition can need, and marks the day opened.
func (n *night) finish() {
	for i := range n.Baskets {
		n.finishBasket(&n.Baskets[i])
	}
	n.Log = slices.DeleteFunc(n.Log, func(effect Effect) bool { return effect.Date < n.date-limits.AsOfDays })
	n.Opened = n.date
}

// finishBasket values an index as it opens, and turns the day's dividends into points with the final divisor.
func (n *night) finishBasket(basket *Basket) {
	basket.Dividends = nil
	n.revalue(basket)
	if basket.Running() {
		n.requireValue(basket)
	}
	if basket.Running() {
		n.requireBounds(basket, basket.Level(basket.Value))
	}
	payout := n.payouts[basket]
	if !basket.Running() || payout == nil {
		return
	}
	basket.Dividends = payout.points(basket)
	if err := domain.CheckFigure("dividend points", basket.Dividends.Gross.Decimal, limits.FigureDigits); err != nil {
		n.stop(basket, err)
	}
}

// stock returns a stock that the book has, as it has those of the night's events.
func (n *night) stock(isin market.ISIN) *Stock { return &n.Stocks[n.Place(isin)] }

// holders returns the baskets that hold a stock, running or not.
func (n *night) holders(isin market.ISIN) []*Basket {
	var holders []*Basket
	for i := range n.Baskets {
		if n.Baskets[i].Member(isin) != nil {
			holders = append(holders, &n.Baskets[i])
		}
	}
	return holders
}

package book

import (
	"errors"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/schemas"
)

// starts returns the starts whose first day of calculation is the day being opened.
func (n *night) starts() []domain.Start { return n.ledger.StartsIn(n.Date-1, n.date-1) }

// startIndices starts the price indices that are due to.
func (n *night) startIndices() {
	for _, start := range n.starts() {
		if basket := n.Basket(start.Index); basket != nil {
			n.start(basket, start)
		}
	}
}

// start sets a first divisor: the composition in force today, at the start date's closes, over the start level.
func (n *night) start(basket *Basket, start domain.Start) {
	basket.Divisor = exact.One // so that the index counts as running, and a failure below is reported
	basket.Close = start.Level
	basket.Fault = ""
	if composition := n.compositions[basket.Index]; composition != nil {
		delete(n.compositions, basket.Index)
		n.install(basket, composition)
	}
	if len(basket.Members) == 0 {
		n.stop(basket, fmt.Errorf("it starts from %s, and has no composition in force on the next trading day", start.Date))
	}
	n.revalue(basket)
	if !basket.Running() {
		return
	}
	fits := n.setDivisor(basket, exact.Div(basket.Value, start.Level))
	if fits {
		n.record(basket, schemas.Adjustment{Cause: "start", Reason: fmt.Sprintf("starts from %s on %s", start.Level, start.Date)})
		n.requireValue(basket)
	}
}

// applyCompositions puts the new compositions in force, each with a divisor that keeps its index's level.
func (n *night) applyCompositions() {
	for i := range n.Baskets {
		basket := &n.Baskets[i]
		composition := n.compositions[basket.Index]
		if composition == nil {
			continue
		}
		n.ensureBaseline(basket)
		divisorBefore := basket.Divisor
		former := basket.Members
		n.install(basket, composition)
		exits := n.leaveWithoutDividends(basket, former)
		n.keepLevel(basket)
		if basket.Running() {
			n.record(basket, schemas.Adjustment{
				Cause:         "composition",
				Event:         fmt.Sprintf("%s/%s", composition.Index, composition.Date),
				DivisorBefore: divisorBefore,
				Reason:        fmt.Sprintf("new composition of %d constituents%s%s", len(basket.Members), n.weighedAt(composition), exits),
			})
		}
	}
}

// weighedAt returns what the reason for a composition by weight should add.
func (n *night) weighedAt(composition *domain.Composition) string {
	if !composition.ByWeight() {
		return ""
	}
	return fmt.Sprintf(", by weight at the closes of %s", composition.WeighingDay(&n.family.Calendar))
}

// leaveWithoutDividends lowers the level to keep by the unpaid dividends of the former constituents that a new
// composition drops, since the return indices have had those. It returns what the adjustment's reason should add.
func (n *night) leaveWithoutDividends(basket *Basket, former []*Constituent) (reason string) {
	if !basket.Running() || !n.version.Has(version.UnpaidDividends) {
		return ""
	}
	kept := n.baselines[basket]
	for _, member := range former {
		stock := n.stock(member.ISIN)
		if !stock.Unpaid.IsPositive() || basket.Member(member.ISIN) != nil {
			continue
		}
		unpaid := stock.Close.Decimal().Sub(stock.exitPrice())
		loss, _ := n.Closing.Convert(unpaid.Mul(member.Weighted()), stock.Currency, n.family.Currency) // the basket was valued at these rates
		kept.value = kept.value.Sub(loss)
		reason += fmt.Sprintf("; %s leaves at %s, after %s of dividends gone ex since it traded", member.ISIN, stock.exitPrice().Round(6), unpaid.Round(6))
	}
	if !kept.value.IsPositive() {
		n.stop(basket, errors.New("its constituents are worth nothing"))
	}
	n.baselines[basket] = kept
	return reason
}

// install replaces a basket's constituents, and applies what happened since the composition was drawn up: at least
// today's exits. It leaves the divisor to the caller, and stops the index if the composition cannot be right.
func (n *night) install(basket *Basket, composition *domain.Composition) {
	since := n.Date
	if composition.AsOf != 0 {
		since = min(since, composition.AsOf)
	}
	members, err := n.constituentsOn(composition, since)
	if err == nil && composition.ByWeight() && basket.priceWeighted {
		err = errors.New("the index is price-weighted, so it takes shares and no weights")
	}
	if err != nil {
		n.refuseComposition(basket, fmt.Errorf("%s: %w", composition, err))
		return
	}
	basket.groups = nil
	basket.Members = members
	basket.ByWeight = composition.ByWeight()
	n.catchUp(basket, since)
	if removed, found := n.removedMember(basket); found {
		n.refuseComposition(basket, fmt.Errorf("%s lists %s, which was removed and has not traded since", composition, removed))
	}
}

// constituentsOn returns a composition's constituents with their codes and shares of the day that it reflects.
func (n *night) constituentsOn(composition *domain.Composition, date calendar.Date) ([]*Constituent, error) {
	n.drafts = slices.Grow(n.drafts[:0], len(composition.Members))
	drafts := n.drafts[:len(composition.Members)]
	for i, member := range composition.Members {
		drafts[i] = Constituent{ISIN: n.codeOn(member.ISIN, date), Shares: member.Shares, FreeFloat: member.FreeFloat, Capping: member.Capping}
	}
	if composition.ByWeight() {
		if err := n.weigh(drafts, composition); err != nil {
			return nil, fmt.Errorf("its weights cannot become shares: %w", err)
		}
	}
	members := make([]*Constituent, len(drafts))
	for i := range drafts {
		members[i] = n.share(&drafts[i])
	}
	slices.SortFunc(members, func(a, b *Constituent) int { return a.ISIN.Compare(b.ISIN) })
	for i := 1; i < len(members); i++ {
		if members[i].ISIN == members[i-1].ISIN {
			return nil, fmt.Errorf("it lists %s under two of its codes", members[i].ISIN)
		}
	}
	return members, nil
}

// refuseComposition stops a running index, and leaves any other without constituents.
func (n *night) refuseComposition(basket *Basket, err error) {
	if basket.Running() {
		n.stop(basket, err)
		return
	}
	basket.Members = nil
	basket.groups = nil
	n.notify(schemas.SeverityRejected, basket.Index, err)
}

// catchUp applies to a basket the logged effects that came into force after a day.
func (n *night) catchUp(basket *Basket, since calendar.Date) {
	for i := range n.Log {
		effect := &n.Log[i]
		if effect.Date <= since {
			continue
		}
		whyIgnored := basket.Apply(effect, &n.family.Actions)
		if whyIgnored != "" && !effect.Action.Known() {
			n.stop(basket, fmt.Errorf("%s of %s on %s: %w", effect.Action, effect.ISIN, effect.Date, errUnknownAction))
		}
	}
}

// removedMember returns the first constituent that was removed from the index and has not traded since.
func (n *night) removedMember(basket *Basket) (market.ISIN, bool) {
	covers := func(index string) bool { return index == "" || index == basket.Index }
	for i := range basket.Members {
		isin := basket.Members[i].ISIN
		place, found := n.Find(isin)
		if found && slices.ContainsFunc(n.Stocks[place].RemovedFrom, covers) {
			return isin, true
		}
	}
	return market.ISIN{}, false
}

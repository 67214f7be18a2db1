package book

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/schemas"
)

// applySplits is domain.SplitStep.
func (n *night) applySplits() {
	for _, rows := range n.due(domain.SplitStep) {
		n.adjust(rows)
	}
}

// applyAdjustments is domain.AdjustmentStep: all the events of one action, then those of the next in the table.
func (n *night) applyAdjustments() {
	events := n.due(domain.AdjustmentStep)
	for _, spec := range domain.Actions() {
		for _, rows := range events {
			if rows[0].Action == spec.Action {
				n.adjust(rows)
			}
		}
	}
}

// adjust applies an event: it changes the stock's price once, and then each basket that holds the stock, by the row
// that reaches it.
func (n *night) adjust(rows []row) {
	treatments := n.treatRows(rows)
	if len(treatments) == 0 {
		return
	}
	holders := n.holders(rows[0].ISIN)
	adjustments := make([]schemas.Adjustment, len(holders))
	for i, basket := range holders {
		n.ensureBaseline(basket)
		adjustments[i] = n.describe(basket, rows[0].Event)
	}
	treatments = n.refuseImpossible(treatments)
	if len(treatments) == 0 {
		return
	}
	lead := leading(treatments)
	if !lead.ignored {
		err := n.setPrices(lead)
		if err != nil {
			n.refuse(lead, err)
			return
		}
		n.logEffects(lead, treatments)
	}
	for i, basket := range holders {
		at := slices.IndexFunc(treatments, func(t *treatment) bool { return t.effect.Reaches(basket.Index) })
		if at >= 0 {
			n.adjustBasket(basket, treatments[at], lead, adjustments[i])
		} else if !lead.ignored {
			n.keepDivisor(basket) // the index sees the price move
		}
	}
}

// refuseImpossible drops the rows whose terms give an impossible price. The indices go on as if those were not given.
func (n *night) refuseImpossible(treatments []*treatment) []*treatment {
	var possible []*treatment
	for _, t := range treatments {
		err := t.checkPrices()
		if err == nil {
			possible = append(possible, t)
			continue
		}
		n.refuse(t, err)
		general := &treatments[0].effect
		general.Except = slices.DeleteFunc(slices.Clone(general.Except), func(index string) bool { return index == t.effect.Index })
	}
	return possible
}

func (n *night) refuse(t *treatment, why error) {
	n.notify(schemas.SeverityRejected, t.event.index, fmt.Errorf("%s is refused, and not applied: %w", t.event, why))
}

// checkPrices returns an error unless the stock, and a company spun off, can have the treatment's prices.
func (t *treatment) checkPrices() error {
	before := t.stock.Close.Decimal()
	// Only a parent may be left with nothing, since its value goes to the company spun off.
	wipedOut := t.price.IsZero() && before.IsPositive() && t.effect.Change() != domain.AddsOther
	if t.price.IsNegative() || wipedOut {
		return fmt.Errorf("it would take the price from %s to %s", before, t.price.Round(6))
	}
	_, priceErr := exact.NewFixed(t.price)
	_, otherErr := exact.NewFixed(t.otherPrice.Decimal)
	return cmp.Or(priceErr, otherErr)
}

// leading returns the treatment that sets the stock's price: the first that moves it, or else the first that applies.
func leading(treatments []*treatment) *treatment {
	at := slices.IndexFunc(treatments, func(t *treatment) bool { return !t.price.Equal(t.stock.Close.Decimal()) })
	if at < 0 {
		at = slices.IndexFunc(treatments, func(t *treatment) bool { return !t.ignored })
	}
	return treatments[max(at, 0)]
}

// setPrices gives the stock its adjusted price, and a company spun off its first. It sets the effect's price factor.
// The prices must have been checked. After an error, no stock has changed.
func (n *night) setPrices(t *treatment) error {
	price, _ := exact.NewFixed(t.price)
	factor, err := n.reprice(t.stock, price)
	if err != nil {
		return err
	}
	t.effect.PriceFactor = factor
	t.stock.Unpaid = t.unpaid
	if t.otherPrice.Valid {
		other := n.stock(t.event.Other)
		other.Close, _ = exact.NewFixed(t.otherPrice.Decimal)
		other.Priced = true
	}
	return nil
}

// logEffects keeps the effect of each row that applies, and tells once what the event did to the company.
func (n *night) logEffects(lead *treatment, treatments []*treatment) {
	for _, t := range treatments {
		if t.ignored {
			continue
		}
		t.effect.PriceFactor = lead.effect.PriceFactor
		n.Log = append(n.Log, t.effect)
		if t.effect.Visiting || t.effect.Unpriced {
			n.stock(t.event.Other).VisitingFrom = n.date
		}
	}
	change := CapitalChange{Effect: lead.effect, ListedTimes: lead.effect.Times, ListedPer: lead.effect.Per}
	if !lead.issued.IsZero() {
		change.ListedTimes = lead.issued
		change.ListedPer = lead.event.Old.Decimal
	}
	n.Capital = append(n.Capital, change)
}

// adjustBasket changes a basket and its divisor, once the price is adjusted, and completes the record that describe began.
// The divisor goes by the basket's own row. If that gives another price than the lead, the index sees the gap as a move.
func (n *night) adjustBasket(basket *Basket, t, lead *treatment, adjustment schemas.Adjustment) {
	adjusted := t.stock.Close
	if t != lead && !t.event.SameFigures(lead.event.Event) {
		t.stock.Close, _ = exact.NewFixed(t.price) // checkPrices has bounded it
	}
	whyIgnored := n.applyTreatment(basket, t)
	if basket.Running() {
		adjustment.Event = t.event.Identity()
		adjustment.Reason = cmp.Or(whyIgnored, t.effect.reasonFor(basket, t.reason))
		if whyIgnored != "" {
			adjustment.Status = schemas.AdjustmentIgnored
		}
		adjustment.SharesAfter = sharesOf(basket, t.event.ISIN)
		adjustment.PriceAfter = decimal.NewNullDecimal(t.stock.Close.Decimal())
		n.record(basket, adjustment)
	}
	if t.stock.Close != adjusted {
		t.stock.Close = adjusted
		n.keepDivisor(basket)
	}
}

// applyTreatment changes a basket's constituents and divisor, or returns why the rules leave them.
func (n *night) applyTreatment(basket *Basket, t *treatment) (whyIgnored string) {
	if t.ignored {
		return t.reason
	}
	whyIgnored = basket.Apply(&t.effect, &n.family.Actions)
	if t.neutral && t.effect.changeFor(basket) == t.effect.Change() {
		n.keepDivisor(basket)
	} else {
		n.keepLevel(basket)
	}
	return whyIgnored
}

package book

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/schemas"
)

// applySplits is domain.SplitStep.
func (n *night) applySplits() {
	for _, event := range n.due(domain.SplitStep) {
		n.adjust(event)
	}
}

// applyAdjustments is domain.AdjustmentStep: all the events of one action, then those of the next in the table.
func (n *night) applyAdjustments() {
	events := n.due(domain.AdjustmentStep)
	for _, spec := range domain.Actions() {
		for _, event := range events {
			if event.Action == spec.Action {
				n.adjust(event)
			}
		}
	}
}

// adjust applies an event: it changes the stock's price once, and then each basket that holds the stock.
// An event whose terms give an impossible price is refused, and the indices go on without it.
func (n *night) adjust(event *domain.Event) {
	t, err := n.treat(event)
	if err != nil {
		n.stopHolders(event, err)
		return
	}
	holders := n.holders(event.ISIN)
	adjustments := make([]schemas.Adjustment, len(holders))
	for i, basket := range holders {
		n.ensureBaseline(basket)
		adjustments[i] = n.describe(basket, event)
	}
	if !t.ignored {
		err := n.setPrices(t)
		if err != nil {
			n.notify(schemas.SeverityRejected, event.Index, fmt.Errorf("%s is refused, and not applied: %w", event, err))
			return
		}
		n.Log = append(n.Log, t.effect)
	}
	for i, basket := range holders {
		n.adjustBasket(basket, t, adjustments[i])
	}
}

// adjustBasket changes a basket and its divisor, once the price is adjusted, and completes the record that describe began.
// An index that the event does not reach keeps its shares and divisor, and sees the price move.
func (n *night) adjustBasket(basket *Basket, t *treatment, adjustment schemas.Adjustment) {
	reached := t.event.Reaches(basket.Index)
	adjustment.Reason = t.reason
	if t.ignored {
		adjustment.Status = schemas.AdjustmentIgnored
	} else {
		whyIgnored := basket.Apply(&t.effect, &n.family.Actions)
		if whyIgnored != "" {
			adjustment.Status = schemas.AdjustmentIgnored
			adjustment.Reason = whyIgnored
		}
		if t.neutral || !reached {
			n.keepDivisor(basket)
		} else {
			n.keepLevel(basket)
		}
	}
	if reached && basket.Running() {
		adjustment.SharesAfter = sharesOf(basket, t.event.ISIN)
		adjustment.PriceAfter = decimal.NewNullDecimal(t.stock.Close.Decimal())
		n.record(basket, adjustment)
	}
}

// setPrices gives the stock its adjusted price, and a company spun off its first. It sets the effect's price factor.
// After an error, no stock has changed.
func (n *night) setPrices(t *treatment) error {
	spec := t.event.Action.Spec()
	before := t.stock.Close.Decimal()
	// Only a parent may be left with nothing, since its value goes to the company spun off.
	wipedOut := t.price.IsZero() && before.IsPositive() && spec.Change != domain.AddsOther
	if t.price.IsNegative() || wipedOut {
		return fmt.Errorf("it would take the price from %s to %s", before, t.price.Round(6))
	}
	price, err := exact.NewFixed(t.price)
	if err != nil {
		return err
	}
	otherPrice, err := exact.NewFixed(t.otherPrice.Decimal)
	if err != nil {
		return err
	}
	t.effect.PriceFactor, err = n.reprice(t.stock, price)
	if err != nil {
		return err
	}
	if spec.Step == domain.SplitStep {
		t.stock.Unpaid = exact.Div(t.stock.Unpaid.Mul(t.effect.Per), t.effect.Times)
	}
	if t.otherPrice.Valid {
		other := n.stock(t.event.Other)
		other.Close = otherPrice
		other.Priced = true
	}
	if t.effect.Visiting {
		n.stock(t.event.Other).VisitingFrom = n.date
	}
	return nil
}

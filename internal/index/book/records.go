package book

import (
	"cmp"
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/schemas"
)

// describe begins the record of an event with how things stand before it.
func (n *night) describe(basket *Basket, event *domain.Event) schemas.Adjustment {
	return schemas.Adjustment{
		Cause:         string(event.Action),
		Event:         event.Identity(),
		Stock:         event.ISIN.String(),
		Other:         event.Other.String(),
		DivisorBefore: basket.Divisor,
		SharesBefore:  sharesOf(basket, event.ISIN),
		PriceBefore:   decimal.NewNullDecimal(n.stock(event.ISIN).Close.Decimal()),
	}
}

// record completes an adjustment with the basket's new divisor and the rule book's section, and adds it to the outcome.
func (n *night) record(basket *Basket, adjustment schemas.Adjustment) {
	adjustment.Index = basket.Index
	adjustment.Date = n.date
	adjustment.DivisorAfter = basket.Divisor
	adjustment.Status = cmp.Or(adjustment.Status, schemas.AdjustmentApplied)
	adjustment.Section = n.family.Actions.Sections[adjustment.Cause]
	n.Adjustments = append(n.Adjustments, adjustment)
}

// sharesOf returns a basket's shares of a stock, which are 0 if it holds none.
func sharesOf(basket *Basket, isin market.ISIN) decimal.NullDecimal {
	if member := basket.Member(isin); member != nil {
		return decimal.NewNullDecimal(member.Shares)
	}
	return decimal.NewNullDecimal(decimal.Zero)
}

// notify adds a notice to the outcome. An empty index stands for the family.
func (n *night) notify(severity, index string, what error) {
	n.Notices = append(n.Notices, schemas.Reject{Family: n.family.Name, Index: index, Severity: severity, Reason: what.Error()})
}

// stop ends the calculation of an index, and gives notice. It does nothing to one that is not running.
func (n *night) stop(basket *Basket, why error) {
	if !basket.Running() {
		return
	}
	basket.Divisor = decimal.Zero
	basket.Dividends = nil
	basket.Fault = why.Error()
	n.notify(schemas.SeverityStopped, basket.Index, fmt.Errorf("%s and the indices derived from it stop on %s: %w", basket.Index, n.date, why))
}

// stopHolders stops each index that an event reaches and that holds its stock, or warns if the index has not started.
// It is for an event that is real but cannot be worked out: going on without it would publish a wrong level.
func (n *night) stopHolders(event row, why error) {
	for _, basket := range n.holders(event.ISIN) {
		if !event.Reaches(basket.Index) {
			continue
		}
		if basket.Running() {
			n.stop(basket, fmt.Errorf("%s: %w", event, why))
		} else if basket.Fault == "" {
			n.notify(schemas.SeverityWarning, basket.Index, fmt.Errorf("%s is not applied to %s, which has not started: %w", event, basket.Index, why))
		}
	}
}

package book

import (
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/schemas"
)

// treatment is what the rules make of an event of steps 3 to 5.
type treatment struct {
	effect     Effect
	price      decimal.Decimal     // the adjusted price
	otherPrice decimal.NullDecimal // the first price of a company spun off
	neutral    bool                // the value stays the same, so the divisor must too
	ignored    bool
	reason     string
}

// refusal is an event whose terms cannot be right. Indices go on without it.
type refusal struct{ error }

func (n *night) effectOf(e *domain.Event) Effect {
	return Effect{
		Date: n.date, Action: e.Action, ISIN: e.ISIN, Index: e.Index, Other: e.Other,
		Times: exact.One, Per: exact.One, PriceFactor: exact.One,
	}
}

// each applies today's events of some actions.
func (n *night) each(actions ...domain.Action) {
	for _, e := range n.events {
		if !slices.Contains(actions, e.Action) {
			continue
		}
		t := treatment{effect: n.effectOf(e), price: n.stock(e.ISIN).Close.Decimal()}
		err := n.treat(e, &t)
		if err == nil {
			err = n.adjust(e, &t)
		}
		if errors.As(err, &refusal{}) {
			n.notify(schemas.SeverityRejected, e.Index, fmt.Errorf("%s is refused, and not applied: %w", e, err))
		} else if err != nil {
			n.stopHolders(e, err)
		}
	}
}

// adjust changes the stock's price once, and then each basket that holds it.
// An index that the event does not reach keeps its shares and divisor, and sees the price move.
func (n *night) adjust(e *domain.Event, t *treatment) error {
	holders := n.holders(e.ISIN)
	adjustments := make([]schemas.Adjustment, len(holders))
	for i, k := range holders {
		n.anchor(k)
		adjustments[i] = n.describe(k, e)
	}
	if !t.ignored {
		if err := n.setPrices(e, t); err != nil {
			return refusal{err}
		}
		n.Log = append(n.Log, t.effect)
	}
	for i, k := range holders {
		a := adjustments[i]
		a.Reason = t.reason
		if t.ignored {
			a.Status = schemas.AdjustmentIgnored
		} else if why := k.Apply(&t.effect, &n.family.Actions); why != "" {
			a.Status, a.Reason = schemas.AdjustmentIgnored, why
		}
		running := k.Running()
		switch {
		case t.ignored:
		case t.neutral || !reaches(e, k):
			running = n.keepDivisor(k)
		default:
			running = n.rebalance(k)
		}
		if running && reaches(e, k) {
			a.SharesAfter, a.PriceAfter = sharesOf(k, e.ISIN), decimal.NewNullDecimal(n.stock(e.ISIN).Close.Decimal())
			n.record(k, a)
		}
	}
	return nil
}

func (n *night) setPrices(e *domain.Event, t *treatment) error {
	stock := n.stock(e.ISIN)
	if before := stock.Close.Decimal(); t.price.IsNegative() || (t.price.IsZero() && before.IsPositive() && e.Action != domain.Spinoff) {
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
	if t.effect.PriceFactor, err = n.reprice(stock, price); err != nil {
		return err
	}
	if e.Action == domain.Split || e.Action == domain.Bonus {
		stock.Unpaid = exact.Div(stock.Unpaid.Mul(t.effect.Per), t.effect.Times)
	}
	if e.Action == domain.Spinoff {
		other := n.stock(e.Other)
		if t.otherPrice.Valid {
			other.Close, other.Priced = otherPrice, true
		}
		if e.Ineligible {
			other.VisitingFrom = n.date
		}
	}
	return nil
}

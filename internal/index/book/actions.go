package book

import (
	"errors"
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// treat fills in t, which comes with the stock's price C and an effect that changes nothing.
func (n *night) treat(e *domain.Event, t *treatment) error {
	switch e.Action {
	case domain.Split:
		t.split(e.New.Decimal, e.Old.Decimal)
		return nil
	case domain.Bonus:
		t.split(e.New.Decimal.Add(e.Old.Decimal), e.Old.Decimal)
		return nil
	case domain.Spinoff:
		return n.spinoff(e, t)
	case domain.Shares, domain.FreeFloat, domain.Capping:
		n.reweigh(e, t)
		return nil
	}
	if !n.stock(e.ISIN).Priced {
		if e.Action == domain.Rights || e.Action == domain.Tender {
			return errors.New("the stock has no price yet")
		}
		t.ignore("the stock has no price yet")
		return nil
	}
	switch e.Action {
	case domain.SpecialDividend:
		return n.specialDividend(e, t)
	case domain.Rights:
		n.rights(e, t)
	case domain.Tender:
		return n.tender(e, t)
	default:
		// Family book 6.6, 2009 book 5.3.3: price − the right's value.
		t.price, t.reason = t.price.Sub(e.Amount.Decimal), fmt.Sprintf("a right worth %s is detached", e.Amount.Decimal)
		if e.Amount.Decimal.IsZero() {
			t.ignore("the right has no value")
		}
	}
	return nil
}

func (t *treatment) ignore(format string, args ...any) {
	t.ignored, t.reason = true, fmt.Sprintf(format, args...)
}

// split: shares × after/before, price ÷ the same (family book 6.7; 2009 book 5.3.2 a, 5.5).
func (t *treatment) split(after, before decimal.Decimal) {
	t.effect.Times, t.effect.Per, t.neutral = after, before, true
	t.price, t.reason = exact.Div(t.price.Mul(before), after), fmt.Sprintf("%s shares become %s", before, after)
}

// specialDividend: price − the gross amount, at the cum-day's reference rates (family book 6.5.2; 2009 book 5.2.2).
func (n *night) specialDividend(e *domain.Event, t *treatment) error {
	currency := n.stock(e.ISIN).Currency
	if currency == "" {
		return errors.New("the stock is not among the instruments")
	}
	amount, err := n.ECB.Convert(e.Amount.Decimal, e.Currency, currency)
	if err != nil {
		return fmt.Errorf("%w of the kind ecb on or before %s", err, n.Date)
	}
	t.price, t.reason = t.price.Sub(amount), fmt.Sprintf("a special dividend of %s %s", e.Amount.Decimal, e.Currency)
	return nil
}

// rights: right = new/(old+new) × (C − price − the dividend that the new shares miss) (family book 6.6; 2009 book 5.3.1).
func (n *night) rights(e *domain.Event, t *treatment) {
	missed := decimal.Max(e.Amount.Decimal, n.ordinary[e.ISIN])
	after := e.Old.Decimal.Add(e.New.Decimal)
	right := exact.Div(e.New.Decimal.Mul(t.price.Sub(e.Price.Decimal).Sub(missed)), after)
	if !right.IsPositive() {
		t.ignore("the right to subscribe at %s has no value", e.Price.Decimal)
		return
	}
	t.price, t.reason = t.price.Sub(right), fmt.Sprintf("the right is worth %s", right.Round(6))
	if limit := n.family.Actions.RightsNewSharesBelow; limit.Valid && missed.IsZero() && e.New.Decimal.LessThan(limit.Decimal.Mul(e.Old.Decimal)) {
		t.effect.Times, t.effect.Per = after, e.Old.Decimal
		t.reason += ", and the new shares are added"
	}
}

// tender: if (price − C₂) × fraction is above the threshold's part of C₂, shares × (1 − fraction),
// at (C − fraction × price) / (1 − fraction) (family book 6.9).
func (n *night) tender(e *domain.Event, t *treatment) error {
	threshold, stock := n.family.Actions.TenderPremiumAbove, n.stock(e.ISIN)
	if !threshold.Valid {
		t.ignore("the rules make no adjustment for a partial tender offer")
		return nil
	}
	if !stock.EarlierPriced {
		return errors.New("the stock has no close two trading days before, which the premium is measured at")
	}
	earlier, fraction := stock.Earlier.Decimal(), e.Fraction.Decimal
	premium := e.Price.Decimal.Sub(earlier).Mul(fraction)
	if !premium.GreaterThan(earlier.Mul(threshold.Decimal)) {
		t.ignore("the premium of %s is not above %s of the close of %s", premium.Round(6), exact.Percent(threshold.Decimal), earlier.Round(6))
		return nil
	}
	t.effect.Times = exact.One.Sub(fraction)
	t.price = exact.Div(t.price.Sub(fraction.Mul(e.Price.Decimal)), t.effect.Times)
	t.reason = fmt.Sprintf("%s of the shares are bought back at %s", exact.Percent(fraction), e.Price.Decimal)
	return nil
}

// spinoff: the other company joins, and the parent's price falls by new/old × its price (family book 6.3).
func (n *night) spinoff(e *domain.Event, t *treatment) error {
	t.effect.Times, t.effect.Per, t.effect.Visiting, t.neutral = e.New.Decimal, e.Old.Decimal, e.Ineligible, true
	other := n.stock(e.Other)
	price := other.Close.Decimal()
	if other.LastTraded == 0 && (!other.Priced || len(n.holders(e.Other)) == 0) {
		price, t.otherPrice = e.Price.Decimal, decimal.NewNullDecimal(e.Price.Decimal)
	}
	t.reason = fmt.Sprintf("%s shares of %s for %s held join at %s", e.New.Decimal, e.Other, e.Old.Decimal, price.Round(6))
	if !n.stock(e.ISIN).Priced {
		return nil
	}
	value, err := n.sharePart(e, price, n.Closing)
	t.price = t.price.Sub(value)
	return err
}

// reweigh changes shares or a factor between reviews (2009 book 5.4, 5.6, 5.7); the 2018 books wait (6.8).
func (n *night) reweigh(e *domain.Event, t *treatment) {
	settings := &n.family.Actions
	switch {
	case e.Action == domain.Shares && settings.SharesChangeAbove.Valid:
		t.effect.Times, t.reason = e.New.Decimal, fmt.Sprintf("%s shares are now listed", e.New.Decimal)
		n.blend(e, t)
	case e.Action == domain.FreeFloat && settings.FreeFloatChangeFrom.Valid:
		t.effect.Times = decimal.Min(exact.RoundUpTo(e.Fraction.Decimal, settings.FreeFloatStep), exact.One)
		t.reason = "the free float factor becomes " + exact.Percent(t.effect.Times)
	case e.Action == domain.Capping && settings.CappingChanges:
		t.effect.Times, t.reason = e.Fraction.Decimal, fmt.Sprintf("the capping factor becomes %s", e.Fraction.Decimal)
	default:
		t.ignore("the rules leave shares and factors unchanged until the next review")
	}
}

// blend values new shares that miss a dividend at C − amount, by giving all shares the mean price.
// The first index that takes the change tells how many are old.
func (n *night) blend(e *domain.Event, t *treatment) {
	for _, k := range n.holders(e.ISIN) {
		member := k.Member(e.ISIN)
		if reaches(e, k) && n.stock(e.ISIN).Priced && t.effect.belowThreshold(member, &n.family.Actions) == "" {
			t.price = t.price.Sub(exact.Div(e.New.Decimal.Sub(member.Shares).Mul(e.Amount.Decimal), e.New.Decimal))
			return
		}
	}
}

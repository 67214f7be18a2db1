package book

import (
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/schemas"
)

// treatment is what the rules make of one event. It starts at the stock's close, with an effect that changes nothing,
// and the method that is named after the event's action fills it in. An error from that method stops the indices that
// hold the stock. In the formulas, C is the stock's previous close, as adjusted so far.
type treatment struct {
	night *night
	event row
	stock *Stock // the event's stock

	effect     Effect              // what happens to each basket that holds the stock
	price      decimal.Decimal     // the adjusted price, or the exit price
	otherPrice decimal.NullDecimal // the first price of a company spun off; null if it has a price of its own
	unpaid     decimal.Decimal     // the dividends per share that the adjusted price still holds
	issued     decimal.Decimal     // what the old shares of the event's ratio become in the market; 0 if as in an index
	warning    string              // what the operator should know, if it concerns a running index
	neutral    bool                // the value stays the same, so the divisor must too
	ignored    bool                // the event changes nothing, and is only recorded
	reason     string              // the adjustment's published reason
}

// treat works out the treatment of a row, whose action must be known.
func (n *night) treat(event row) (*treatment, error) {
	stock := n.stock(event.ISIN)
	t := &treatment{night: n, event: event, stock: stock, price: stock.Close.Decimal(), unpaid: stock.Unpaid}
	t.effect = Effect{
		Date: n.date, Action: event.Action, ISIN: event.ISIN, Index: event.index, Except: event.except, Other: event.Other,
		Times: exact.One, Per: exact.One, PriceFactor: exact.One,
	}
	err := event.Action.Spec().Treat(t)
	return t, err
}

// treatRows works out each row from the stock as it stands. One that cannot be gives no treatment, and stops the
// indices that it reaches and that hold the stock.
func (n *night) treatRows(rows []row) []*treatment {
	var treatments []*treatment
	for _, event := range rows {
		t, err := n.treat(event)
		if err != nil {
			n.stopHolders(event, err)
			continue
		}
		if t.warning != "" && n.concernsRunningIndex(event) {
			n.notify(schemas.SeverityWarning, event.index, fmt.Errorf("%s: %s", event, t.warning))
		}
		treatments = append(treatments, t)
	}
	return treatments
}

// ignore has the event recorded with that reason, and not applied. It returns nil, to end a treatment with.
func (t *treatment) ignore(format string, args ...any) error {
	t.ignored = true
	t.reason = fmt.Sprintf(format, args...)
	return nil
}

// scaleBy sets the effect's ratio to times/per.
func (t *treatment) scaleBy(times, per decimal.Decimal) {
	t.effect.Times = times
	t.effect.Per = per
}

// spreadUnpaid divides the unpaid dividends among the shares that the effect's ratio leaves.
func (t *treatment) spreadUnpaid() { t.unpaid = exact.Div(t.unpaid.Mul(t.effect.Per), t.effect.Times) }

// Reasons that several treatments give.
const (
	noPriceYet     = "the stock has no price yet"
	waitsForReview = "the rules leave shares and factors unchanged until the next review"
)

// Split turns old shares into new ones.
func (t *treatment) Split() error {
	t.split(t.event.New.Decimal, t.event.Old.Decimal)
	return nil
}

// Bonus adds new shares to old ones, for nothing.
func (t *treatment) Bonus() error {
	t.split(t.event.New.Decimal.Add(t.event.Old.Decimal), t.event.Old.Decimal)
	return nil
}

// split multiplies the shares by after/before, and divides the price by the same (family book 6.7; 2009 book 5.3.2 a, 5.5).
func (t *treatment) split(after, before decimal.Decimal) {
	t.scaleBy(after, before)
	t.spreadUnpaid()
	t.neutral = true
	t.price = exact.Div(t.price.Mul(before), after)
	t.reason = fmt.Sprintf("%s shares become %s", before, after)
}

// SpecialDividend takes the gross amount off the price, at the cum-day's reference rates (family book 6.5.2; 2009 book 5.2.2).
func (t *treatment) SpecialDividend() error {
	if !t.stock.Priced {
		return t.ignore(noPriceYet)
	}
	if t.stock.Currency == "" {
		return errors.New("the stock is not among the instruments")
	}
	event := t.event
	amount, err := t.night.ECB.Convert(event.Amount.Decimal, event.Currency, t.stock.Currency)
	if err != nil {
		return fmt.Errorf("%w of the kind ecb on or before %s", err, t.night.Date)
	}
	t.price = t.price.Sub(amount)
	t.reason = fmt.Sprintf("a special dividend of %s %s", event.Amount.Decimal, event.Currency)
	return nil
}

// Rights takes the right's value off the price, and adds the new shares where the rules do (family book 6.6; 2009 book 5.3.1).
// The right is worth new/(old+new) × (C − the subscription price − the dividend that the new shares miss).
func (t *treatment) Rights() error {
	if !t.stock.Priced {
		return errors.New(noPriceYet)
	}
	event := t.event
	missed := decimal.Max(event.Amount.Decimal, t.night.ordinary[event.ISIN])
	discount := t.price.Sub(event.Price.Decimal).Sub(missed)
	sharesAfter := event.Old.Decimal.Add(event.New.Decimal)
	right := exact.Div(event.New.Decimal.Mul(discount), sharesAfter)
	if !right.IsPositive() {
		return t.ignore("the right to subscribe at %s has no value", event.Price.Decimal)
	}
	t.price = t.price.Sub(right)
	t.reason = fmt.Sprintf("the right is worth %s", right.Round(6))
	t.issued = sharesAfter
	if t.addsNewShares() {
		t.addNewShares(sharesAfter)
	}
	return nil
}

// addsNewShares reports whether a rights issue's shares join on the ex-date: as the event says, or else if they are few,
// and like the old ones.
func (t *treatment) addsNewShares() bool {
	event := t.event
	if event.NewShares != "" {
		return event.NewShares == domain.Yes
	}
	alike := event.Amount.Decimal.IsZero()
	if !t.night.version.Has(version.RightsWithDividend) {
		alike = alike && t.night.ordinary[event.ISIN].IsZero()
	}
	limit := t.night.family.Actions.RightsNewSharesBelow
	return alike && limit.Valid && event.New.Decimal.LessThan(limit.Decimal.Mul(event.Old.Decimal))
}

// addNewShares adds a rights issue's shares. They count without today's dividend, so all shares get the mean price.
func (t *treatment) addNewShares(sharesAfter decimal.Decimal) {
	t.scaleBy(sharesAfter, t.event.Old.Decimal)
	t.reason += ", and the new shares are added"
	if dividend := t.night.ordinary[t.event.ISIN]; dividend.IsPositive() {
		t.price = t.price.Sub(exact.Div(t.event.New.Decimal.Mul(dividend), sharesAfter))
		t.reason += fmt.Sprintf(" without today's dividend of %s", dividend.Round(6))
	}
	if t.night.version.Has(version.UnpaidDividends) {
		t.spreadUnpaid()
	}
}

// Detach takes the given value of a right off the price (family book 6.6; 2009 book 5.3.3).
func (t *treatment) Detach() error {
	if !t.stock.Priced {
		return t.ignore(noPriceYet)
	}
	right := t.event.Amount.Decimal
	if right.IsZero() {
		return t.ignore("the right has no value")
	}
	t.price = t.price.Sub(right)
	t.reason = fmt.Sprintf("a right worth %s is detached", right)
	return nil
}

// Tender leaves shares × (1 − fraction), at (C − fraction × offer) / (1 − fraction), provided that the premium,
// (offer − C₂) × fraction, is above the threshold's part of C₂, the close two trading days before (family book 6.9).
func (t *treatment) Tender() error {
	if !t.stock.Priced {
		return errors.New(noPriceYet)
	}
	threshold := t.night.family.Actions.TenderPremiumAbove
	if !threshold.Valid {
		return t.ignore("the rules make no adjustment for a partial tender offer")
	}
	if !t.stock.EarlierPriced {
		return errors.New("the stock has no close two trading days before, which the premium is measured at")
	}
	earlier := t.stock.Earlier.Decimal()
	offer := t.event.Price.Decimal
	fraction := t.event.Fraction.Decimal
	premium := offer.Sub(earlier).Mul(fraction)
	if !premium.GreaterThan(earlier.Mul(threshold.Decimal)) {
		return t.ignore("the premium of %s is not above %s of the close of %s", premium.Round(6), exact.Percent(threshold.Decimal), earlier.Round(6))
	}
	remaining := exact.One.Sub(fraction)
	t.scaleBy(remaining, exact.One)
	if t.night.version.Has(version.UnpaidDividends) {
		t.spreadUnpaid()
	}
	t.price = exact.Div(t.price.Sub(fraction.Mul(offer)), remaining)
	t.reason = fmt.Sprintf("%s of the shares are bought back at %s", exact.Percent(fraction), offer)
	return nil
}

// Spinoff adds the other company, and takes new/old × its price off the parent's (family book 6.3).
// The event's price serves for a company that has never traded, unless an index values it already.
func (t *treatment) Spinoff() error {
	event := t.event
	t.scaleBy(event.New.Decimal, event.Old.Decimal)
	t.effect.Visiting = event.ineligible != ""
	t.neutral = true

	other := t.night.stock(event.Other)
	otherPrice := other.Close.Decimal()
	if other.LastTraded == 0 && (!other.Priced || len(t.night.holders(event.Other)) == 0) {
		otherPrice = event.Price.Decimal
		t.otherPrice = decimal.NewNullDecimal(otherPrice)
	}
	t.effect.Unpriced = otherPrice.IsZero() && slices.ContainsFunc(t.night.holders(event.ISIN), func(basket *Basket) bool { return basket.priceWeighted })
	t.reason = fmt.Sprintf("%s shares of %s for %s held join at %s", event.New.Decimal, event.Other, event.Old.Decimal, otherPrice.Round(6))
	if t.effect.Visiting && !event.Ineligible {
		t.reason += ", for one day of trading, since " + event.ineligible
	}
	if !t.stock.Priced {
		return nil
	}
	value, err := t.valueInOther(otherPrice, t.night.Closing)
	if err != nil {
		return err
	}
	t.price = t.price.Sub(value)
	return nil
}

// valueInOther returns new/old × a price of the other stock, in the currency of the event's stock.
func (t *treatment) valueInOther(price decimal.Decimal, rates Rates) (decimal.Decimal, error) {
	other := t.night.stock(t.event.Other)
	if other.Currency == "" || t.stock.Currency == "" {
		return decimal.Zero, errors.New("both stocks must be among the instruments")
	}
	converted, err := rates.Convert(price.Mul(t.event.New.Decimal), other.Currency, t.stock.Currency)
	return exact.Div(converted, t.event.Old.Decimal), err
}

// Shares sets the number of shares between reviews (2009 book 5.4); the 2018 books wait (6.8).
// New shares that miss a dividend are worth C − amount, so all shares get the mean price.
func (t *treatment) Shares() error {
	settings := &t.night.family.Actions
	if !settings.SharesChangeAbove.Valid {
		return t.ignore(waitsForReview)
	}
	listed := t.event.New.Decimal
	t.effect.Times = listed
	t.reason = fmt.Sprintf("%s shares are now listed", listed)
	if !t.stock.Priced {
		return nil
	}
	// The first index that takes the change tells how many shares are old.
	for _, basket := range t.night.holders(t.event.ISIN) {
		if t.event.Reaches(basket.Index) && t.effect.whyIgnoredBy(basket, settings) == "" {
			missed := listed.Sub(basket.Member(t.event.ISIN).Shares).Mul(t.event.Amount.Decimal)
			missedPerShare := exact.Div(missed, listed)
			t.price = t.price.Sub(missedPerShare)
			if t.unpaid.IsPositive() && t.night.version.Has(version.UnpaidDividends) {
				t.unpaid = decimal.Max(t.unpaid.Sub(missedPerShare), decimal.Zero)
			}
			break
		}
	}
	return nil
}

// FreeFloat sets the free float factor between reviews, rounded up to the rules' step (2009 book 5.6).
func (t *treatment) FreeFloat() error {
	settings := &t.night.family.Actions
	if !settings.FreeFloatChangeFrom.Valid {
		return t.ignore(waitsForReview)
	}
	t.effect.Times = decimal.Min(exact.RoundUpTo(t.event.Fraction.Decimal, settings.FreeFloatStep), exact.One)
	t.reason = "the free float factor becomes " + exact.Percent(t.effect.Times)
	return nil
}

// Capping sets the capping factor between reviews (2009 book 5.7).
func (t *treatment) Capping() error {
	if !t.night.family.Actions.CappingChanges {
		return t.ignore(waitsForReview)
	}
	t.effect.Times = t.event.Fraction.Decimal
	t.reason = fmt.Sprintf("the capping factor becomes %s", t.effect.Times)
	return nil
}

// Remove takes the stock out at the event's price, or else at its last price, unless the rules have another for a
// suspended stock (family book and PME book 6.2, 6.2.2; 2009 book 4.2).
func (t *treatment) Remove() error {
	suspendedExit := t.night.family.Actions.SuspendedExit
	switch {
	case t.event.Price.Valid:
		t.price = t.event.Price.Decimal
		t.reason = "removed at a set price"
	case t.stock.Suspended && suspendedExit == rules.ExitAtZero:
		t.price = decimal.Zero
		t.reason = "removed at zero, since it is suspended and no price is set"
		t.warning = "the stock is suspended and the removal gives no price, so it leaves at 0"
	case t.stock.Suspended && suspendedExit == rules.ExitAtSuspensionPrice:
		t.reason = "removed at its suspension price"
	default:
		t.removeAtLastPrice()
	}
	return nil
}

// removeAtLastPrice takes the stock out at C, less the dividends that went ex since it last traded.
func (t *treatment) removeAtLastPrice() {
	t.effect.Action = domain.Remove
	t.price = t.stock.exitPrice()
	t.reason = "removed at the last price"
	if t.stock.Unpaid.IsPositive() {
		t.reason += fmt.Sprintf(", less %s of dividends gone ex since", t.stock.Unpaid.Round(6))
	}
}

// SpinoffExit takes out, at C, the shares from a spin-off that does not qualify (family book 6.3).
func (t *treatment) SpinoffExit() error {
	t.reason = "the shares from a spin-off that does not qualify leave at their first close"
	return nil
}

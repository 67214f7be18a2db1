package book

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// weighedValue is what a composition by weight is worth at its closes, in the index's currency.
// It sets the size of the shares and the divisor, and no level.
var weighedValue = decimal.New(1, 9)

// Weighing is a day's closes, kept until the compositions by weight that need them are in force.
type Weighing struct {
	// The trading day.
	Date calendar.Date
	// Each stock's last close on or before it, under its code of that day and not adjusted since, in order of ISIN.
	Closes []WeighingClose
	// That day's closing rates.
	Rates Rates
}

// WeighingClose is a stock's close in a Weighing.
type WeighingClose struct {
	// The stock.
	ISIN market.ISIN
	// The close, in its quote currency.
	Close exact.Fixed
}

// KeepWeighings keeps the closes of the day just closed if a coming composition is weighed at them, and drops the
// earlier ones that none is. Close calls it; call it again after a SetClose for that day.
func (b *Book) KeepWeighings(family *rules.Family, ledger *Ledger) {
	var needed []calendar.Date
	coming := ledger.CompositionsIn(b.Date, family.Calendar.Next(b.Date)+limits.AsOfDays)
	for i := range coming {
		if coming[i].ByWeight() && coming[i].AsOf != 0 {
			needed = append(needed, coming[i].WeighingDay(&family.Calendar))
		}
	}
	b.Weighings = slices.DeleteFunc(b.Weighings, func(kept Weighing) bool { return kept.Date == b.Date || !slices.Contains(needed, kept.Date) })
	if slices.Contains(needed, b.Date) {
		b.Weighings = append(b.Weighings, b.lastCloses())
	}
}

// lastCloses returns the closes and rates of the book's date. No price may have been adjusted since.
func (b *Book) lastCloses() Weighing {
	weighing := Weighing{Date: b.Date, Rates: b.Closing}
	for i := range b.Stocks {
		if stock := &b.Stocks[i]; stock.Priced {
			weighing.Closes = append(weighing.Closes, WeighingClose{ISIN: stock.ISIN, Close: stock.Close})
		}
	}
	slices.SortFunc(weighing.Closes, func(a, b WeighingClose) int { return a.ISIN.Compare(b.ISIN) })
	return weighing
}

// HasWeighing reports whether the book keeps the closes of a day.
func (b *Book) HasWeighing(date calendar.Date) bool { return b.weighingOf(date) != nil }

func (b *Book) weighingOf(date calendar.Date) *Weighing {
	if at := slices.IndexFunc(b.Weighings, func(kept Weighing) bool { return kept.Date == date }); at >= 0 {
		return &b.Weighings[at]
	}
	return nil
}

// weigh gives constituents the shares at which they have the composition's weights, factors included:
// weight / the sum of weights × weighedValue / (close × free float × capping), with the close in the index's currency.
// The constituents are in the composition's order, under their codes of the weighing day.
func (n *night) weigh(members []Constituent, composition *domain.Composition) error {
	weighing, err := n.weighingFor(composition)
	if err != nil {
		return err
	}
	total := decimal.Zero
	for i := range composition.Members {
		total = total.Add(composition.Members[i].Weight)
	}
	for i := range members {
		member := &members[i]
		price, err := n.weighingPrice(weighing, member.ISIN)
		if err != nil {
			return err
		}
		value := composition.Members[i].Weight.Mul(weighedValue)
		member.Shares = exact.DivRound(value, total.Mul(price).Mul(member.FreeFloat).Mul(member.Capping), exact.Places)
		if member.Shares.IsZero() {
			return fmt.Errorf("the weight of %s is too small to give it any shares", member.ISIN)
		}
	}
	return nil
}

func (n *night) weighingFor(composition *domain.Composition) (*Weighing, error) {
	day := composition.WeighingDay(&n.family.Calendar)
	if composition.AsOf == 0 || day >= n.Date {
		closes := n.lastCloses()
		return &closes, nil
	}
	if kept := n.weighingOf(day); kept != nil {
		return kept, nil
	}
	return nil, fmt.Errorf("the closes of %s are not known", day)
}

// weighingPrice returns a stock's close in the index's currency, which is above 0.
func (n *night) weighingPrice(weighing *Weighing, isin market.ISIN) (decimal.Decimal, error) {
	at, found := slices.BinarySearchFunc(weighing.Closes, isin, func(c WeighingClose, isin market.ISIN) int { return c.ISIN.Compare(isin) })
	if !found || weighing.Closes[at].Close.IsZero() {
		return decimal.Zero, fmt.Errorf("%s has no price on or before %s", isin, weighing.Date)
	}
	instrument := n.ledger.Instrument(isin)
	if instrument == nil {
		return decimal.Zero, fmt.Errorf("%s is not among the instruments, so its currency is unknown", isin)
	}
	price, err := weighing.Rates.Convert(weighing.Closes[at].Close.Decimal(), instrument.Currency, n.family.Currency)
	if err != nil {
		return price, fmt.Errorf("%s is quoted in %s, and %w on or before %s", isin, instrument.Currency, err, weighing.Date)
	}
	if price.IsZero() {
		return price, fmt.Errorf("%s is worth nothing in %s on %s", isin, n.family.Currency, weighing.Date)
	}
	return price, nil
}

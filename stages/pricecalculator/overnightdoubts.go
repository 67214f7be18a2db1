package pricecalculator

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// openToday does the overnight steps in the family's own book, unless they are prepared, and keeps the doubts that they raise.
func (c *calculator) openToday(date calendar.Date, prepared *preparedDay) (outcome book.Outcome) {
	compositions := listComposed(c.Book, &c.Ledger, date)
	if prepared != nil {
		c.Book = prepared.book
		outcome = prepared.outcome
	} else {
		outcome = c.Book.Open(c.rulesOn(date), &c.Ledger, date)
	}
	if !c.Version.Has(version.Doubts) {
		return outcome
	}
	var day *inspection
	if prepared != nil && prepared.days == len(c.Days) {
		day = prepared.inspection
	} else {
		day = c.inspectNight(c.Book, &c.Ledger, &outcome, compositions)
	}
	day.checkDividendRates(&c.Ledger)
	c.Checks.Overnight = day.overnight
	c.today().inspection = day
	return outcome
}

// openAndInspect does a book's overnight steps, and begins the day's inspection.
func (c *calculator) openAndInspect(b *book.Book, ledger *book.Ledger, date calendar.Date) (book.Outcome, *inspection) {
	compositions := listComposed(b, ledger, date)
	outcome := b.Open(c.rulesOn(date), ledger, date)
	day := c.inspectNight(b, ledger, &outcome, compositions)
	day.checkDividendRates(ledger)
	return outcome, day
}

// inspectNight begins the inspection of a book that has just opened, with the doubts that its overnight steps raise.
// It leaves checkDividendRates to its caller, since the rates of the night count there.
func (c *calculator) inspectNight(b *book.Book, ledger *book.Ledger, outcome *book.Outcome, compositions map[string][]composed) *inspection {
	day := c.inspect(b, nil)
	for i := range outcome.Adjustments {
		adjustment := &outcome.Adjustments[i]
		basket := b.Basket(adjustment.Index)
		if basket == nil || !basket.Running() {
			continue
		}
		switch adjustment.Cause {
		case string(domain.Bid):
			day.checkOffer(basket, adjustment, ledger)
		case "start", "composition":
			day.checkWeights(basket)
			day.checkEntrants(basket, compositions[basket.Index])
		}
	}
	for _, refused := range outcome.RefusedDividends {
		day.noteRefused(refused)
	}
	return day
}

// composed is a composition that is due, and its index's basket as it stood before.
type composed struct {
	composition *domain.Composition
	former      book.Basket
}

// listComposed returns the compositions that are due on a day, by index.
func listComposed(b *book.Book, ledger *book.Ledger, date calendar.Date) map[string][]composed {
	all := map[string][]composed{}
	compositions := ledger.CompositionsIn(b.Date, date)
	for i := range compositions {
		due := composed{composition: &compositions[i]}
		if basket := b.Basket(due.composition.Index); basket != nil {
			due.former = *basket
		}
		all[due.composition.Index] = append(all[due.composition.Index], due)
	}
	return all
}

func (c *composed) bringsIn(isin market.ISIN) bool {
	isListed := slices.ContainsFunc(c.composition.Members, func(member *domain.Member) bool { return member.ISIN == isin })
	return isListed && c.former.Member(isin) == nil
}

func (day *inspection) checkEntrants(basket *book.Basket, due []composed) {
	for _, stock := range day.stale {
		found := day.aboutStale(doubt.StaleEntrant, stock)
		if basket.Member(found.Stock) != nil && slices.ContainsFunc(due, func(c composed) bool { return c.bringsIn(found.Stock) }) {
			found.Detail = basket.Index
			day.overnight = append(day.overnight, state.Finding{Doubt: found})
		}
	}
}

// checkWeights notes the stocks to which a new composition gives far more than the review's cap.
func (day *inspection) checkWeights(basket *book.Basket) {
	if day.file.Review == nil || !day.quality.WeightOverCap.Valid {
		return
	}
	limit := day.file.Review.Weighting.Cap
	highest := basket.Value.Mul(limit).Mul(day.quality.WeightOverCap.Decimal)
	worth := func(place int) decimal.Decimal {
		return day.worth(basket, place, day.book.ClosePrice(place).Decimal(), day.book.Closing)
	}
	if !slices.ContainsFunc(day.book.Heaviest(basket), func(place int) bool { return worth(place).GreaterThan(highest) }) {
		return
	}
	for i := range basket.Members {
		place := day.book.Place(basket.Members[i].ISIN)
		value := worth(place)
		if value.GreaterThan(highest) {
			found := day.aboutStock(doubt.OverCap, place)
			found.Value = exact.DivRound(value, basket.Value, weightPlaces)
			found.Reference = limit
			found.Detail = basket.Index
			day.overnight = append(day.overnight, state.Finding{Doubt: found})
		}
	}
}

// checkOffer notes a bid that is far from its target's last price. It marks the index only if the target left at the
// offer's value. No other overnight step moves a level, so the move is that of the level from the close to the opening.
func (day *inspection) checkOffer(basket *book.Basket, bid *schemas.Adjustment, ledger *book.Ledger) {
	events := ledger.EventsIn(day.book.Date, day.date)
	at := slices.IndexFunc(events, func(event domain.Event) bool { return event.Action == domain.Bid && event.Identity() == bid.Event })
	last := bid.PriceBefore.Decimal
	if at < 0 || !day.quality.OddOffer.Valid || !last.IsPositive() || !bid.PriceAfter.Valid {
		return
	}
	offer := bid.PriceAfter.Decimal
	leftAtOffer := !offer.Equal(last)
	if !leftAtOffer {
		offer = day.offerValue(&events[at])
	}
	if !offer.IsPositive() || offer.Sub(last).Abs().LessThanOrEqual(last.Mul(day.quality.OddOffer.Decimal)) {
		return
	}
	finding := state.Finding{Doubt: doubt.Doubt{Kind: doubt.OddOffer, Stock: events[at].ISIN, Value: offer, Reference: last, Date: day.date}}
	if leftAtOffer && day.isMaterialMove(basket.Level(basket.Value).Sub(basket.Close), basket.Close) {
		finding.Indices = []string{basket.Index}
	}
	day.overnight = append(day.overnight, finding)
}

// offerValue returns what a bid gives for one of the target's shares, in its currency, or 0 if that cannot be known.
func (day *inspection) offerValue(bid *domain.Event) decimal.Decimal {
	if !bid.New.Valid {
		return bid.Amount.Decimal
	}
	bidder := day.book.Stocks[day.book.Place(day.book.CurrentCode(bid.Other))]
	target := day.book.Stocks[day.book.Place(day.book.CurrentCode(bid.ISIN))]
	inShares, err := day.book.Closing.Convert(bidder.Close.Decimal().Mul(bid.New.Decimal), bidder.Currency, target.Currency)
	if err != nil || !bidder.Priced {
		return decimal.Zero
	}
	return exact.Div(inShares, bid.Old.Decimal).Add(bid.Amount.Decimal)
}

// noteRefused marks the indices that lack a refused dividend. The true one can be anything up to the price.
func (day *inspection) noteRefused(refused book.RefusedDividend) {
	place := day.book.Place(refused.ISIN)
	finding := state.Finding{Doubt: day.aboutStock(doubt.RefusedDividend, place)}
	finding.Doubt.Value = refused.Amount
	finding.Doubt.Reference = refused.Price
	for _, basket := range day.holders(place) {
		atMost := day.worth(basket, place, day.book.ClosePrice(place).Decimal(), day.book.Closing)
		if slices.Contains(refused.Indices, basket.Index) && day.isMaterialMove(atMost, basket.Value) {
			finding.Indices = append(finding.Indices, basket.Index)
		}
	}
	day.overnight = append(day.overnight, finding)
}

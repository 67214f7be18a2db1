package folder

import (
	"fmt"
	"math/bits"
	"sort"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// checkRates also keeps the ECB's rates, of which there is one a day, for the currencies of special dividends.
func (r *reader) checkRates() error {
	r.ecbRates = map[market.Currency][]domain.FXRate{}
	for _, event := range r.Events {
		if event.Action == domain.SpecialDividend {
			paid, _ := event.Currency.Major()
			quoted, _ := r.currencyOf(event.ISIN).Major()
			r.ecbRates[paid], r.ecbRates[quoted] = nil, nil
		}
	}
	var last domain.FXRate
	var lastLine int
	return r.rates.each(func(k key, row []byte) bool {
		rate, line := decodeRate(k, row)
		if kept, wanted := r.ecbRates[rate.Currency]; wanted && rate.Kind == domain.ECB {
			r.ecbRates[rate.Currency] = append(kept, rate)
		}
		if rate.Time != last.Time || rate.Currency != last.Currency || rate.Kind != last.Kind {
			last, lastLine = rate, line
		} else if rate.Rate != last.Rate {
			r.faults.Addf("%s:%d: two different %s rates for %s at %s: %s here, and %s on line %d",
				r.names["fx"], line, rate.Kind, rate.Currency, rate.Time, rate.Rate, last.Rate, lastLine)
		}
		return true
	})
}

// history is what the pass over the sorted prices keeps of a stock.
type history struct {
	last   dataset.Price
	events []*domain.Event // after last.Date, in order
}

// checkPrices compares each close with the one before it, and with the events between them.
func (r *reader) checkPrices() error {
	stocks := make([]history, len(r.stocks))
	for i := range r.Events {
		if event := &r.Events[i]; !event.Withdrawn {
			stock := &stocks[r.positions[event.ISIN]]
			stock.events = append(stock.events, event)
		}
	}
	var filled fillers
	err := r.prices.each(func(k key, row []byte) bool {
		fields := payload(row)
		position := fields.count()
		stock := &stocks[position]
		price := r.decodePrice(k, row)
		if r.closedDays[price.Date] {
			r.checkFiller(&filled, &stock.last, &price)
			return true
		}
		r.noteClose(position, price.Date)
		if price.Date == stock.last.Date {
			r.checkRepeated(stock.last, price)
			return true
		}
		passed := 0
		for passed < len(stock.events) && stock.events[passed].Date <= price.Date {
			passed++
		}
		if !stock.last.Close.IsZero() && !price.Cancelled {
			r.checkDetachments(&stock.last, stock.events[:passed])
			r.checkMove(&stock.last, &price, stock.events[:passed])
		}
		stock.last, stock.events = price, stock.events[passed:]
		return true
	})
	r.noteFillers(&filled)
	for i := range stocks {
		if !stocks[i].last.Close.IsZero() {
			r.checkDetachments(&stocks[i].last, stocks[i].events)
		}
	}
	return err
}

func (r *reader) checkRepeated(first, again dataset.Price) {
	at, line := fmt.Sprintf("%s:%d", r.names["prices"], again.Line), first.Line
	switch first.Line = again.Line; {
	case first.Close != again.Close:
		r.faults.Addf("%s: two different closes for %s on %s: %s here, and %s on line %d", at, again.ISIN, again.Date, again.Close, first.Close, line)
	case first != again:
		r.faults.Addf("%s: %s on %s is also on line %d, with another open, volume, turnover or shares: keep one", at, again.ISIN, again.Date, line)
	}
}

// shareRatio returns how many shares one becomes through the splits and bonus issues among events.
func shareRatio(events []*domain.Event) decimal.Decimal {
	ratio := exact.One
	for _, event := range events {
		switch event.Action {
		case domain.Split:
			ratio = exact.Div(ratio.Mul(event.New.Decimal), event.Old.Decimal)
		case domain.Bonus:
			ratio = exact.Div(ratio.Mul(event.New.Decimal.Add(event.Old.Decimal)), event.Old.Decimal)
		}
	}
	return ratio
}

// checkDetachments refuses a payment that takes the whole of the cum-day's close. Where that close or a rate is not
// in the folder, the check is left to price-calculator, which makes it in any case.
func (r *reader) checkDetachments(cum *dataset.Price, events []*domain.Event) {
	if len(events) == 0 || len(r.Families) == 0 {
		return
	}
	exDate := r.Families[0].Calendar.Next(cum.Date)
	for len(events) > 0 && events[len(events)-1].Date > exDate {
		events = events[:len(events)-1]
	}
	for _, event := range events {
		if event.Action != domain.SpecialDividend && event.Action != domain.Detach {
			continue
		}
		amount, known := event.Amount.Decimal, true
		if event.Action == domain.SpecialDividend {
			amount, known = r.exchange(amount, event.Currency, r.currencyOf(event.ISIN), cum.Date)
		}
		if known && !amount.Mul(shareRatio(events)).LessThan(cum.Close.Decimal()) {
			r.faults.Addf("%s: the amount %s is not below the previous close, which is %s at %s:%d", event, event.Amount.Decimal, cum.Close, r.names["prices"], cum.Line)
		}
	}
}

// exchange converts at the ECB's latest rates up to a day, and reports whether the folder has them.
func (r *reader) exchange(amount decimal.Decimal, from, to market.Currency, date calendar.Date) (decimal.Decimal, bool) {
	fromMajor, fromParts := from.Major()
	toMajor, toParts := to.Major()
	amount = exact.Div(amount.Mul(decimal.NewFromInt(toParts)), decimal.NewFromInt(fromParts))
	if fromMajor == toMajor {
		return amount, true
	}
	fromRate, toRate := r.ecbRate(fromMajor, date), r.ecbRate(toMajor, date)
	if fromRate.IsZero() || toRate.IsZero() {
		return amount, false
	}
	return exact.Div(amount.Mul(toRate), fromRate), true
}

// ecbRate is 0 if there is none.
func (r *reader) ecbRate(currency market.Currency, date calendar.Date) decimal.Decimal {
	if currency == market.EUR {
		return exact.One
	}
	rates, end := r.ecbRates[currency], (date+1).At(0, r.zone())
	if known := sort.Search(len(rates), func(i int) bool { return rates[i].Time >= end }); known > 0 {
		return rates[known-1].Rate.Decimal()
	}
	return decimal.Zero
}

var (
	threeForTwo = decimal.RequireFromString("1.5")
	fiveForTwo  = decimal.RequireFromString("2.5")
	tolerance   = decimal.RequireFromString("0.05") // a day's ordinary move, on top of the split
)

// checkMove warns of a split that the actions lack, and of one that the prices do not show.
func (r *reader) checkMove(before, after *dataset.Price, events []*domain.Event) {
	acted := false
	for _, event := range events {
		acted = acted || event.Action != domain.Dividend
	}
	if !acted && !farBelow(before.Close, after.Close) && !farBelow(after.Close, before.Close) {
		return
	}
	from, to := before.Close.Decimal(), after.Close.Decimal()
	move := exact.Div(decimal.Max(from, to), decimal.Min(from, to))
	place := fmt.Sprintf("%s:%d: %s goes from %s to %s on %s", r.names["prices"], after.Line, after.ISIN, from, to, after.Date)
	if acted {
		if ratio := shareRatio(events); isNear(move, exact.One) && (!ratio.LessThan(threeForTwo) || !ratio.Mul(threeForTwo).GreaterThan(exact.One)) {
			r.warnings.Addf("%s, in spite of a split or bonus issue: prices must not be adjusted, and the action's date must be its ex-date", place)
		}
		return
	}
	for _, ratio := range []decimal.Decimal{move.Round(0), threeForTwo, fiveForTwo} {
		if terms := ratio.Rat(); isNear(move, ratio) {
			if from.LessThan(to) {
				terms.Inv(terms)
			}
			r.warnings.Addf("%s, about as in a split of %s for %s, and there is no action on that day", place, terms.Num(), terms.Denom())
			return
		}
	}
}

func isNear(value, target decimal.Decimal) bool {
	return value.Sub(target).Abs().LessThanOrEqual(target.Mul(tolerance))
}

// farBelow reports whether a is under three quarters of b, without allocating.
func farBelow(a, b exact.Fixed) bool {
	low, borrow := bits.Sub64(b.Lo, b.Lo>>2|b.Hi<<62, 0)
	return a.Less(exact.Fixed{Hi: b.Hi - b.Hi>>2 - borrow, Lo: low})
}

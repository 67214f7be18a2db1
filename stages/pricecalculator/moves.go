package pricecalculator

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// move is a stock's doubtful change of price.
type move struct {
	doubt doubt.Doubt // from its Reference to its Value
	place int
}

func (day *inspection) newMove(kind doubt.Kind, place int, from, to exact.Fixed) move {
	found := day.aboutStock(kind, place)
	found.Reference = from.Decimal()
	found.Value = to.Decimal()
	return move{doubt: found, place: place}
}

// findMoves returns the moves of constituents. Each marks the indices that it shifts by a material part of the level
// that they would have without it.
func (day *inspection) findMoves(moves []move, rates book.Rates, price func(place int) exact.Fixed) []state.Finding {
	var findings []state.Finding
	values := map[*book.Basket]decimal.Decimal{}
	for _, m := range moves {
		holders := day.holders(m.place)
		if len(holders) == 0 {
			continue
		}
		finding := state.Finding{Doubt: m.doubt}
		for _, basket := range holders {
			if _, known := values[basket]; !known {
				values[basket] = day.value(basket, rates, price)
			}
			shift := day.worth(basket, m.place, m.doubt.Value.Sub(m.doubt.Reference), rates)
			if day.marksMove(m.doubt.Kind, shift, values[basket].Sub(shift)) {
				finding.Indices = append(finding.Indices, basket.Index)
			}
		}
		findings = append(findings, finding)
	}
	return findings
}

// marksMove is isMaterialMove, unless the pipeline file's section jumps decides.
func (day *inspection) marksMove(kind doubt.Kind, shift, without decimal.Decimal) bool {
	if kind == doubt.PriceJump && day.quality.OwnJumps {
		return day.file.Jumps.Indicative
	}
	return day.isMaterialMove(shift, without)
}

func (day *inspection) findPriceJumps(v view, jumps []state.PriceJump) []state.Finding {
	var moves []move
	for _, jump := range jumps {
		place := day.book.Place(jump.ISIN)
		if !exact.Moved(v.price(place), jump.Before, day.jumps.band) {
			continue
		}
		m := day.newMove(doubt.PriceJump, place, jump.Before, v.price(place))
		m.doubt.Date = jump.Date
		moves = append(moves, m)
	}
	return day.findMoves(moves, v.rates(), v.price)
}

// findOpeningJumps returns the opening prices that are far from both the adjusted close and the stock's price in the view.
// They stay in the reference opening levels after the price has come back.
func (day *inspection) findOpeningJumps(v view) []state.Finding {
	var moves []move
	for _, place := range day.constituents(func(place int) bool { return day.isOpeningJump(v, place) }) {
		moves = append(moves, day.newMove(doubt.OpeningJump, place, day.book.ClosePrice(place), v.opening(place)))
	}
	return day.findMoves(moves, v.rates(), func(place int) exact.Fixed {
		if opening := v.opening(place); !opening.IsZero() {
			return opening
		}
		return v.price(place)
	})
}

func (day *inspection) isOpeningJump(v view, place int) bool {
	band := day.jumps.band
	opening := v.opening(place)
	stock := &day.book.Stocks[place]
	if opening.IsZero() || stock.Close.IsZero() || band.IsZero() || day.jumps.plain {
		return false
	}
	return exact.Moved(opening, stock.Close, band) && exact.Moved(opening, v.price(place), band) && !isExDividend(stock, opening, band)
}

// exDividendClose returns a stock's adjusted close less the ordinary dividends that have gone ex since, and whether
// there are any. They adjust no close, though the market takes them off.
func exDividendClose(stock *book.Stock) (exact.Fixed, bool) {
	if !stock.Unpaid.IsPositive() {
		return exact.Fixed{}, false
	}
	price, err := exact.NewFixed(stock.Close.Decimal().Sub(stock.Unpaid))
	return price, err == nil
}

// isExDividend reports whether a stock's dividends explain a price that is far from its adjusted close.
func isExDividend(stock *book.Stock, price, band exact.Fixed) bool {
	expected, paid := exDividendClose(stock)
	return paid && !exact.Moved(price, expected, band)
}

// findRateJumps returns the jumps of the day's currencies. One marks an index only while the rate in use is a doubtful one.
func (day *inspection) findRateJumps(v view, jumps []state.RateJump) []state.Finding {
	var findings []state.Finding
	band := fixed(day.quality.RateJump)
	for _, jump := range jumps {
		if band.IsZero() || !slices.Contains(day.currencies, jump.Currency) {
			continue
		}
		finding := state.Finding{Doubt: doubt.Doubt{
			Kind:      doubt.RateJump,
			Currency:  jump.Currency,
			Value:     jump.After.Decimal(),
			Reference: jump.Before.Decimal(),
			Date:      jump.Time.Date(day.file.Zone),
		}}
		used, found := v.rates().Get(jump.Currency)
		if found && exact.Moved(used.Rate, jump.Before, band) {
			used.Rate = jump.Before
			finding.Indices = day.shiftedBy(v, v.rates().With(used))
		}
		findings = append(findings, finding)
	}
	return findings
}

// shiftedBy returns the indices whose levels differ materially from what they would be at other rates.
func (day *inspection) shiftedBy(v view, other book.Rates) []string {
	var codes []string
	for _, basket := range day.running() {
		without := day.value(basket, other, v.price)
		if day.isMaterialMove(day.value(basket, v.rates(), v.price).Sub(without), without) {
			codes = append(codes, basket.Index)
		}
	}
	return codes
}

// largeDividend is an ordinary dividend that one index takes today, and that the stock's price must show.
type largeDividend struct {
	place    int
	index    string
	amount   decimal.Decimal // per share, in the quote currency
	shownAt  exact.Fixed     // the adjusted close less half of it
	material bool
}

func (d largeDividend) isShown(v view) bool { return !d.shownAt.Less(v.price(d.place)) }

func (day *inspection) listDividends() {
	if !day.quality.LargeDividend.Valid {
		return
	}
	for _, basket := range day.running() {
		if basket.Dividends == nil {
			continue
		}
		for _, member := range basket.Members {
			if member.Paid.IsPositive() {
				day.listDividend(basket, member)
			}
		}
	}
}

func (day *inspection) listDividend(basket *book.Basket, member *book.Constituent) {
	place := day.book.Place(member.ISIN)
	price := day.book.ClosePrice(place).Decimal()
	value := day.worth(basket, place, price, day.book.Closing)
	if !value.IsPositive() || member.Paid.LessThanOrEqual(value.Mul(day.quality.LargeDividend.Decimal)) {
		return
	}
	amount := exact.Div(price.Mul(member.Paid), value)
	shownAt, _ := exact.NewFixed(price.Sub(exact.Div(amount, decimal.NewFromInt(2)))) // 0 if no price can show it
	day.dividends = append(day.dividends, largeDividend{
		place:    place,
		index:    basket.Index,
		amount:   amount,
		shownAt:  shownAt,
		material: day.isMaterialMove(member.Paid, basket.Value),
	})
}

func (day *inspection) findLargeDividends(v view) []state.Finding {
	var findings []state.Finding
	for _, dividend := range day.dividends {
		if dividend.isShown(v) {
			continue
		}
		finding := state.Finding{Doubt: day.aboutStock(doubt.LargeDividend, dividend.place)}
		finding.Doubt.Value = dividend.amount
		finding.Doubt.Reference = day.book.ClosePrice(dividend.place).Decimal()
		if dividend.material {
			finding.Indices = []string{dividend.index}
		}
		findings = append(findings, finding)
	}
	return findings
}

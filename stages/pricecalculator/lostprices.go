package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// A price is lost if a cancellation has reached past the trades that fx-normaliser keeps, so that the one in use may be
// cancelled, or only stand in. How far it is off is not known, so it counts as a missing input.

func hasLostPrice(stock *state.Tape) bool {
	return stock.LostUntil != 0 && stock.Time <= stock.LostUntil
}

func hasLostOpen(stock *state.Tape) bool { return stock.LostOpen && stock.Open.Rank != rankOfficial }

func hasLostClose(stock *state.Tape) bool {
	if !hasClosingPrice(stock) {
		return hasLostPrice(stock)
	}
	return stock.LostClose && stock.Close.Rank != rankOfficial
}

// acceptPrice takes an operator's word for a stock's last and closing prices.
func acceptPrice(stock *state.Tape) {
	clearDoubt(stock)
	stock.LostUntil = 0
	stock.LostClose = false
}

func (day *inspection) listLostPrices(v view) []gap {
	var gaps []gap
	for _, place := range day.constituents(v.lostPrice) {
		found := day.aboutStock(doubt.CancelledPrice, place)
		found.Value = v.price(place).Decimal()
		gaps = append(gaps, gap{doubt: found, stock: place, weighs: place})
	}
	return gaps
}

func (day *inspection) findLostOpenings(v view) []state.Finding {
	var gaps []gap
	for _, place := range day.constituents(v.lostOpening) {
		gaps = append(gaps, gap{doubt: day.aboutStock(doubt.CancelledOpening, place), stock: place, weighs: place})
	}
	return day.findGaps(gaps)
}

func anyPriceIsLost(findings []state.Finding) bool {
	return slices.ContainsFunc(findings, func(finding state.Finding) bool { return finding.Doubt.Kind == doubt.CancelledPrice })
}

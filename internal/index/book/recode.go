package book

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/market"
)

// Recode gives every stock another code, as if it had always had it. No two stocks may get the same one.
// It is for reviews, which know a renamed company by one code throughout.
func (b *Book) Recode(code func(market.ISIN) market.ISIN) {
	b.places = market.Numbering{}
	b.terms = nil
	for i := range b.Stocks {
		b.Stocks[i].ISIN = code(b.Stocks[i].ISIN)
	}
	for i := range b.Baskets {
		basket := &b.Baskets[i]
		basket.Members = slices.Clone(basket.Members)
		for j, member := range basket.Members {
			basket.Members[j] = new(*member)
			basket.Members[j].ISIN = code(member.ISIN)
		}
		slices.SortFunc(basket.Members, func(a, b *Constituent) int { return a.ISIN.Compare(b.ISIN) })
		basket.groups = nil
	}
	for i := range b.Log {
		b.Log[i].Recode(code)
	}
	for i := range b.Terms {
		b.Terms[i].ISIN = code(b.Terms[i].ISIN)
	}
	for i := range b.Weighings {
		closes := slices.Clone(b.Weighings[i].Closes) // A clone of the book shares them.
		for j := range closes {
			closes[j].ISIN = code(closes[j].ISIN)
		}
		slices.SortFunc(closes, func(a, b WeighingClose) int { return a.ISIN.Compare(b.ISIN) })
		b.Weighings[i].Closes = closes
	}
}

// Recode gives the effect's stocks other codes.
func (e *Effect) Recode(code func(market.ISIN) market.ISIN) {
	e.ISIN = code(e.ISIN)
	e.Other = code(e.Other)
}

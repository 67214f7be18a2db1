package book

import (
	"fmt"

	"github.com/divisor-index/divisor/internal/index/domain"
)

// changeFor returns what an effect does to a basket. In a price-weighted one, no action changes shares or brings in
// another stock, so the divisor takes what the price loses. Only a company that is spun off with no price comes in,
// until its first close, since nothing else tells what its parent lost.
func (e *Effect) changeFor(basket *Basket) domain.Change {
	change := e.Change()
	switch {
	case !basket.priceWeighted:
		return change
	case change == domain.ScalesShares, change == domain.AddsOther && !e.Unpriced:
		return domain.KeepsShares
	case change == domain.ReplacesStock:
		return domain.RemovesStock
	}
	return change
}

// whyNotWeighted returns why a company's new number of shares or factor means nothing to a basket, or nothing.
func (e *Effect) whyNotWeighted(basket *Basket) string {
	change := e.Change()
	switch {
	case change != domain.SetsShares && change != domain.SetsFreeFloat && change != domain.SetsCapping:
		return ""
	case basket.priceWeighted:
		return "the index is price-weighted, so no action changes its shares or factors"
	case basket.ByWeight && e.Index == "":
		return "the index's shares come from weights, so only a row that names it changes them or its factors"
	}
	return ""
}

// reasonFor returns an adjustment's reason, with what a price-weighted basket does otherwise than the others.
func (e *Effect) reasonFor(basket *Basket, reason string) string {
	switch change := e.Change(); {
	case !basket.priceWeighted:
		return reason
	case change == domain.ScalesShares && !e.Times.Equal(e.Per):
		return reason + "; the index is price-weighted, so its shares stay"
	case change == domain.AddsOther && e.Unpriced:
		return reason + "; the index is price-weighted, so they leave at their first close"
	case change == domain.AddsOther:
		return fmt.Sprintf("the value of %s comes off the price; the index is price-weighted, so that company does not join", e.Other)
	case change == domain.ReplacesStock:
		return fmt.Sprintf("removed at the offer's value; the index is price-weighted, so it gains no shares of %s", e.Other)
	}
	return reason
}

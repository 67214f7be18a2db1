package book

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/schemas"
)

// RefusedDividend is an ordinary dividend that was left out, since it is not below its stock's price.
type RefusedDividend struct {
	ISIN    market.ISIN
	Amount  decimal.Decimal // per share, in the quote currency
	Price   decimal.Decimal
	Indices []string // the running indices that would have taken it
}

// payableRows returns a dividend's rows without those that are not below the price, as when cents are written as euros.
// It gives notice of each that a running index would have taken.
func (n *night) payableRows(rows []row) []row {
	stock := n.stock(rows[0].ISIN)
	if !n.version.Has(version.Doubts) || stock.Close.IsZero() {
		return rows
	}
	price := stock.Close.Decimal()
	return slices.DeleteFunc(rows, func(dividend row) bool {
		amount, known := n.inQuoteCurrency(stock, dividend.Event)
		if !known || amount.LessThan(price) {
			return false
		}
		refused := RefusedDividend{ISIN: stock.ISIN, Amount: amount, Price: price}
		for _, basket := range n.holders(stock.ISIN) {
			if basket.Running() && dividend.Reaches(basket.Index) {
				refused.Indices = append(refused.Indices, basket.Index)
			}
		}
		if len(refused.Indices) > 0 {
			n.RefusedDividends = append(n.RefusedDividends, refused)
			n.notify(schemas.SeverityRejected, "", fmt.Errorf("%s is refused: %s %s is not below the price of %s",
				dividend.Event, amount.Round(6), stock.Currency, price.Round(6)))
		}
		return true
	})
}

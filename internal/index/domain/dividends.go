package domain

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/market"
)

// Dividends is the ordinary dividends of an index's constituents that go ex on one day, in index points.
type Dividends struct {
	// The points before withholding tax; null if they cannot be known.
	Gross decimal.NullDecimal `avro:"scale=18"`
	// The points after withholding tax; null if they cannot be known.
	Net decimal.NullDecimal `avro:"scale=18"`
	// Why the gross or the net points cannot be known; empty if both are.
	Fault string

	payments []Payment
}

// Immutable tells the decoder that the points are never changed, so all the levels of a day can share them.
func (*Dividends) Immutable() {}

// Payment is one ordinary dividend as an index took it.
type Payment struct {
	ISIN     market.ISIN
	Amount   decimal.Decimal // for one share
	Currency market.Currency
	Shares   decimal.Decimal     // weighted, as held when the dividend went ex
	Rates    []FXRate            // the reference rates of the cum-day
	Country  string              // whose tax is withheld; empty if the family withholds none
	Tax      decimal.NullDecimal // the fraction withheld; null if it is not known
}

// WithPayments returns the points together with the dividends that make them up.
func (d Dividends) WithPayments(payments []Payment) *Dividends {
	d.payments = payments
	return &d
}

// Payments returns the dividends that make up the points. They are not stored, so a copy that was decoded has none.
func (d *Dividends) Payments() []Payment { return d.payments }

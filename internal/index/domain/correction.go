package domain

import (
	"errors"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Correction restates closed days. Its rows replace those of the same identity, however late they are.
type Correction struct {
	// Its identity: delivered twice, it applies once.
	ID string
	// The name of who made it; never empty.
	By string
	// Why it was made; never empty.
	Reason string
	// Missed, wrong or withdrawn rows.
	Reference ReferenceData
	// Wrong or missed closing prices.
	Prices []CorrectedPrice
	// Wrong or missed closing rates (fix) and dividend rates (ecb), by the day of their time.
	Rates []FXRate
	// Days whose indicative closes become firm.
	Confirm []calendar.Date
}

// CorrectedPrice replaces a stock's close of one day.
type CorrectedPrice struct {
	// The trading day.
	Date calendar.Date
	// The stock.
	ISIN market.ISIN
	// The right close; null if all of the stock's trades of that day were cancelled.
	Close decimal.NullDecimal
}

// Check reports what is wrong with the correction, its reference data aside.
func (c *Correction) Check() error {
	faults := []error{checkSigned(c.By, c.Reason), checkText(c.ID)}
	if c.ID == "" {
		faults = append(faults, errors.New("it needs an identity"))
	}
	for _, price := range c.Prices {
		faults = append(faults, price.ISIN.Check(), checkNumber("close", price.Close.Decimal))
	}
	for i := range c.Rates {
		faults = append(faults, c.Rates[i].Check())
	}
	return errors.Join(faults...)
}

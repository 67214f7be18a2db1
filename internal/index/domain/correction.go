package domain

import (
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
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
	// Trades of closed days that were missed or cancelled. No stage reads them: prices and ranges hold what follows from them,
	// and a later correction of the same day starts from them.
	Trades []Quote `avro:"since=2"`
	// The opens, highs and lows that the corrected prices give, where they differ from those published.
	Ranges []DayRange `avro:"since=2"`
	// The number of more such ranges, which have come ahead in entries of their own.
	RangesAhead int32 `avro:"since=2"`
}

// DayRange replaces an index's open, high and low of one day. They are unrounded, and 0 if the index did not open.
type DayRange struct {
	// The index's code.
	Index string
	// The trading day.
	Date calendar.Date
	// The day's open, in index points.
	Open exact.Fixed
	// The highest level before the close, in index points.
	High exact.Fixed
	// The lowest level before the close, in index points.
	Low exact.Fixed
}

// CorrectedPrice replaces a stock's close of one day.
type CorrectedPrice struct {
	// The trading day.
	Date calendar.Date
	// The stock.
	ISIN market.ISIN
	// The right close; null if all of the stock's trades of that day were cancelled.
	Close decimal.NullDecimal
	// The right opening price, or 0 if there is none; null to keep the one known.
	Open decimal.NullDecimal `avro:"since=2"`
}

// Check reports what is wrong with the correction, its reference data aside.
func (c *Correction) Check() error {
	faults := []error{checkSigned(c.By, c.Reason), checkText(c.ID)}
	if c.ID == "" {
		faults = append(faults, errors.New("it needs an identity"))
	}
	for _, price := range c.Prices {
		faults = append(faults, price.ISIN.Check(), checkNumber("close", price.Close.Decimal), checkNumber("open", price.Open.Decimal))
	}
	for _, day := range c.Ranges {
		if day.High.Less(day.Low) {
			faults = append(faults, fmt.Errorf("the high of %.40q on %s is below its low", day.Index, day.Date))
		}
	}
	for i := range c.Rates {
		faults = append(faults, c.Rates[i].Check())
	}
	return errors.Join(faults...)
}

// RangesOn returns the ranges of one day.
func (c *Correction) RangesOn(date calendar.Date) []DayRange {
	return slices.DeleteFunc(slices.Clone(c.Ranges), func(day DayRange) bool { return day.Date != date })
}

// CorrectionIdentity returns the hash under which a family remembers the correction with an ID.
func CorrectionIdentity(id string) int64 { return Hash("correction", id) }

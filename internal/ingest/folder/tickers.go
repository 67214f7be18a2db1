package folder

import (
	"fmt"

	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// ownCode returns the column that names the stock of a row of instruments.csv: isin, or the ticker if it has no ISIN.
func ownCode(isin, ticker *table.Column) *table.Column {
	if isin.Empty() && !ticker.Empty() {
		return ticker
	}
	return isin
}

// secondCode reads the ticker that a row gives beside its own code, if any. Lists from vendors have all sorts of text
// in such a column, so what is no ticker gives a warning, and a fault only in a row that relies on it.
func (r *reader) secondCode(t *table.Table, c *table.Column, own market.ISIN) market.ISIN {
	if c.Empty() {
		return market.ISIN{}
	}
	code, err := table.ParseCode(c.Text())
	switch {
	case code == own:
	case err != nil:
		r.warnings.Addf("%s: the ticker is not read: %v", t.Origin(), err)
	case !code.IsTicker():
		r.warnings.Addf("%s: the ticker is not read: %s is an ISIN", t.Origin(), code)
	default:
		return code
	}
	return market.ISIN{}
}

// noteTickers lets the other files use the instruments' tickers. One that two stocks share stands for neither.
func (r *reader) noteTickers() {
	owners := map[market.ISIN]market.ISIN{}
	r.sharedTickers = map[market.ISIN]error{}
	for i := range r.Instruments {
		row := &r.Instruments[i]
		if other, taken := owners[row.Ticker]; taken {
			r.sharedTickers[row.Ticker] = fmt.Errorf("%s is the ticker of both %s and %s: write the ISIN", row.Ticker, other, row.ISIN)
		} else if !row.Ticker.IsZero() {
			owners[row.Ticker] = row.ISIN
		}
	}
	for i := range r.Instruments {
		row := &r.Instruments[i]
		_, isOwnCode := r.positions[row.Ticker]
		switch {
		case row.Ticker.IsZero():
		case isOwnCode || r.sharedTickers[row.Ticker] != nil:
			r.warnings.Addf("%s: the ticker %s does not stand for %s, since another stock has it too", row.Origin, row.Ticker, row.ISIN)
			row.Ticker = market.ISIN{}
		default:
			r.positions[row.Ticker] = r.positions[row.ISIN]
		}
	}
}

// code reads a stock's code, and returns the ISIN in place of a ticker that instruments.csv gives beside one.
func (r *reader) code(t *table.Table, c *table.Column) market.ISIN {
	code := c.Code()
	if at, known := r.positions[code]; known {
		return r.stocks[at]
	}
	t.Fail(r.sharedTickers[code])
	return code
}

package pricecalculator

import (
	"fmt"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// tickerTable gives the ISIN for each ticker that an instrument has beside one. It follows from the ledger.
type tickerTable struct {
	numbers market.Numbering
	isins   []market.ISIN // by number
}

func (t *tickerTable) add(ticker, isin market.ISIN) {
	t.numbers.Append(ticker)
	t.isins = append(t.isins, isin)
}

// isinOf returns the code under which the family keeps a stock.
func (t *tickerTable) isinOf(code market.ISIN) market.ISIN {
	if number, found := t.numbers.Find(code); found {
		return t.isins[number]
	}
	return code
}

// tickers returns the table, which is made again after the instruments have changed.
func (c *calculator) tickers() *tickerTable {
	if c.cachedTickers == nil {
		c.cachedTickers = &tickerTable{}
		for i := range c.Ledger.Instruments {
			if instrument := &c.Ledger.Instruments[i]; !instrument.Ticker.IsZero() {
				c.cachedTickers.add(instrument.Ticker, instrument.ISIN)
			}
		}
	}
	return c.cachedTickers
}

// replaceTickers puts ISINs in place of the tickers that stand for them, so that nothing after it sees two codes for
// one stock. It goes by the instruments of earlier entries: the reader of files has done this for an entry's own.
func (c *calculator) replaceTickers(entry *message.Entry) {
	if tickers := c.tickers(); len(tickers.isins) > 0 {
		entry.ReplaceCodes(tickers.isinOf)
	}
}

// replaceTickersIn does the same for quotes, and reports whether the family has any ticker.
func (c *calculator) replaceTickersIn(quotes []domain.Quote) bool {
	tickers := c.tickers()
	if len(tickers.isins) == 0 {
		return false
	}
	for i := range quotes {
		quotes[i].ISIN = tickers.isinOf(quotes[i].ISIN)
	}
	return true
}

// addInstruments adds or replaces instruments. Their tickers come second, so that one load can pass a ticker on.
func (u *update) addInstruments(rows []domain.Instrument) {
	if len(rows) == 0 {
		return
	}
	var withTickers []domain.Instrument
	before := u.tickers()
	for _, row := range rows {
		var err error
		if isin := before.isinOf(row.ISIN); isin != row.ISIN {
			err = fmt.Errorf("it is the ticker of %s: give both codes", isin)
		} else {
			bare := row
			bare.Ticker = market.ISIN{}
			err = u.addInstrument(bare)
		}
		u.collect(err, "instrument %s", row.ISIN.String())
		if err == nil && !row.Ticker.IsZero() {
			withTickers = append(withTickers, row)
		}
	}
	u.cachedTickers = nil
	u.tickers()
	for _, row := range withTickers {
		err := u.addTicker(row.Ticker, row.ISIN)
		u.collect(err, "ticker %s of %s", row.Ticker.String(), row.ISIN.String())
	}
	u.cachedTickers = nil // a correction that fails takes its ledger back
}

// addTicker lets a ticker stand for an instrument, unless it names another.
func (u *update) addTicker(ticker, isin market.ISIN) error {
	switch holder := u.tickers().isinOf(ticker); {
	case !ticker.IsTicker():
		return fmt.Errorf("%q is no ticker", ticker)
	case u.Ledger.Instrument(ticker) != nil:
		return fmt.Errorf("the family has a stock under the code %s already", ticker)
	case holder != ticker && holder != isin:
		return fmt.Errorf("it is the ticker of %s: load that stock without it first", holder)
	}
	u.Ledger.Instrument(isin).Ticker = ticker
	u.tickers().add(ticker, isin)
	return nil
}

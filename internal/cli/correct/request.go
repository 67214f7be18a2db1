// Package correct restates the past of a deployment. Corrected rows go in; out comes first what they would change,
// worked out from the journal, and then, if they are sent, what the stages published.
package correct

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Request is a correction for some families.
type Request struct {
	Author     *feed.Author // nil to sign nothing
	Families   []*rules.Family
	ID         string // by default made from all else, so that the same correction applies once
	By, Reason string
	Data       *folder.Data // nil for none
	Cancelled  []StockDay
	Confirm    []calendar.Date
	Late       Late
}

// StockDay is one stock on one trading day.
type StockDay struct {
	Date calendar.Date
	ISIN market.ISIN
}

// UnmarshalText reads DATE/ISIN.
func (s *StockDay) UnmarshalText(text []byte) error {
	date, isin, found := strings.Cut(string(text), "/")
	if !found {
		return fmt.Errorf("%.40q is not of the form YYYY-MM-DD/ISIN or YYYY-MM-DD/TICKER", text)
	}
	return errors.Join(s.Date.UnmarshalText([]byte(date)), s.ISIN.UnmarshalText([]byte(isin)))
}

// whole gathers the rows for all families. The result has no identity yet.
func (r *Request) whole() (*domain.Correction, error) {
	c := &domain.Correction{By: r.By, Reason: r.Reason, Confirm: r.Confirm, Prices: r.Late.Prices, Rates: r.Late.Rates}
	if r.Data != nil {
		if err := addFolder(c, r.Data); err != nil {
			return nil, err
		}
	}
	for _, day := range r.Cancelled {
		if slices.ContainsFunc(c.Prices, func(p domain.CorrectedPrice) bool { return p.Close.Valid && day == StockDay{p.Date, p.ISIN} }) {
			return nil, fmt.Errorf("%s on %s has both a corrected close and all its trades cancelled: give one", day.ISIN, day.Date)
		}
		c.Prices = append(c.Prices, domain.CorrectedPrice{Date: day.Date, ISIN: day.ISIN})
	}
	if isEmpty(c) {
		return nil, errors.New("there is nothing to correct: give rows in --data, --cancel-trades or --confirm-close")
	}
	if err := checkSize(&message.Entry{Correction: c, Version: version.Newest}); err != nil {
		return nil, err
	}
	return c, nil
}

// checkSize returns an error unless a correction can be sent, with room for a family's name and an identity.
func checkSize(entry *message.Entry) error {
	if ranges := len(entry.Correction.Ranges); ranges > limits.RangesPerCorrection {
		return fmt.Errorf("the correction would restate %d opens, highs and lows, and the limit is %d", ranges, limits.RangesPerCorrection)
	}
	records := entry.InRecords()
	encoded, err := avro.Marshal(records[len(records)-1])
	if len(encoded) > limits.RecordBytes-2*limits.TextBytes {
		return errTooLarge
	}
	return err
}

var errTooLarge = fmt.Errorf("a correction travels in one record of at most %d bytes: give only the rows that change, or send them in parts", limits.RecordBytes)

func addFolder(c *domain.Correction, data *folder.Data) error {
	const mostRows = limits.RecordBytes / 16
	for quote, err := range data.Quotes() {
		if err != nil || len(c.Trades) > mostRows {
			return cmp.Or(err, errTooLarge)
		}
		if !quote.Kind.IsTrade() && quote.Kind != domain.Cancelled {
			return fmt.Errorf("%s at %s: a correction takes the kinds trade, open, close and cancel from trades.csv, and no %s", quote.ISIN, quote.Time, quote.Kind)
		}
		c.Trades = append(c.Trades, quote)
	}
	if len(data.Commands) > 0 {
		return errors.New("a correction takes no commands: see `divisor command`")
	}
	c.Reference = domain.ReferenceData{Taxes: data.Taxes, Events: data.Events, Compositions: data.Compositions, Starts: data.Starts}
	c.Reference.Interest = data.Interest
	for _, instrument := range data.Instruments {
		c.Reference.Instruments = append(c.Reference.Instruments, instrument.Instrument)
	}
	for price, err := range data.Prices() {
		if err != nil || len(c.Prices) > mostRows {
			return cmp.Or(err, errTooLarge)
		}
		if price.Open.Valid {
			return fmt.Errorf("prices.csv:%d: a correction takes an opening price only as a trade in trades.csv: leave open empty", price.Line)
		}
		c.Prices = append(c.Prices, domain.CorrectedPrice{Date: price.Date, ISIN: price.ISIN, Close: decimal.NullDecimal{Decimal: price.Close.Decimal(), Valid: !price.Cancelled}})
	}
	for rate, err := range data.Rates() {
		if err != nil || len(c.Rates) > mostRows {
			return cmp.Or(err, errTooLarge)
		}
		c.Rates = append(c.Rates, rate)
	}
	return nil
}

func isEmpty(c *domain.Correction) bool {
	r := &c.Reference
	return len(c.Prices)+len(c.Trades)+len(c.Rates)+len(c.Confirm)+len(r.Instruments)+len(r.Taxes)+len(r.Interest)+len(r.Events)+len(r.Compositions)+len(r.Starts) == 0
}

// partFor leaves out the rows for other families' indices, and the prices of stocks that the family does not follow.
func partFor(family *rules.Family, whole *domain.Correction) *domain.Correction {
	c, foreign := *whole, func(code string) bool { return code != "" && family.Index(code) == nil }
	r := &c.Reference
	r.Events = slices.DeleteFunc(slices.Clone(r.Events), func(e domain.Event) bool { return foreign(e.Index) })
	r.Compositions = slices.DeleteFunc(slices.Clone(r.Compositions), func(k domain.Composition) bool { return foreign(k.Index) })
	r.Interest = family.Needs.InterestAmong(r.Interest)
	r.Starts = slices.DeleteFunc(slices.Clone(r.Starts), func(s domain.Start) bool { return foreign(s.Index) })
	c.Prices = slices.DeleteFunc(slices.Clone(c.Prices), func(p domain.CorrectedPrice) bool { return !mayFollow(family, p.ISIN) })
	c.Trades = slices.DeleteFunc(slices.Clone(c.Trades), func(q domain.Quote) bool { return !mayFollow(family, q.ISIN) })
	return &c
}

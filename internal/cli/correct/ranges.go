package correct

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/closingpublisher"
	"github.com/divisor-index/divisor/stages/pricecalculator"
)

// absurdFactor is how far a trade must lie outside a corrected close and the close before it to be taken as cancelled.
var absurdFactor = decimal.NewFromInt(2)

// standing is what a family's stages hold of its closed days.
type standing struct {
	prices state.PriceState
	closes state.ClosingState
}

func standingOf(cores *chain.Family) (*standing, error) {
	s := new(standing)
	err := cmp.Or(cores.Stopped(), cores.State(pricecalculator.Stage.Name, &s.prices))
	return s, cmp.Or(err, cores.State(closingpublisher.Stage.Name, &s.closes))
}

// dayAt returns the position of a closed day in prices.Days, or -1.
func (s *standing) dayAt(date calendar.Date) int {
	return slices.IndexFunc(s.prices.Days, func(closed state.ClosedDay) bool { return closed.Day.Date == date })
}

// price returns a stock's prices on the closed day at a position, or zeros if it had none.
func (s *standing) price(at int, stock StockDay) book.DayPrice {
	if at >= 0 {
		for _, price := range s.prices.PricesOf(&s.prices.Days[at]) {
			if price.ISIN == stock.ISIN {
				return price
			}
		}
	}
	return book.DayPrice{}
}

// hasOpenFrom reports whether any index has opened on or after a date.
func (s *standing) hasOpenFrom(date calendar.Date) bool {
	return slices.ContainsFunc(s.closes.Indices, func(index state.ClosingIndex) bool {
		return slices.ContainsFunc(index.Days, func(day state.ClosingDay) bool { return day.Date >= date && !day.High.IsZero() })
	})
}

// completeCorrection adds to the family's correction what follows from its prices, trades and rates within the days:
// opens, highs and lows, and the opening and closing prices of the stocks whose trades change. The stages keep no
// intraday prices, so it runs the journal again as it should have been. The family must have caught up.
func (f *family) completeCorrection(ctx context.Context, reader *journal.Reader) error {
	if f.completed || f.review != nil {
		return nil
	}
	f.completed = true
	f.notices = nil
	f.given = cmp.Or(f.given, f.entry.Correction)
	correction := new(*f.given)
	f.entry.Correction = correction
	f.tickers.replaceIn(f.entry)
	if !f.version.Has(version.RestatedRanges) {
		if len(correction.Trades) > 0 {
			return f.version.Require(version.RestatedRanges.Since, "trades.csv in a correction")
		}
		return nil
	}
	published, err := standingOf(f.chain)
	if err != nil {
		return err
	}
	for _, trade := range correction.Trades {
		if date := trade.Time.Date(f.file.Zone); published.dayAt(date) < 0 {
			return fmt.Errorf("the %s of %s stamped %s: %s must be a day that has closed and that a correction reaches", trade.Kind, trade.ISIN, trade.Time, date)
		}
	}
	from := firstDay(correction, f.file)
	isKept := len(published.prices.Days) > 0 && from >= published.prices.Days[0].Day.Date
	if !isKept || len(correction.Trades) == 0 && !published.hasOpenFrom(from) {
		return nil
	}
	changes, err := f.gatherEdits(ctx, reader, published)
	if err != nil {
		return err
	}
	right, err := f.replay(ctx, reader, changes)
	if err != nil {
		return err
	}
	correction.Prices = slices.Concat(correction.Prices, pricesFromTrades(correction, changes, right))
	correction.Ranges = changedRanges(published, right, from)
	return checkSize(f.entry.AtVersion(f.version))
}

// noteCorrection keeps a correction of the journal, unless it is a repeat.
func (f *family) noteCorrection(correction *domain.Correction) {
	if !slices.ContainsFunc(f.earlier, func(known *domain.Correction) bool { return known.ID == correction.ID }) {
		f.earlier = append(f.earlier, correction)
		f.completed = false
	}
}

// firstDay returns the earliest day whose market data a correction changes, or the last of all days if there is none.
func firstDay(correction *domain.Correction, file *rules.Family) calendar.Date {
	first := calendar.Date(math.MaxInt32)
	for _, price := range correction.Prices {
		first = min(first, price.Date)
	}
	for _, trade := range correction.Trades {
		first = min(first, trade.Time.Date(file.Zone))
	}
	for _, rate := range correction.Rates {
		first = min(first, rate.Time.Date(file.Zone))
	}
	return first
}

// reread gives each entry that the family has followed since its origin, with ISINs in place of their tickers.
func (f *family) reread(ctx context.Context, reader *journal.Reader, each func(*message.Entry) error) error {
	name := f.entry.Family
	known := maps.Clone(f.origin.tickers)
	_, err := reader.Read(ctx, reader.PartitionOf(name), name, f.origin.next, func(entry *message.Entry, record *kgo.Record) error {
		if record.Offset >= f.next || f.passedOver[record.Offset] {
			return nil
		}
		if entry.Frame != nil {
			_ = entry.Frame.Unpack() // price-calculator refuses one that stays packed
		}
		known.replaceIn(entry)
		known.note(entry)
		return each(entry)
	})
	return err
}

// gatherEdits returns the edits of the earlier corrections and this one, and notes which trades this one cancels.
func (f *family) gatherEdits(ctx context.Context, reader *journal.Reader, published *standing) (*edits, error) {
	correction := f.entry.Correction
	changes := newEdits(f.file, append(slices.Clone(f.earlier), correction))
	if err := f.origin.gatherWaiting(changes); err != nil {
		return nil, err
	}
	err := f.reread(ctx, reader, func(entry *message.Entry) error {
		if entry.Frame != nil {
			changes.gather(entry.Frame)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, earlier := range f.earlier {
		changes.apply(earlier)
	}
	given := len(correction.Trades)
	correction.Trades = slices.Concat(correction.Trades, absurdTrades(correction, changes, published))
	taken := changes.apply(correction)
	for i, row := range correction.Trades {
		if stock := changes.dayOf(&row); changes.stocks[stock].closesAtWithheldTrade() {
			return nil, fmt.Errorf("%s was in no index on %s, so the journal lacks its trades before the cancelled one: give its close in prices.csv", stock.ISIN, stock.Date)
		}
		if row.Kind == domain.Cancelled {
			f.noteCancelled(&row, &taken[0], i >= given)
			taken = taken[1:]
		}
	}
	return changes, nil
}

// noteCancelled tells the operator which trade a cancellation takes out.
func (f *family) noteCancelled(row, trade *domain.Quote, isAbsurd bool) {
	reason := fmt.Sprintf("%s: the trade at %s stamped %s is cancelled", row.ISIN, trade.Price, trade.Time)
	switch {
	case trade.Time == 0:
		reason = fmt.Sprintf("%s: the cancellation at %s stamped %s fits no trade that set a level, and changes nothing", row.ISIN, row.Price, row.Time)
	case isAbsurd:
		reason += fmt.Sprintf(" too, being a factor of over %s from the corrected close and the one before", absurdFactor)
	}
	f.notices = append(f.notices, schemas.Reject{Family: f.entry.Family, Severity: schemas.SeverityWarning, Reason: reason})
}

// absurdTrades returns a cancellation for each trade that a corrected close shows to be wrong. It leaves alone a stock
// and day for which the correction names trades itself.
func absurdTrades(correction *domain.Correction, changes *edits, published *standing) (notices []domain.Quote) {
	named := map[StockDay]bool{}
	for i := range correction.Trades {
		named[changes.dayOf(&correction.Trades[i])] = true
	}
	for _, price := range correction.Prices {
		stock := StockDay{price.Date, price.ISIN}
		if !price.Close.Valid || named[stock] {
			continue
		}
		high := price.Close.Decimal
		low := price.Close.Decimal
		if previous := published.price(published.dayAt(price.Date)-1, stock).Close; !previous.IsZero() {
			high = decimal.Max(high, previous.Decimal())
			low = decimal.Min(low, previous.Decimal())
		}
		for _, trade := range changes.stocks[stock].trades {
			if paid := trade.Price.Decimal(); paid.GreaterThan(high.Mul(absurdFactor)) || paid.Mul(absurdFactor).LessThan(low) {
				trade.Kind = domain.Cancelled
				notices = append(notices, trade)
			}
		}
	}
	return notices
}

// replay runs the journal with its market data edited, and returns how the days then stand.
func (f *family) replay(ctx context.Context, reader *journal.Reader, changes *edits) (*standing, error) {
	cores, err := f.origin.withWaitingStripped(changes)
	if err != nil {
		return nil, err
	}
	seeds := changes.seeds()
	sendSeeds := func() (err error) {
		for i := 0; err == nil && i < len(seeds); i++ {
			err = rehearseFrame(cores, &message.Entry{Family: f.entry.Family, Frame: &seeds[i]})
		}
		seeds = nil
		return err
	}
	if f.origin.next > 0 { // at the journal's start they wait for the pipeline file
		if err := sendSeeds(); err != nil {
			return nil, err
		}
	}
	err = f.reread(ctx, reader, func(entry *message.Entry) error {
		if entry.Correction != nil {
			entry.Correction = withoutMarketData(entry.Correction)
		}
		if entry.Frame == nil {
			return cores.Rehearse(entry, chain.Output{})
		}
		if entry.Definition == nil { // the first pipeline file may share its entry with a frame
			if err := sendSeeds(); err != nil {
				return err
			}
		}
		changes.strip(entry.Frame)
		packIfNeeded(entry.Frame)
		return rehearseFrame(cores, entry)
	})
	if err != nil {
		return nil, err
	}
	return standingOf(cores)
}

// rehearseFrame applies an edited frame. A refusal is an error, since the days would go on without its prices.
func rehearseFrame(cores *chain.Family, entry *message.Entry) error {
	var refusal error
	err := cores.Rehearse(entry, chain.Output{Refused: func(why error) {
		refusal = fmt.Errorf("the opens, highs and lows cannot be restated, since the corrected market data are refused: %w", why)
	}})
	return cmp.Or(err, refusal)
}

// packIfNeeded packs again a frame that tells of withheld trades, since price-calculator takes those in no other form.
func packIfNeeded(frame *message.Frame) {
	if slices.ContainsFunc(frame.Quotes, func(quote domain.Quote) bool { return quote.Kind > domain.FirstTraded }) {
		frame.Packed = message.AppendPacked(nil, frame.Quotes)
		frame.Quotes = nil
	}
}

// withoutMarketData returns the part of a correction that edits do not stand in for.
func withoutMarketData(correction *domain.Correction) *domain.Correction {
	rest := *correction
	rest.Prices = nil
	rest.Rates = nil
	rest.Trades = nil
	rest.Ranges = nil
	rest.RangesAhead = 0
	return &rest
}

// pricesFromTrades returns the right opening and closing price of each stock and day whose trades a correction changes.
// Each has an opening price, if only 0, which tells it from a price that an operator gave.
func pricesFromTrades(correction *domain.Correction, changes *edits, right *standing) (prices []domain.CorrectedPrice) {
	done := map[StockDay]bool{}
	for i := range correction.Trades {
		stock := changes.dayOf(&correction.Trades[i])
		if done[stock] {
			continue
		}
		done[stock] = true
		price := right.price(right.dayAt(stock.Date), stock)
		prices = append(prices, domain.CorrectedPrice{
			Date:  stock.Date,
			ISIN:  stock.ISIN,
			Close: decimal.NullDecimal{Decimal: price.Close.Decimal(), Valid: !price.Close.IsZero()},
			Open:  decimal.NewNullDecimal(price.Open.Decimal()),
		})
	}
	return prices
}

// changedRanges returns the right open, high and low of each closed day from a date on where they are not those published.
func changedRanges(published, right *standing, from calendar.Date) (ranges []domain.DayRange) {
	known := map[domain.DayRange]bool{}
	for _, day := range published.ranges(from) {
		known[day] = true
	}
	for _, day := range right.ranges(from) {
		if !known[day] {
			ranges = append(ranges, day)
		}
	}
	return ranges
}

func (s *standing) ranges(from calendar.Date) (ranges []domain.DayRange) {
	for _, index := range s.closes.Indices {
		for _, day := range index.Days {
			if day.Date >= from && day.Published > 0 {
				ranges = append(ranges, domain.DayRange{Index: index.Listing.Code, Date: day.Date, Open: day.Open, High: day.High, Low: day.Low})
			}
		}
	}
	return ranges
}

package correct

import (
	"cmp"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// edits turns a journal's market data into what it would have been, had some corrections not been needed.
// Make it for the corrections, show it the journal's frames with gather, and then apply the corrections in order.
type edits struct {
	file   *rules.Family
	stocks map[StockDay]*stockEdit
	rates  map[rateIdentity]domain.FXRate
}

// rateIdentity is what a corrected rate shares with the one that it replaces.
type rateIdentity struct {
	domain.FXRate // without its rate; with its time only if it is a spot rate
	date          calendar.Date
}

func newEdits(file *rules.Family, corrections []*domain.Correction) *edits {
	e := &edits{file: file, stocks: map[StockDay]*stockEdit{}, rates: map[rateIdentity]domain.FXRate{}}
	for _, correction := range corrections {
		for _, price := range correction.Prices {
			e.stocks[StockDay{price.Date, price.ISIN}] = newStockEdit()
		}
		for i := range correction.Trades {
			e.stocks[e.dayOf(&correction.Trades[i])] = newStockEdit()
		}
	}
	return e
}

func (e *edits) dayOf(quote *domain.Quote) StockDay {
	return StockDay{quote.Time.Date(e.file.Zone), quote.ISIN}
}

func (e *edits) identify(rate domain.FXRate) rateIdentity {
	identity := rateIdentity{FXRate: domain.FXRate{Currency: rate.Currency, Kind: rate.Kind}, date: rate.Time.Date(e.file.Zone)}
	if rate.Kind == domain.Spot {
		identity.Time = rate.Time
	}
	return identity
}

// gather notes the trades that a frame shows of the stocks and days to be edited.
func (e *edits) gather(frame *message.Frame) {
	for i := range frame.Quotes {
		if edit := e.stocks[e.dayOf(&frame.Quotes[i])]; edit != nil {
			edit.note(frame.Quotes[i])
		}
	}
	for i := range frame.Cancellations {
		cancellation := &frame.Cancellations[i]
		for _, trade := range cancellation.Trades() {
			if edit := e.stocks[e.dayOf(trade)]; edit != nil {
				edit.note(*trade)
			}
		}
		if edit := e.stocks[e.dayOf(&cancellation.Trade)]; edit != nil {
			edit.cancelledByFeed[cancellation.Trade] = true
		}
	}
}

// apply takes a correction. It returns, for each of its cancellations in order, the trade that it took out, with the time
// 0 if the journal shows none. The prices that were worked out from its trades are left to be worked out again.
func (e *edits) apply(correction *domain.Correction) (taken []domain.Quote) {
	for _, price := range correction.Prices {
		if !price.Open.Valid {
			e.stocks[StockDay{price.Date, price.ISIN}].setClose(price)
		}
	}
	for _, row := range correction.Trades {
		edit := e.stocks[e.dayOf(&row)]
		if row.Kind == domain.Cancelled {
			taken = append(taken, edit.cancel(&row))
		} else {
			edit.add(row)
		}
	}
	for _, rate := range correction.Rates {
		e.rates[e.identify(rate)] = rate
	}
	return taken
}

// seeds returns frames with all that the corrections add.
func (e *edits) seeds() []message.Frame {
	var frames []message.Frame
	byDayAndStock := func(a, b StockDay) int { return cmp.Or(cmp.Compare(a.Date, b.Date), a.ISIN.Compare(b.ISIN)) }
	for _, day := range slices.SortedFunc(maps.Keys(e.stocks), byDayAndStock) {
		for _, quote := range e.stocks[day].additions(day, e.file.Day(day.Date)) {
			frames = append(frames, message.Frame{Source: message.Seed, Due: quote.Time + 1, Quotes: []domain.Quote{quote}})
		}
	}
	byTimeAndKind := func(a, b domain.FXRate) int { return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Kind, b.Kind)) }
	for _, rate := range slices.SortedFunc(maps.Values(e.rates), byTimeAndKind) {
		frames = append(frames, message.Frame{Source: message.Seed, Due: rate.Time + 1, Rates: []domain.FXRate{rate}})
	}
	return frames
}

// strip takes out of a frame all that the corrections cancel or replace.
func (e *edits) strip(frame *message.Frame) {
	frame.Rates = slices.DeleteFunc(frame.Rates, func(rate domain.FXRate) bool {
		_, isReplaced := e.rates[e.identify(rate)]
		return isReplaced
	})
	kept := frame.Quotes[:0]
	for _, quote := range frame.Quotes {
		edit := e.stocks[e.dayOf(&quote)]
		if edit == nil || !edit.voids(quote) {
			kept = append(kept, quote)
			continue
		}
		// The trade before it may have been in its interval, and so have set no level.
		if before := edit.before(quote.Time); quote.Kind == domain.Traded && before.Time >= frame.Due.Add(-e.file.Session.Interval) {
			kept = append(kept, before)
		}
	}
	frame.Quotes = kept
	for i := range frame.Cancellations {
		cancellation := &frame.Cancellations[i]
		if edit := e.stocks[e.dayOf(&cancellation.Trade)]; edit != nil {
			edit.mend(cancellation)
		}
	}
}

// stockEdit is what corrections change of one stock's prices on one day.
type stockEdit struct {
	// trades holds those that the journal shows or a correction has added, and that none has cancelled, in order of stamp.
	trades []domain.Quote
	// known holds the journal's trades, cancelled or not.
	known map[domain.Quote]bool
	// cancelled holds the journal's trades that a correction has cancelled.
	cancelled map[domain.Quote]bool
	// cancelledByFeed holds those that count only until the feed's cancellation.
	cancelledByFeed map[domain.Quote]bool
	// allCancelled is true if none of the journal's prices counts.
	allCancelled bool
	// withheldFrom holds the stamps from which the journal lacks some of the stock's trades.
	withheldFrom []calendar.Instant
	// close is the corrected close, or 0 if there is none.
	close exact.Fixed
}

func newStockEdit() *stockEdit {
	return &stockEdit{known: map[domain.Quote]bool{}, cancelled: map[domain.Quote]bool{}, cancelledByFeed: map[domain.Quote]bool{}}
}

// asTrade returns the trade that a first trade repeats or a release gives, or any other quote as it is.
func asTrade(quote domain.Quote) domain.Quote {
	if quote.Kind == domain.FirstTraded || quote.Kind == domain.Released {
		quote.Kind = domain.Traded
	}
	return quote
}

func (s *stockEdit) note(quote domain.Quote) {
	if quote.Kind == domain.Withheld {
		s.withheldFrom = append(s.withheldFrom, quote.Time)
	}
	trade := asTrade(quote)
	if trade.Kind.IsTrade() && !s.known[trade] {
		s.known[trade] = true
		s.add(trade)
	}
}

func (s *stockEdit) add(trade domain.Quote) {
	at := len(s.trades)
	for at > 0 && s.trades[at-1].Time > trade.Time {
		at--
	}
	s.trades = slices.Insert(s.trades, at, trade)
	delete(s.cancelled, trade)
}

func (s *stockEdit) setClose(price domain.CorrectedPrice) {
	s.close, _ = exact.NewFixed(price.Close.Decimal) // Check has bounded it
	if !price.Close.Valid {
		s.allCancelled = true
		s.trades = nil
		clear(s.known)
	}
}

// cancel takes out and returns the latest trade that is no later than a notice, and at its price if it has one.
func (s *stockEdit) cancel(notice *domain.Quote) domain.Quote {
	for at, trade := range slices.Backward(s.trades) {
		if trade.Time <= notice.Time && (trade.Price == notice.Price || notice.Price.IsZero()) {
			s.trades = slices.Delete(s.trades, at, at+1)
			s.cancelled[trade] = true
			return trade
		}
	}
	return domain.Quote{}
}

// closesAtWithheldTrade reports whether the stock's close would be a trade that was withheld from the journal.
func (s *stockEdit) closesAtWithheldTrade() bool {
	if !s.close.IsZero() || s.allCancelled || len(s.cancelled) == 0 {
		return false
	}
	last := s.before(math.MaxInt64)
	return slices.ContainsFunc(s.withheldFrom, func(stamp calendar.Instant) bool { return stamp > last.Time })
}

// voids reports whether a quote of the journal no longer counts.
func (s *stockEdit) voids(quote domain.Quote) bool {
	switch {
	case !quote.Kind.HasPrice() || quote.Kind == domain.Theoretical:
		return false
	case quote.Kind == domain.OfficialClose && !s.close.IsZero():
		return true
	}
	return s.allCancelled || s.cancelled[asTrade(quote)]
}

// find returns the first of some trades that stands to the end of the day and matches, with the time 0 if none does.
func (s *stockEdit) find(trades iter.Seq2[int, domain.Quote], matches func(domain.Quote) bool) domain.Quote {
	for _, trade := range trades {
		if matches(trade) && !s.cancelledByFeed[trade] {
			return trade
		}
	}
	return domain.Quote{}
}

func (s *stockEdit) before(stamp calendar.Instant) domain.Quote {
	return s.find(slices.Backward(s.trades), func(trade domain.Quote) bool { return trade.Time <= stamp })
}

func (s *stockEdit) firstFrom(stamp calendar.Instant) domain.Quote {
	return s.find(slices.All(s.trades), func(trade domain.Quote) bool { return trade.Time >= stamp })
}

// mend keeps a cancellation by the feed from going back to a trade that a correction has cancelled, or past one that it
// has added.
func (s *stockEdit) mend(cancellation *message.Cancellation) {
	before := s.before(cancellation.Trade.Time)
	if s.voids(cancellation.Before) || before.Time > cancellation.Before.Time && !s.known[before] {
		cancellation.Before = before
	}
	if cancellation.After.Time != 0 && s.voids(cancellation.After) {
		cancellation.After = s.firstFrom(cancellation.Trade.Time)
	}
	if s.voids(cancellation.Auction) {
		cancellation.Auction = domain.Quote{}
	}
}

// additions returns the quotes that the journal lacks: added trades, the first trade if that has changed, and the close.
func (s *stockEdit) additions(stock StockDay, day rules.Day) []domain.Quote {
	quotes := slices.DeleteFunc(slices.Clone(s.trades), func(trade domain.Quote) bool { return s.known[trade] })
	if first := s.firstFrom(day.Open); first.Time != 0 && first.Kind == domain.Traded {
		first.Kind = domain.FirstTraded
		quotes = append(quotes, first)
	}
	if !s.close.IsZero() {
		quotes = append(quotes, domain.Quote{ISIN: stock.ISIN, Kind: domain.OfficialClose, Time: day.Closing - 1, Price: s.close})
	}
	return quotes
}

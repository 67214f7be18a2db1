package fxnormaliser

import (
	"math"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// withholder decides which trades the families that do not hold a stock can do without. It decides once for all of them.
//
// A trade is withheld only if all that price-calculator would make of it is the stock's last price. The latest such
// trade is released before anything else of its stock, and at the end of each period. The stock then stands in every
// family as if nothing had been withheld. Until then a quote of the kind domain.Withheld has told the family that it does not.
type withholder struct {
	rule withholdingRule
	// periodEnd is when all that is withheld must be released; 0 if nothing is.
	periodEnd calendar.Instant
	// trails holds what was sent and withheld of each stock, by stock number.
	trails []trail
	// fates holds what becomes of each quote of the interval at hand.
	fates []fate
	// released holds the trades to send before that interval, and releasedStocks their stock numbers.
	released       []domain.Quote
	releasedStocks []int32
}

type trail struct {
	// sent is the price of the last trade sent, or 0 if anything else has come since.
	sent exact.Fixed
	// latest is the stamp of the latest trade.
	latest calendar.Instant
	// calm counts the trades in a row that were sent near the one before. Enough of them end any doubt about a jump.
	calm int32
	// withheld is the latest trade that is not sent, with the time 0 if there is none.
	withheld domain.Quote
}

type fate uint8

const (
	isSent          fate = iota
	isFirstWithheld      // a quote of the kind domain.Withheld goes in its place
	isWithheld
)

// withholdingRule is what the files of a conflator's narrowed families allow on one day.
type withholdingRule struct {
	date calendar.Date
	// from and until bound the time in which all of them trade. It is empty if nothing may be withheld.
	from, until calendar.Instant
	// near is the fraction by which a withheld price may differ from the last one sent.
	near exact.Fixed
	// confirmations is the most trades that any of them needs to confirm a jump.
	confirmations int32
}

// newWithholdingRule returns the rule that suits all the files of the narrowed families.
func newWithholdingRule(families []*family, at calendar.Instant) (rule withholdingRule) {
	band := decimal.New(limits.WithheldMovePercent*4, -2)
	rule.until = math.MaxInt64
	for _, f := range families {
		if !f.isNarrowed {
			continue
		}
		for _, file := range f.files {
			day := file.Day(at.Date(file.Zone))
			jump, confirmations := jumpSettings(file)
			if !file.Calendar.IsTradingDay(day.Date) || jump.Valid && confirmations == 0 {
				return withholdingRule{}
			}
			rule.from = max(rule.from, day.Open)
			rule.until = min(rule.until, day.End)
			if jump.Valid {
				band = decimal.Min(band, jump.Decimal)
				rule.confirmations = max(rule.confirmations, confirmations)
			}
		}
	}
	if rule.from == 0 {
		return withholdingRule{}
	}
	// Two prices that are within a quarter of the band of a third are within the band of each other.
	rule.near, _ = exact.NewFixed(band.Mul(decimal.New(25, -2)))
	return rule
}

// jumpSettings returns the band past which a file takes a move for a jump, and the trades that confirm one.
func jumpSettings(file *rules.Family) (band decimal.NullDecimal, confirmations int32) {
	if file.Quality.OwnJumps {
		return file.Jumps.Band, file.Jumps.Confirmations
	}
	return file.Quality.PriceJump, file.Quality.Confirmations
}

// follow takes the rule for an interval that begins at a time. On another day, no stock is known to be calm.
func (w *withholder) follow(families []*family, start calendar.Instant, date calendar.Date) {
	if w.rule.date != date {
		w.rule = newWithholdingRule(families, start)
		w.rule.date = date
		w.trails = w.trails[:0]
	}
}

// forget makes the withholder start afresh. Nothing may be withheld.
func (w *withholder) forget() {
	w.rule = withholdingRule{}
	w.trails = w.trails[:0]
}

// decide sets the fates of an interval's quotes, which are in order of code, and releases what must go before them.
// The interval begins at start. All that is due for release by its end and its watermark must have been released.
func (w *withholder) decide(frame *message.Frame, order *codeOrder, start calendar.Instant) {
	periodEnd := min(start-start%period+period, w.rule.until)
	mayWithhold := start >= w.rule.from && max(frame.Due, frame.Through) < periodEnd
	earliest := max(start, w.rule.from)
	w.fates = w.fates[:0]
	for i, stock := range order.stocks {
		quote := &order.quotes[i]
		w.trails = growToHold(w.trails, int(stock))
		t := &w.trails[stock]
		isPlain := quote.Kind == domain.Traded && quote.Time >= max(earliest, t.latest)
		isNear := isPlain && !t.sent.IsZero() && !exact.Moved(quote.Price, t.sent, w.rule.near)
		isLast := i+1 == len(order.stocks) || order.stocks[i+1] != stock
		if mayWithhold && isNear && isLast && t.calm >= w.rule.confirmations {
			w.fates = append(w.fates, t.withhold(quote))
			w.periodEnd = periodEnd
			continue
		}
		w.release(stock)
		w.fates = append(w.fates, isSent)
		t.send(quote, isPlain, isNear)
	}
}

const period = calendar.Instant(limits.WithholdingPeriod / 1000) // in microseconds

func (t *trail) withhold(trade *domain.Quote) fate {
	wasWithheld := t.withheld.Time != 0
	t.withheld = *trade
	t.latest = trade.Time
	if wasWithheld {
		return isWithheld
	}
	return isFirstWithheld
}

func (t *trail) send(quote *domain.Quote, isPlain, isNear bool) {
	t.latest = max(t.latest, quote.Time)
	t.sent = exact.Fixed{}
	if isPlain {
		t.sent = quote.Price
	}
	if isNear {
		t.calm++
	} else {
		t.calm = 0
	}
}

// release moves a stock's withheld trade, if it has one, to released.
func (w *withholder) release(stock int32) {
	t := &w.trails[stock]
	if t.withheld.Time == 0 {
		return
	}
	t.withheld.Kind = domain.Released
	w.released = append(w.released, t.withheld)
	w.releasedStocks = append(w.releasedStocks, stock)
	t.sent = t.withheld.Price
	t.withheld = domain.Quote{}
}

func (w *withholder) clearReleased() {
	w.released = w.released[:0]
	w.releasedStocks = w.releasedStocks[:0]
}

// interrupt releases a stock's trade, since one of its trades is cancelled.
func (w *withholder) interrupt(stock int32) {
	if int(stock) < len(w.trails) {
		w.release(stock)
		w.trails[stock].sent = exact.Fixed{}
		w.trails[stock].calm = 0
	}
}

// releaseAll releases every withheld trade, in order of code.
func (w *withholder) releaseAll(order *codeOrder) {
	for _, stock := range order.byCode {
		if int(stock) < len(w.trails) {
			w.release(stock)
		}
	}
	w.periodEnd = 0
}

// save returns the withheld trades, packed.
func (w *withholder) save(order *codeOrder) []byte {
	if w.periodEnd == 0 {
		return nil
	}
	trades := w.released[:0] // which is empty between frames
	for _, stock := range order.byCode {
		if int(stock) < len(w.trails) && w.trails[stock].withheld.Time != 0 {
			trades = append(trades, w.trails[stock].withheld)
		}
	}
	w.released = trades[:0]
	return message.AppendPacked(nil, trades)
}

// restore takes back the trades that save gave, as an interval, to be released by a time.
func (w *withholder) restore(saved *interval, order *codeOrder, by calendar.Instant) {
	order.learn(saved)
	for i, stock := range saved.stocks {
		w.trails = growToHold(w.trails, int(stock))
		w.trails[stock].withheld = saved.Quotes[i]
		w.periodEnd = by
	}
}

package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// Ranks of a state.Mark.
const (
	fromTrading = 1 + iota
	fromAuction
	fromExchange
)

// unused counts the quotes that one level leaves out for one reason, so that a faulty feed makes one report and not thousands.
type unused struct {
	count int
	first domain.Quote
}

func (u *unused) add(q *domain.Quote) {
	if u.count++; u.count == 1 || q.Time < u.first.Time || (q.Time == u.first.Time && q.ISIN.Compare(u.first.ISIN) < 0) {
		u.first = *q
	}
}

func (c *calculator) reportUnused(u unused, severity, why string) {
	if u.count > 0 && !c.idle() {
		c.report(severity, "%d quote(s) not used, the first a %s of %s at %s stamped %s: %s",
			u.count, u.first.Kind, u.first.ISIN, u.first.Price, u.first.Time, why)
	}
}

// takeQuotes puts the due frames on the tape. Stamps decide between quotes, never the order of partitions.
func (c *calculator) takeQuotes(due []message.Frame, stamp calendar.Instant) {
	var closed, afterHours, tooMany unused
	var estimates, cancelled []*domain.Quote
	day := c.day()
	for i := range due {
		for j := range due[i].Quotes {
			q := &due[i].Quotes[j]
			tape := c.tape(q)
			switch {
			case tape == nil:
				tooMany.add(q)
			case q.Kind == domain.Cancelled:
				if q.Time >= day.lastNight {
					cancelled = append(cancelled, q)
				}
			case !q.Kind.HasPrice():
				c.takeStatus(tape, q)
			case q.Kind == domain.Reference && q.Time >= day.lastNight:
				estimates = append(estimates, q)
			case q.Time >= day.Midnight:
				c.takePrice(tape, q)
			case !c.isNews(tape, q):
			case q.Time < day.lastNight:
				closed.add(q)
			default:
				afterHours.add(q)
			}
		}
	}
	// These depend on the status, which may be stamped alike and come later.
	for _, q := range estimates {
		if tape := c.tape(q); q.Time >= tape.Time && (!tape.Traded || isHalted(tape)) {
			tape.Price, tape.Time = q.Price, q.Time
		}
	}
	c.noteCancelled(cancelled, stamp)
	c.reportUnused(closed, schemas.SeverityRejected, "that day had closed; if its close is wrong, a correction is needed")
	c.reportUnused(afterHours, schemas.SeverityWarning, "that is after a close and before the next trading day")
	c.reportUnused(tooMany, schemas.SeverityWarning, "the family follows as many stocks as it may, and this one is not among its instruments")
}

// tape returns the tape of a quote's stock, or nil if there is no room for it.
func (c *calculator) tape(q *domain.Quote) *state.Tape {
	place, found := c.Book.Find(q.ISIN)
	if !found {
		if len(c.Book.Stocks) >= limits.InstrumentsPerFamily && c.Ledger.Instrument(q.ISIN) == nil {
			return nil
		}
		place = c.Book.Place(q.ISIN)
		c.Tape = append(c.Tape, state.Tape{})
	}
	return &c.Tape[place]
}

// isNews reports whether a price of an earlier day could have changed that day's close.
func (c *calculator) isNews(tape *state.Tape, q *domain.Quote) bool {
	switch q.Kind {
	case domain.Traded, domain.Opened, domain.Closed:
		return q.Time > max(tape.TradeTime, tape.Close.Time)
	case domain.OfficialClose:
		return q.Time >= max(tape.TradeTime, tape.Close.Time) && q.Price != tape.Close.Price
	}
	return false
}

func (c *calculator) takeStatus(tape *state.Tape, q *domain.Quote) {
	if q.Time >= tape.StatusTime {
		tape.Halted, tape.StatusTime, c.today.coverage = q.Kind != domain.Trading, q.Time, nil
	}
}

// isHalted takes a trade after a halt as its end, should the feed not say so.
func isHalted(tape *state.Tape) bool { return tape.Halted && tape.TradeTime <= tape.StatusTime }

func (c *calculator) takePrice(tape *state.Tape, q *domain.Quote) {
	switch q.Kind {
	case domain.Theoretical:
		mark(&tape.Theoretical, q, fromTrading)
	case domain.FirstTraded:
		if tape.Open.Rank == 0 || (tape.Open.Rank == fromTrading && q.Time < tape.Open.Time) {
			tape.Open = state.Mark{Price: q.Price, Time: q.Time, Rank: fromTrading}
		}
	case domain.OfficialOpen:
		mark(&tape.Open, q, fromExchange)
	case domain.OfficialClose:
		mark(&tape.Close, q, fromExchange)
	case domain.Opened:
		// An auction that reopens a stock after a halt is not its opening.
		if tape.Open.Rank == 0 || (tape.Open.Rank < fromExchange && q.Time <= tape.Open.Time) {
			tape.Open = state.Mark{Price: q.Price, Time: q.Time, Rank: fromAuction}
		}
		c.takeTrade(tape, q)
	case domain.Closed:
		mark(&tape.Close, q, fromAuction)
		c.takeTrade(tape, q)
	default:
		c.takeTrade(tape, q)
	}
}

func mark(m *state.Mark, q *domain.Quote, rank int32) {
	if rank > m.Rank || (rank == m.Rank && q.Time >= m.Time) {
		*m = state.Mark{Price: q.Price, Time: q.Time, Rank: rank}
	}
}

func (c *calculator) takeTrade(tape *state.Tape, q *domain.Quote) {
	if q.Time < tape.TradeTime {
		return
	}
	if !tape.Traded || isHalted(tape) {
		c.today.coverage = nil
	}
	if !tape.Traded || q.Time >= tape.Time {
		c.watch(tape, q.ISIN, q.Price)
		tape.Price, tape.Time = q.Price, q.Time
	}
	tape.Traded, tape.TradeTime = true, q.Time
}

// noteCancelled records that a cancelled trade restates nothing by itself (family book 3.2; 2009 book 2.3).
func (c *calculator) noteCancelled(cancelled []*domain.Quote, stamp calendar.Instant) {
	slices.SortStableFunc(cancelled, func(a, b *domain.Quote) int { return a.ISIN.Compare(b.ISIN) })
	for _, q := range cancelled {
		for i := range c.Book.Baskets {
			if k := &c.Book.Baskets[i]; k.Member(q.ISIN) != nil {
				c.note(k, stamp, schemas.Adjustment{
					Status: schemas.AdjustmentIgnored, Cause: "cancel", Stock: q.ISIN.String(),
					Reason: "a trade at " + q.Price.String() + " was cancelled; no level is calculated again without a correction",
				})
			}
		}
	}
}

// priceNewcomers gives a stock that has never had a price a close of the last day that comes late,
// so that it can join an index today. No published level depended on it.
func (c *calculator) priceNewcomers(due []message.Frame) {
	if len(c.Days) == 0 {
		return
	}
	last := &c.Days[len(c.Days)-1].Day
	for i := range due {
		for j := range due[i].Quotes {
			q := &due[i].Quotes[j]
			if q.Kind != domain.OfficialClose || q.Time >= c.day().lastNight || q.Time.Date(c.files[0].Zone) != last.Date {
				continue
			}
			if tape := c.tape(q); tape != nil && !c.Book.Stocks[c.Book.Place(q.ISIN)].Priced {
				price := book.DayPrice{ISIN: q.ISIN, Close: q.Price, Traded: true}
				c.Book.SetClose(price, last.Date)
				last.Prices, tape.Close = append(last.Prices, price), state.Mark{Price: q.Price, Time: q.Time}
			}
		}
	}
}

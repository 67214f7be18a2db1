package feed

import (
	"fmt"
	"iter"
	"math"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
)

// Window is about how many records, sent or due in answer, lie between two heartbeats.
const Window = 100_000

// Pause is a point of a replay at which every level up to the last heartbeat is due.
type Pause struct {
	Records int           // sent so far, and due in answer
	Closed  calendar.Date // the last day that has closed in every family
	Last    bool
}

// cursor reads ahead by one row. It pulls rows in batches, because switching to an iterator costs more than a row.
type cursor[T any] struct {
	pull func() ([]T, error, bool)
	stop func()
	rows []T
	err  error
}

func newCursor[T any](rows iter.Seq2[T, error]) *cursor[T] {
	c := &cursor[T]{}
	c.pull, c.stop = iter.Pull2(func(yield func([]T, error) bool) {
		batch := make([]T, 0, 1024)
		for row, err := range rows {
			if batch = append(batch, row); err != nil || len(batch) == cap(batch) {
				if !yield(batch, err) {
					return
				}
				batch = batch[:0]
			}
		}
		yield(batch, nil)
	})
	return c
}

// sendWhile sends rows for as long as they are due.
func (c *cursor[T]) sendWhile(due func(*T) bool, send func(*T) error) error {
	for c.err == nil {
		if len(c.rows) == 0 {
			var more bool
			if c.rows, c.err, more = c.pull(); !more {
				return nil
			}
			continue
		}
		if !due(&c.rows[0]) {
			return nil
		}
		c.err, c.rows = send(&c.rows[0]), c.rows[1:]
	}
	return c.err
}

type replay struct {
	*Plan
	Pause
	to     Destination
	pause  func(Pause) error
	quotes *cursor[domain.Quote]
	rates  *cursor[domain.FXRate]
	prices *cursor[dataset.Price]
	paused int // Records at the last pause
}

// Market sends trades, rates and daily prices through the folder's last day, and calls pause after each heartbeat.
// It returns how many trades and statuses came after the last closing level, where no level can use them.
func (p *Plan) Market(to Destination, pause func(Pause) error) (unsent int, err error) {
	r := &replay{Plan: p, to: to, pause: pause}
	r.quotes, r.rates, r.prices = newCursor(p.Data.Quotes()), newCursor(p.Data.Rates()), newCursor(p.Data.Prices())
	defer r.quotes.stop()
	defer r.rates.stop()
	defer r.prices.stop()
	if p.Data.LastDay == 0 {
		return 0, pause(Pause{Last: true})
	}
	for date := p.firstDay(); date <= p.Data.LastDay; date++ {
		if err := r.day(date); err != nil {
			return 0, err
		}
	}
	// The last day's reference rates may follow its close, and serve the dividends of a day that is loaded later.
	if err := r.sendRates((p.Data.LastDay + 1).At(0, p.Families[0].Zone)); err != nil {
		return 0, err
	}
	if err := r.quotes.sendWhile(func(*domain.Quote) bool { return true }, func(*domain.Quote) error { unsent++; return nil }); err != nil {
		return 0, err
	}
	r.Last = true
	return unsent, pause(r.Pause)
}

// hours is when the families trade on one date.
type hours struct {
	midnight, first           calendar.Instant // the latest midnight, and the earliest level
	firstClosing, lastClosing calendar.Instant
	indices                   int
	levelsPerHour             int
}

func (p *Plan) hours(date calendar.Date) (h hours, err error) {
	h.first, h.firstClosing = math.MaxInt64, math.MaxInt64
	for _, family := range p.Families {
		if family.Calendar.IsTradingDay(date) {
			day := family.Day(date)
			h.midnight, h.first = max(h.midnight, day.Midnight), min(h.first, day.First)
			h.firstClosing, h.lastClosing = min(h.firstClosing, day.Closing), max(h.lastClosing, day.Closing)
			h.indices += len(family.Indices)
			h.levelsPerHour += len(family.Indices) * int(max(1, time.Hour/day.Interval))
		}
	}
	if h.firstClosing <= h.midnight {
		return h, fmt.Errorf("on %s one family closes before another's day begins, so they cannot share daily prices: send them separately", date)
	}
	return h, nil
}

func (r *replay) day(date calendar.Date) error {
	h, err := r.hours(date)
	if err != nil || h.indices == 0 {
		return err
	}
	if r.HasTrades(date) {
		step := max(time.Second, time.Hour*Window/time.Duration(h.levelsPerHour))
		for t := h.first.Add(step); t < h.firstClosing; t = t.Add(step) {
			r.Records += Window
			if err := r.through(t); err != nil {
				return err
			}
		}
		r.Records += min(Window, h.levelsPerHour*int(h.lastClosing-h.first)/int(time.Hour.Microseconds()))
	}
	if err := r.sendQuotes(h.firstClosing); err != nil {
		return err
	}
	err = r.prices.sendWhile(func(p *dataset.Price) bool { return p.Date <= date }, func(p *dataset.Price) error {
		r.Records++
		return officialQuotes(p, h.firstClosing, r.to.Quote)
	})
	if err != nil {
		return err
	}
	if err := r.sendQuotes(h.lastClosing); err != nil {
		return err
	}
	r.Records, r.Closed = r.Records+2*h.indices, date
	return r.beat(h.lastClosing)
}

// officialQuotes sends a row of prices.csv, stamped just before the closing level.
func officialQuotes(p *dataset.Price, closing calendar.Instant, send func(*domain.Quote) error) error {
	if p.Open.Valid && !p.Open.IsZero() {
		if err := send(&domain.Quote{ISIN: p.ISIN, Kind: domain.OfficialOpen, Time: closing - 1, Price: p.Open.Fixed}); err != nil {
			return err
		}
	}
	return send(&domain.Quote{ISIN: p.ISIN, Kind: domain.OfficialClose, Time: closing - 1, Price: p.Close})
}

func (r *replay) through(t calendar.Instant) error {
	if err := r.sendQuotes(t); err != nil {
		return err
	}
	return r.beat(t)
}

func (r *replay) sendQuotes(before calendar.Instant) error {
	return r.quotes.sendWhile(func(q *domain.Quote) bool { return q.Time < before }, func(q *domain.Quote) error {
		if r.Records++; r.Records-r.paused >= 2*Window {
			if err := r.beat(q.Time); err != nil {
				return err
			}
		}
		return r.to.Quote(q)
	})
}

func (r *replay) sendRates(before calendar.Instant) error {
	return r.rates.sendWhile(func(rate *domain.FXRate) bool { return rate.Time < before }, func(rate *domain.FXRate) error {
		r.Records++
		return r.to.Rate(rate)
	})
}

func (r *replay) beat(t calendar.Instant) error {
	if err := r.sendRates(t); err != nil {
		return err
	}
	if err := Heartbeat(r.to, t); err != nil {
		return err
	}
	r.paused = r.Records
	return r.pause(r.Pause)
}

package pricecalculator

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// today is the trading day after the book's date.
type today struct {
	rules.Day
	rules     *rules.Family
	lastNight calendar.Instant // the stamp of the previous closing level
	band      exact.Fixed      // 0 for no check of jumps
	coverage  []coverage       // by basket; nil once a stock first trades or changes its status
}

func (c *calculator) day() *today {
	if c.today == nil {
		date := c.Book.Opened
		if date == c.Book.Date {
			date = c.dayAfter(date)
		}
		file := c.rulesOn(date)
		band, _ := exact.NewFixed(file.Jumps.Band.Decimal) // the parser has checked its range
		c.today = &today{Day: file.Day(date), rules: file, lastNight: c.rulesOn(c.Book.Date).Day(c.Book.Date).Closing, band: band}
	}
	return c.today
}

func (c *calculator) checkFrame(f *message.Frame) error {
	switch {
	case f.Source == message.Seed:
	case f.Source < 0 || f.Source >= f.Sources || f.Sources > limits.Sources:
		return fmt.Errorf("the frame is from partition %d of %d", f.Source, f.Sources)
	case len(c.Sources) > 0 && len(c.Sources) != int(f.Sources):
		return fmt.Errorf("the frame is from one of %d partitions of market data, and the family's journal began with %d", f.Sources, len(c.Sources))
	}
	faults := []error{domain.CheckTime(f.Due)}
	if f.Through != 0 {
		faults = append(faults, domain.CheckTime(f.Through))
	}
	for i := range f.Quotes {
		if q := &f.Quotes[i]; q.Kind < 0 || q.Kind >= domain.QuoteKinds || (q.Kind.HasPrice() && q.Price.IsZero()) || q.Time >= f.Due || q.Time <= 0 {
			return fmt.Errorf("the frame's %s of %q has no price, or is stamped outside it", q.Kind, q.ISIN)
		}
	}
	for i := range f.Rates {
		faults = append(faults, f.Rates[i].Check())
	}
	return errors.Join(faults...)
}

func weight(f *message.Frame) int { return 1 + len(f.Quotes) + len(f.Rates) }

func (c *calculator) queues() []*[]message.Frame {
	queues := append(make([]*[]message.Frame, 0, 1+len(c.Sources)), &c.Seeds)
	for i := range c.Sources {
		queues = append(queues, &c.Sources[i].Frames)
	}
	return queues
}

func (c *calculator) takeFrame(f *message.Frame) {
	queue := &c.Seeds
	if f.Source == message.Seed {
		seed := state.Taken{Identity: f.Terms()}
		if _, known := c.taken(seed.Identity); known {
			return
		}
		c.take(seed)
	} else {
		if len(c.Sources) == 0 {
			c.Sources = make([]state.Source, f.Sources)
		}
		source := &c.Sources[f.Source]
		source.From, source.Through, queue = f.From, max(source.Through, f.Through), &source.Frames
	}
	if len(f.Quotes)+len(f.Rates) > 0 {
		at := len(*queue)
		for at > 0 && (*queue)[at-1].Due > f.Due {
			at--
		}
		*queue, c.buffered = slices.Insert(*queue, at, *f), c.buffered+weight(f)
	}
}

// reached returns how far the slowest partition has come.
func (c *calculator) reached() calendar.Instant {
	if len(c.Sources) == 0 {
		return 0
	}
	least := calendar.Instant(math.MaxInt64)
	for i := range c.Sources {
		least = min(least, c.Sources[i].Through)
	}
	return least
}

// furthest returns how far the fastest partition has come.
func (c *calculator) furthest() (most calendar.Instant) {
	for i := range c.Sources {
		most = max(most, c.Sources[i].Through)
	}
	return most
}

// due returns the next level's stamp if it may be published, and whether only a full buffer lets it go.
func (c *calculator) due() (stamp calendar.Instant, forced bool) {
	if stamp = c.nextStamp(); stamp <= max(c.reached(), c.Deadline) {
		return stamp, false
	}
	if c.buffered > limits.BufferedQuotes && stamp <= c.furthest() {
		return stamp, true
	}
	return 0, false
}

// advance publishes every level that is due, or as many as the sink takes.
func (c *calculator) advance() {
	if c.Book == nil && !c.begin() {
		return
	}
	bounded, _ := c.out.(core.Bounded)
	for warned := false; ; {
		stamp, forced := c.due()
		if stamp == 0 {
			return
		}
		if forced && !warned && stamp-c.reached() <= calendar.Instant(c.day().Interval.Microseconds()) {
			c.report(schemas.SeverityWarning, "over %d prices wait for a partition that stands at %s; levels go on without it, as indicative",
				limits.BufferedQuotes, c.reached())
		}
		warned = warned || forced
		if c.publish(stamp); bounded != nil && bounded.Full() {
			return
		}
	}
}

// Paused implements core.Pauser.
func (c *calculator) Paused() bool {
	if c.Book == nil {
		return false
	}
	stamp, _ := c.due()
	return stamp != 0
}

// Resume implements core.Pauser.
func (c *calculator) Resume(out core.Sink) {
	c.out = out
	c.advance()
}

// begin opens the book before the earliest day that anything is known about, once there is an index to calculate.
func (c *calculator) begin() bool {
	// With a deadline or a full buffer, the family cannot wait for every partition's first word.
	if len(c.Ledger.Starts) == 0 || (c.reached() == 0 && c.Deadline == 0 && c.buffered <= limits.BufferedQuotes) {
		return false
	}
	zone, first := c.files[0].Zone, c.Ledger.Starts[0].Date
	for i := range c.Sources {
		if through := c.Sources[i].Through; through != 0 {
			first = min(first, through.Date(zone))
		}
	}
	for _, queue := range c.queues() {
		if len(*queue) > 0 {
			first = min(first, ((*queue)[0].Due - 1).Date(zone))
		}
	}
	if len(c.Ledger.Events) > 0 {
		first = min(first, c.Ledger.Events[0].Date)
	}
	if len(c.Ledger.Compositions) > 0 {
		first = min(first, c.Ledger.Compositions[0].Date)
	}
	before := c.rulesOn(first).Calendar.Previous(first)
	c.Book = &book.Book{Date: before, Opened: before}
	return true
}

// nextStamp returns the stamp of the next level. A day without intraday levels, or without an index, has only its close.
func (c *calculator) nextStamp() calendar.Instant {
	day := c.day()
	if c.Book.Opened == c.Book.Date {
		if _, closeOnly := slices.BinarySearch(c.CloseOnly, day.Date); closeOnly || c.idle() {
			return day.Closing
		}
	}
	return day.LevelAfter(c.Last)
}

func (c *calculator) idle() bool {
	for i := range c.Book.Baskets {
		if c.Book.Baskets[i].Running() {
			return false
		}
	}
	return len(c.Ledger.StartsIn(c.Book.Date-1, c.day().Date-1)) == 0
}

// Waiting tells the runtime whether some partitions hold up a level that others have passed.
func (c *calculator) Waiting() core.Wait {
	wait := core.Wait{Behind: c.reached(), Reached: c.furthest()}
	if c.Book == nil {
		// Time has not begun, for want of a partition's first frame. The start's close stands in for the next level.
		if len(c.Ledger.Starts) > 0 && wait.Reached != 0 {
			date := c.Ledger.Starts[0].Date
			wait.Reached = min(wait.Reached, c.rulesOn(date).Day(date).Closing)
			wait.Level = wait.Reached
		}
		return wait
	}
	if stamp, day := c.nextStamp(), c.day(); stamp <= wait.Reached {
		wait.Level, wait.Closing = stamp, stamp == day.Closing
		if wait.Reached = min(wait.Reached, day.End); wait.Closing {
			wait.Reached = stamp
		}
	}
	return wait
}

// incomplete reports whether a level lacks the market data of some partition.
func (c *calculator) incomplete(stamp calendar.Instant) bool {
	return slices.ContainsFunc(c.Sources, func(s state.Source) bool { return stamp > s.Through || stamp <= s.From })
}

// publish takes what is due by a stamp, and makes that level.
func (c *calculator) publish(stamp calendar.Instant) {
	var due []message.Frame
	for _, queue := range c.queues() {
		n := 0
		for ; n < len(*queue) && (*queue)[n].Due <= stamp; n++ {
			c.buffered -= weight(&(*queue)[n])
		}
		due = append(due, (*queue)[:n]...)
		clear((*queue)[:n])
		*queue = (*queue)[n:]
	}
	for i := range due {
		for _, rate := range due[i].Rates {
			c.takeRate(rate)
		}
	}
	if c.Book.Opened == c.Book.Date {
		c.priceNewcomers(due)
		c.open(stamp)
	}
	c.takeQuotes(due, stamp)
	c.obey(stamp)
	c.Last = stamp
	if stamp == c.day().Closing {
		c.close(stamp)
	} else {
		c.intraday(stamp)
	}
}

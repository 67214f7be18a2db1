package fxnormaliser

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// conflator collects the intervals of one grid for all the families on it, so that a trade's cost does not grow with
// their number. It is saved as a state.Lane.
type conflator struct {
	// version is the normaliser's.
	version version.Number
	// source and sources are the Normaliser's, for the frames.
	source, sources int32
	grid            state.Grid
	// watermark is the end of the last sealed interval: a multiple of the step, which never goes back.
	watermark calendar.Instant
	// grounds is what the watermark's last move rested on. It is not saved.
	grounds grounds
	// partFrom and partEnd cache endOfPart: it is partEnd for any time in [partFrom, partEnd).
	partFrom, partEnd calendar.Instant
	// unsealed holds the intervals that have any record and are not sent yet, in order. Those that end by the watermark
	// keep late records apart, and count in the first one after it.
	unsealed []*interval
	// spare holds emptied intervals, which are used again so that a trade allocates nothing.
	spare []*interval
	// families are those on this grid, in order of name.
	families    []*family
	firstTrades firstTrades
	outlet      outlet
}

// step returns the length of an interval.
func (c *conflator) step() calendar.Instant { return calendar.Instant(c.grid.StepMicros) }

// lateness returns how long after its end an interval waits for late records.
func (c *conflator) lateness() calendar.Instant { return calendar.Instant(c.grid.LatenessMicros) }

// roundDown returns the start of the interval that a time falls in.
func (c *conflator) roundDown(t calendar.Instant) calendar.Instant { return t - t%c.step() }

func (c *conflator) subscribe(f *family) {
	c.families = append(c.families, f)
	slices.SortFunc(c.families, func(a, b *family) int { return cmp.Compare(a.Name, b.Name) })
}

// unsubscribe removes a family, after sending it the unsealed intervals, which its next conflator lacks.
func (c *conflator) unsubscribe(f *family, out core.Sink) {
	for _, unsealed := range c.unsealed {
		c.sendWhole(f, unsealed.Frame, out)
	}
	c.families = slices.DeleteFunc(c.families, func(other *family) bool { return other == f })
}

// addQuote puts a quote in its interval.
func (c *conflator) addQuote(quote *domain.Quote, stock int) {
	target := c.intervalOfQuote(quote)
	if quote.Kind == domain.Traded {
		c.addTrade(target, quote, stock)
		return
	}
	target.addQuote(quote, stock)
}

// addTrade puts a trade in an interval. A stock's first of the day goes in twice, once as domain.FirstTraded, so that a
// later trade does not replace the opening price.
func (c *conflator) addTrade(target *interval, trade *domain.Quote, stock int) {
	isFirst := c.firstTrades.record(trade.Time, stock)
	if isFirst {
		first := *trade
		first.Kind = domain.FirstTraded
		target.addQuote(&first, stock)
	}
	target.addQuote(trade, stock)
}

// intervalFor returns the interval that a record of that stamp counts in, which it adds if need be.
// A late record counts in the first one after the watermark.
func (c *conflator) intervalFor(stamp calendar.Instant) *interval {
	if stamp < c.watermark {
		stamp = c.placeLate(stamp)
	}
	return c.intervalAt(stamp)
}

// intervalAt returns the unsealed interval that a time falls in, which it adds if need be.
func (c *conflator) intervalAt(stamp calendar.Instant) *interval {
	at := len(c.unsealed)
	for at > 0 && stamp < c.unsealed[at-1].Due {
		candidate := c.unsealed[at-1]
		if stamp >= candidate.Due-c.step() {
			return candidate
		}
		at--
	}
	added := c.emptyInterval()
	added.Due = c.roundDown(stamp) + c.step()
	c.unsealed = slices.Insert(c.unsealed, at, added)
	return added
}

// emptyInterval takes a spare interval, or makes one.
func (c *conflator) emptyInterval() *interval {
	if len(c.spare) == 0 {
		return &interval{}
	}
	last := len(c.spare) - 1
	empty := c.spare[last]
	c.spare = c.spare[:last]
	return empty
}

// sealUntil moves the watermark to the last end of an interval by a time, and sends the intervals before it.
// A family that then has a level due gets the watermark even if nothing has changed.
func (c *conflator) sealUntil(until calendar.Instant, on grounds, out core.Sink) {
	watermark := c.roundDown(until)
	if watermark <= c.watermark {
		return
	}
	firstDue := c.watermark + c.step()
	c.watermark = watermark
	c.grounds = on
	for c.hasIntervalToSeal() {
		sealed := c.unsealed[0]
		c.unsealed = slices.Delete(c.unsealed, 0, 1)
		sealed.Through = watermark
		if c.hasIntervalToSeal() {
			sealed.Through = sealed.Due // the watermark must not pass an interval that is still to be sent
		}
		if sealed.Due < firstDue {
			sealed.Due = firstDue
			sealed.Through = 0
		}
		c.sendSealed(sealed, out)
		sealed.reset()
		c.spare = append(c.spare, sealed)
	}
	c.endPeriod(watermark, watermark, out)
	for _, f := range c.families {
		if f.awaitsWatermark(watermark) {
			c.send(f, message.Frame{Due: watermark, Through: watermark}, out)
		}
	}
}

func (c *conflator) hasIntervalToSeal() bool {
	return len(c.unsealed) > 0 && c.unsealed[0].Due <= c.watermark
}

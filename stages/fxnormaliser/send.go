package fxnormaliser

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// outlet holds what a conflator needs to turn intervals into entries. Its buffers serve each frame in turn.
type outlet struct {
	order        codeOrder
	withholder   withholder
	share, marks []domain.Quote
	packed       []byte
	frame        message.Frame
	entry        message.Entry
}

// sendSealed writes a sealed interval to the conflator's families.
func (c *conflator) sendSealed(in *interval, out core.Sink) {
	if !c.version.Has(version.PackedFrames) {
		for _, f := range c.families {
			c.sendWhole(f, in.Frame, out)
		}
		return
	}
	o := &c.outlet
	c.endPeriod(in.Due, max(in.Due, in.Through), out)
	start := in.Due - c.step()
	o.order.sort(in)
	o.withholder.follow(c.families, start, start.Date(c.firstTrades.zone))
	for _, stock := range in.cancelledStocks {
		o.withholder.interrupt(stock)
	}
	o.withholder.decide(&in.Frame, &o.order, start)
	c.sendReleased(in.Due, out)
	for _, f := range c.families {
		frame := in.Frame
		f.narrow(&frame, o)
		c.send(f, frame, out)
	}
}

// endPeriod releases the withheld trades, to be due no later than a time, if their period ends by another.
func (c *conflator) endPeriod(due, by calendar.Instant, out core.Sink) {
	o := &c.outlet
	if end := o.withholder.periodEnd; end != 0 && end <= by {
		o.withholder.releaseAll(&o.order)
		c.sendReleased(min(due, end), out)
	}
}

// sendReleased writes the trades that have been released to the families that they were withheld from.
func (c *conflator) sendReleased(due calendar.Instant, out core.Sink) {
	w := &c.outlet.withholder
	if len(w.released) == 0 {
		return
	}
	for _, f := range c.families {
		if share := f.shareOfReleased(&c.outlet); len(share) > 0 {
			c.send(f, message.Frame{Due: due, Quotes: share}, out)
		}
	}
	w.clearReleased()
}

// startAfresh releases the withheld trades before the families or their stocks change. Every family gets them, since
// after a restore it is not known which lack them. The others ignore them.
func (c *conflator) startAfresh(out core.Sink) {
	o := &c.outlet
	if o.withholder.periodEnd != 0 {
		due := min(c.watermark+c.step(), o.withholder.periodEnd)
		o.withholder.releaseAll(&o.order)
		for _, f := range c.families {
			c.send(f, message.Frame{Due: due, Quotes: o.withholder.released}, out)
		}
		o.withholder.clearReleased()
	}
	o.withholder.forget()
	for _, f := range c.families {
		f.interests = nil
	}
}

// sendWhole writes a frame with all its quotes of the family's instruments.
func (c *conflator) sendWhole(f *family, frame message.Frame, out core.Sink) {
	if f.instruments != nil {
		c.outlet.share = f.filterQuotes(c.outlet.share[:0], frame.Quotes)
		frame.Quotes = c.outlet.share
	}
	c.send(f, frame, out)
}

// send writes a frame to a family's journal, in as many entries as it takes. Cancellations go first, and only the
// last has the rates and the watermark.
func (c *conflator) send(f *family, frame message.Frame, out core.Sink) {
	if f.hasHad(&frame) {
		return
	}
	for chunk := range slices.Chunk(f.filterCancellations(frame.Cancellations), limits.CancellationsPerFrame) {
		c.emit(f, message.Frame{Due: frame.Due, Cancellations: chunk}, out)
	}
	frame.Cancellations = nil
	for len(frame.Quotes) > limits.QuotesPerFrame {
		c.emit(f, message.Frame{Due: frame.Due, Quotes: frame.Quotes[:limits.QuotesPerFrame]}, out)
		frame.Quotes = frame.Quotes[limits.QuotesPerFrame:]
	}
	if frame.Through != 0 {
		frame.Heartbeat = c.grounds.heartbeat
		frame.Live = c.grounds.live
		frame.Reconnected = c.grounds.reconnected
	}
	c.emit(f, frame, out)
	f.sentWatermark = max(f.sentWatermark, frame.Through)
}

// emit writes one entry.
func (c *conflator) emit(f *family, frame message.Frame, out core.Sink) {
	frame.Source = c.source
	frame.Sources = c.sources
	frame.From = f.from(c.grounds)
	o := &c.outlet
	if c.version.Has(version.PackedFrames) {
		o.packed = message.AppendPacked(o.packed[:0], frame.Quotes)
		frame.Packed = o.packed
		frame.Quotes = nil
	}
	o.frame = frame
	o.entry = message.Entry{Version: c.version, Family: f.Name, Frame: &o.frame}
	out.Emit(core.Journal, f.Name, &o.entry)
}

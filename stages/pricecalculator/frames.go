package pricecalculator

import (
	"errors"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// checkFrame returns why a frame cannot be used, or nil. It leaves all the frame's quotes in c.unpacked.
func (c *calculator) checkFrame(frame *message.Frame) (err error) {
	if err := c.checkSource(frame); err != nil {
		return err
	}
	c.unpacked, err = message.AppendUnpacked(append(c.unpacked[:0], frame.Quotes...), frame.Packed)
	if err != nil {
		return err
	}
	errs := []error{domain.CheckTime(frame.Due)}
	if frame.Through != 0 {
		errs = append(errs, domain.CheckTime(frame.Through))
	}
	if frame.Withheld != 0 && frame.Withheld >= frame.Due {
		return fmt.Errorf("the frame's last withheld trade is stamped outside it, at %s", frame.Withheld)
	}
	for i := range c.unpacked {
		quote := &c.unpacked[i]
		isOfOldKind := quote.Kind <= domain.FirstTraded
		if !isValidQuote(quote, frame.Due) || !isOfOldKind && len(frame.Packed) == 0 {
			return fmt.Errorf("the frame's %s of %q has no price, or is stamped outside it", quote.Kind, quote.ISIN)
		}
	}
	for i := range frame.Cancellations {
		errs = append(errs, checkCancellation(&frame.Cancellations[i], frame.Due))
	}
	for i := range frame.Rates {
		errs = append(errs, frame.Rates[i].Check())
	}
	return errors.Join(errs...)
}

// checkSource returns an error unless a frame is a seed or comes from one of the family's partitions.
func (c *calculator) checkSource(frame *message.Frame) error {
	if frame.Source == message.Seed {
		return nil
	}
	inRange := 0 <= frame.Source && frame.Source < frame.Sources
	if !inRange || frame.Sources > limits.Sources {
		return fmt.Errorf("the frame is from partition %d of %d", frame.Source, frame.Sources)
	}
	if len(c.Sources) > 0 && len(c.Sources) != int(frame.Sources) && !c.mayRenumber(frame) {
		return fmt.Errorf("the frame is from one of %d partitions of market data, and the family's journal began with %d", frame.Sources, len(c.Sources))
	}
	return nil
}

func isValidQuote(quote *domain.Quote, due calendar.Instant) bool {
	if quote.Kind < 0 || quote.Kind >= domain.QuoteKinds {
		return false
	}
	if quote.Kind.HasPrice() && quote.Price.IsZero() {
		return false
	}
	return 0 < quote.Time && quote.Time < due
}

// takeFrame takes a checked frame, whose codes but for the packed ones are ISINs where they can be.
// It keeps packed quotes packed until they are due, since a backlog can hold millions.
func (c *calculator) takeFrame(frame *message.Frame) {
	frame = c.followSources(frame)
	if len(frame.Packed) == 0 {
		c.noteFrame(frame)
		c.queueFrame(frame)
		return
	}
	taken := *frame
	taken.Quotes = c.unpacked
	hasChanged := c.replaceTickersIn(taken.Quotes) || len(frame.Quotes) > 0
	c.noteFrame(&taken)
	if hasChanged || len(taken.Quotes) != len(c.unpacked) {
		taken.Packed = message.AppendPacked(nil, taken.Quotes)
	}
	taken.Quotes = nil
	c.queueFrame(&taken)
}

// queueFrame moves the watermark of a checked frame's partition, and keeps the frame until it is due.
func (c *calculator) queueFrame(frame *message.Frame) {
	if frame.Source == message.Seed {
		c.queueSeed(frame)
		return
	}
	if len(c.Sources) == 0 {
		c.Sources = make([]state.Source, frame.Sources)
	}
	source := &c.Sources[frame.Source]
	source.From = frame.From
	source.Through = max(source.Through, frame.Through)
	c.insertFrame(&source.Frames, frame)
}

// queueSeed keeps a frame that came with the reference data until it is due. A repeat changes nothing.
func (c *calculator) queueSeed(frame *message.Frame) {
	identity := frame.Terms()
	if _, seen := c.findSeen(identity); seen {
		return
	}
	c.markSeen(state.Taken{Identity: identity})
	c.insertFrame(&c.Seeds, frame)
}

// insertFrame puts a frame in a queue, behind all that are due no later. An empty frame is not kept.
func (c *calculator) insertFrame(queue *[]message.Frame, frame *message.Frame) {
	if frameSize(frame) == 1 && frame.Withheld == 0 {
		return
	}
	at := len(*queue)
	for at > 0 && (*queue)[at-1].Due > frame.Due {
		at--
	}
	*queue = slices.Insert(*queue, at, *frame)
	c.buffered += frameSize(frame)
}

// usualFrames is how many frames a list keeps room for once it is empty.
const usualFrames = 64

// removeDueFrames takes the frames that are due by a stamp out of the queues, and returns them unpacked, queue by queue.
// They are valid until dropDueFrames.
func (c *calculator) removeDueFrames(stamp calendar.Instant) []message.Frame {
	c.unpacked = c.unpacked[:0]
	c.removeDueFrom(&c.Seeds, stamp)
	for i := range c.Sources {
		c.removeDueFrom(&c.Sources[i].Frames, stamp)
	}
	return c.due
}

// dropDueFrames keeps their memory for the next level, unless this one had far more than a price of each stock.
func (c *calculator) dropDueFrames() {
	clear(c.due)
	c.due = c.due[:0]
	if cap(c.due) > usualFrames || cap(c.unpacked) > 4*max(len(c.Tape), usualFrames) {
		c.due = nil
		c.unpacked = nil
	}
}

func (c *calculator) removeDueFrom(queue *[]message.Frame, stamp calendar.Instant) {
	frames := *queue
	count := 0
	for ; count < len(frames) && frames[count].Due <= stamp; count++ {
		c.buffered -= frameSize(&frames[count])
		c.due = append(c.due, frames[count])
		c.unpacked = unpackInto(c.unpacked, &c.due[len(c.due)-1])
	}
	clear(frames[:count]) // so that the queue does not keep their quotes alive
	*queue = frames[count:]
	if count == len(frames) {
		*queue = frames[:0] // its memory serves the next frame
		if cap(frames) > usualFrames {
			*queue = nil
		}
	}
}

// unpackInto appends a queued frame's packed quotes to a buffer, and makes that part of it the frame's Quotes.
func unpackInto(buffer []domain.Quote, frame *message.Frame) []domain.Quote {
	if len(frame.Packed) == 0 {
		return buffer
	}
	longer, err := message.AppendUnpacked(buffer, frame.Packed)
	if err != nil {
		panic("a frame that was checked cannot be unpacked: " + err.Error())
	}
	frame.Quotes = longer[len(buffer):len(longer):len(longer)]
	frame.Packed = nil
	return longer
}

// frameQueues returns the seeds' queue and then each partition's. Each is in order of Due.
func (c *calculator) frameQueues() []*[]message.Frame {
	queues := make([]*[]message.Frame, 0, 1+len(c.Sources))
	queues = append(queues, &c.Seeds)
	for i := range c.Sources {
		queues = append(queues, &c.Sources[i].Frames)
	}
	return queues
}

// frameSize is what a frame counts towards limits.BufferedQuotes.
func frameSize(frame *message.Frame) int {
	return 1 + frame.CountQuotes() + len(frame.Rates) + len(frame.Cancellations)
}

func (c *calculator) bufferIsFull() bool { return c.buffered > limits.BufferedQuotes }

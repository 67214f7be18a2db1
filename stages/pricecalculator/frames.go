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

// checkFrame returns why a frame cannot be used, or nil.
func (c *calculator) checkFrame(frame *message.Frame) error {
	if err := c.checkSource(frame); err != nil {
		return err
	}
	errs := []error{domain.CheckTime(frame.Due)}
	if frame.Through != 0 {
		errs = append(errs, domain.CheckTime(frame.Through))
	}
	for i := range frame.Quotes {
		quote := &frame.Quotes[i]
		if !isValidQuote(quote, frame.Due) {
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
	if len(c.Sources) > 0 && len(c.Sources) != int(frame.Sources) {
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
	if len(frame.Quotes)+len(frame.Rates)+len(frame.Cancellations) == 0 {
		return
	}
	at := len(*queue)
	for at > 0 && (*queue)[at-1].Due > frame.Due {
		at--
	}
	*queue = slices.Insert(*queue, at, *frame)
	c.buffered += frameSize(frame)
}

// removeDueFrames takes the frames that are due by a stamp out of the queues, and returns them, queue by queue.
func (c *calculator) removeDueFrames(stamp calendar.Instant) []message.Frame {
	var due []message.Frame
	for _, queue := range c.frameQueues() {
		frames := *queue
		count := 0
		for count < len(frames) && frames[count].Due <= stamp {
			c.buffered -= frameSize(&frames[count])
			count++
		}
		due = append(due, frames[:count]...)
		clear(frames[:count]) // so that the queue does not keep their quotes alive
		*queue = frames[count:]
	}
	return due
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
	return 1 + len(frame.Quotes) + len(frame.Rates) + len(frame.Cancellations)
}

func (c *calculator) bufferIsFull() bool { return c.buffered > limits.BufferedQuotes }

package pricecalculator

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// The number of sources rises when trades gains partitions, and may fall when a journal goes on in other topics.
// A source never states fewer than it has stated before within one deployment. So a frame that states fewer than the
// family has is either from a source that has not heard of a rise yet, or the first from other topics.

// mayRenumber reports whether a frame may state another number of sources than the family has.
func (c *calculator) mayRenumber(frame *message.Frame) bool {
	const fewest = 2 // one of trades, and fx-rates
	return c.Version.Has(version.Growth) && min(int(frame.Sources), len(c.Sources)) >= fewest
}

// followSources takes the number of sources that a checked frame states, and returns the frame as the family numbers it.
func (c *calculator) followSources(frame *message.Frame) *message.Frame {
	if frame.Source == message.Seed || len(c.Sources) == 0 || !c.Version.Has(version.Growth) {
		return frame
	}
	if len(c.Feed.Sources) == 0 {
		c.Feed.Sources = make([]state.FeedSource, len(c.Sources))
	}
	stated := int(frame.Sources)
	if stated < len(c.Sources) {
		renumbered := *frame
		renumbered.Sources = int32(len(c.Sources))
		if frame.Source == frame.Sources-1 {
			renumbered.Source = renumbered.Sources - 1
		}
		if c.Feed.Sources[renumbered.Source].Outdated {
			return &renumbered
		}
	}
	if stated != len(c.Sources) {
		c.renumberSources(stated - 1)
	}
	c.Feed.Sources[frame.Source].Outdated = false
	return frame
}

// renumberSources gives the family some number of partitions of trades, with fx-rates last as ever.
// Any stock may be on any of them from here on, so each has come only as far as the slowest has.
func (c *calculator) renumberSources(partitions int) {
	rates := len(c.Sources) - 1
	slowest := c.Sources[0].Through
	for _, source := range c.Sources[:rates] {
		slowest = min(slowest, source.Through)
	}
	first := &c.Sources[0]
	for _, dropped := range c.Sources[min(partitions, rates):rates] {
		first.Frames = append(first.Frames, dropped.Frames...)
	}
	slices.SortStableFunc(first.Frames, func(a, b message.Frame) int { return cmp.Compare(a.Due, b.Due) })
	c.Sources = withPartitions(c.Sources, partitions)
	c.Feed.Sources = withPartitions(c.Feed.Sources, partitions)
	c.Feed.Renumbered = max(slowest, 1)
	for number := range c.Sources {
		source := &c.Sources[number]
		if number < partitions {
			source.Through = slowest
		}
		for i := range source.Frames {
			source.Frames[i].Source = int32(number)
		}
		c.Feed.Sources[number].Outdated = true
	}
}

// withPartitions returns a list by source with more or fewer places before its last.
func withPartitions[T any](bySource []T, partitions int) []T {
	rates := len(bySource) - 1
	resized := make([]T, partitions+1)
	copy(resized[:partitions], bySource[:rates])
	resized[partitions] = bySource[rates]
	return resized
}

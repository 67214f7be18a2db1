package fxnormaliser

import (
	"fmt"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// Announce takes a record of the topic families. A family gets frames once it has a pipeline file and a start.
// A repeat changes nothing.
func (n *Normaliser) Announce(announcement *message.Announcement, out core.Sink) error {
	for _, c := range n.conflators {
		c.startAfresh(out)
	}
	n.raiseVersion(announcement.Version)
	if !announcement.Ticker.IsZero() {
		n.addCodePair(announcement.ISIN, announcement.Ticker)
	}
	name := announcement.Family
	if name == "" {
		return nil
	}
	f := n.families[name]
	if f == nil {
		f = &family{Subscriber: state.Subscriber{Name: name}, otherCodes: n.otherCodes}
		n.families[name] = f
	}
	if announcement.IsOfHoldings() {
		f.noteHolding(announcement)
		return nil
	}
	file, err := announcedFile(announcement)
	if err != nil {
		return fmt.Errorf("the pipeline file of %s: %w", name, err)
	}
	if err := n.guards.Admit(announcement, file); err != nil {
		return err
	}
	if file != nil {
		file = file.WithoutIndices()
		f.addFile(file)
		f.takeAllCodes()
		n.opens.add(file)
		n.followOpens()
	}
	if announcement.Retirement != nil {
		f.lastDay = announcement.Retirement.LastDay
	}
	f.start = max(f.start, announcement.Since)
	n.resume(f, announcement)
	if len(f.files) == 0 || f.start == 0 {
		return nil
	}
	return n.assignConflator(f, out)
}

// announcedFile returns an announcement's pipeline file, or nil if it has none.
func announcedFile(announcement *message.Announcement) (*rules.Family, error) {
	if announcement.Pipeline == "" {
		return nil, nil
	}
	file, err := rules.Parse(announcement.Family, []byte(announcement.Pipeline))
	if err != nil {
		return nil, err
	}
	return file, file.CheckVersion(announcement.Version)
}

// raiseVersion takes an announcement's version, if that is higher than any before.
func (n *Normaliser) raiseVersion(number version.Number) {
	if number.Has(version.Cancellations) && !n.version.Has(version.Cancellations) {
		n.keepsTradesSince = n.Time()
	}
	n.version = max(n.version, number)
	n.followOpens()
	for _, c := range n.conflators {
		c.version = n.version
	}
}

// assignConflator subscribes a family to the conflator of the grid that its files need, and drops any left without a family.
func (n *Normaliser) assignConflator(f *family, out core.Sink) error {
	grid, effective := f.neededGrid()
	f.Effective = effective
	for _, c := range n.conflators {
		c.partEnd = 0 // the family's closing levels may be others
	}
	if grid == f.Grid {
		return nil
	}
	target, err := n.findOrAddConflator(grid)
	if err != nil {
		return err
	}
	isNew := f.Grid == state.Grid{}
	if isNew {
		f.From = n.Time()
	}
	if previous := n.findConflator(f.Grid); previous != nil {
		previous.unsubscribe(f, out)
	}
	f.Grid = grid
	target.subscribe(f)
	n.conflators = slices.DeleteFunc(n.conflators, func(c *conflator) bool { return len(c.families) == 0 })
	return nil
}

// findConflator returns the conflator of a grid, or nil.
func (n *Normaliser) findConflator(grid state.Grid) *conflator {
	for _, c := range n.conflators {
		if c.grid == grid {
			return c
		}
	}
	return nil
}

// findOrAddConflator returns the conflator of a grid. It fails only for an unknown time zone.
func (n *Normaliser) findOrAddConflator(grid state.Grid) (*conflator, error) {
	if c := n.findConflator(grid); c != nil {
		return c, nil
	}
	zone, err := time.LoadLocation(grid.Zone)
	if err != nil {
		return nil, err
	}
	c := &conflator{
		version:     n.version,
		source:      n.source,
		sources:     n.sources,
		grid:        grid,
		firstTrades: firstTrades{zone: zone},
	}
	n.conflators = append(n.conflators, c)
	n.followOpens()
	n.nextSeal = 0 // its watermark is yet to be set
	return c, nil
}

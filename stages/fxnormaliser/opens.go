package fxnormaliser

import (
	"math"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
)

// sessionOpens holds each time of day at which some family's session opens. A stock's first trade after each may be
// its opening price; price-calculator knows which.
type sessionOpens []sessionOpen

type sessionOpen struct {
	zone *time.Location
	// sinceMidnight is the time on the clocks of that zone.
	sinceMidnight time.Duration
}

// add takes a pipeline file's opening time, unless it is known.
func (s *sessionOpens) add(file *rules.Family) {
	isKnown := slices.ContainsFunc(*s, func(known sessionOpen) bool {
		return known.sinceMidnight == file.Session.Open && known.zone.String() == file.Zone.String()
	})
	if !isKnown {
		*s = append(*s, sessionOpen{zone: file.Zone, sinceMidnight: file.Session.Open})
	}
}

// after returns the first opening after a time, whether or not that is on a trading day.
func (s *sessionOpens) after(stamp calendar.Instant) calendar.Instant {
	first := calendar.Instant(math.MaxInt64)
	for _, open := range *s {
		_, next := open.around(stamp)
		first = min(first, next)
	}
	return first
}

// by returns the last opening at or before a time.
func (s *sessionOpens) by(stamp calendar.Instant) calendar.Instant {
	var last calendar.Instant
	for _, open := range *s {
		previous, _ := open.around(stamp)
		last = max(last, previous)
	}
	return last
}

// around returns the openings between which a time lies. It may be the first of them.
func (o sessionOpen) around(stamp calendar.Instant) (previous, next calendar.Instant) {
	date := stamp.Date(o.zone)
	if stamp < date.At(o.sinceMidnight, o.zone) {
		date--
	}
	return date.At(o.sinceMidnight, o.zone), (date + 1).At(o.sinceMidnight, o.zone)
}

// followOpens has each conflator look for first trades from the openings on. Call it when either has changed.
func (n *Normaliser) followOpens() {
	if !n.version.Has(version.SessionTrades) {
		return
	}
	for _, c := range n.conflators {
		c.firstTrades.follow(&n.opens)
	}
}

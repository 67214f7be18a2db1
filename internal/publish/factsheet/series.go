package factsheet

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/publish/history"
	"github.com/divisor-index/divisor/schemas"
)

// point is a level at a day's close.
type point struct {
	Date  calendar.Date
	Level decimal.Decimal
}

// series is closes in order of date. Only the last can be 0.
type series []point

func (s series) first() point { return s[0] }
func (s series) last() point  { return s[len(s)-1] }

// through returns the closes up to and including a day.
func (s series) through(date calendar.Date) series {
	end, _ := slices.BinarySearchFunc(s, date+1, func(p point, date calendar.Date) int { return cmp.Compare(p.Date, date) })
	return s[:end]
}

// scaled returns the series with each level multiplied by to / from.
func (s series) scaled(from, to decimal.Decimal) series {
	scaled := make(series, len(s))
	for i, p := range s {
		scaled[i] = point{p.Date, exact.DivRound(exact.Product(p.Level, to), from, exact.Places)}
	}
	return scaled
}

// shared returns both series on the dates that both have.
func shared(a, b series) (ofA, ofB series) {
	for _, p := range a {
		if upTo := b.through(p.Date); len(upTo) > 0 && upTo.last().Date == p.Date {
			ofA = append(ofA, p)
			ofB = append(ofB, upTo.last())
		}
	}
	return ofA, ofB
}

// closesByIndex holds each index's closes, in order of date.
type closesByIndex map[string][]*schemas.Close

func closesOf(h *history.History) closesByIndex {
	closes := closesByIndex{}
	for i := range h.Closes {
		c := &h.Closes[i]
		closes[c.Index] = append(closes[c.Index], c)
	}
	return closes
}

// record is what a history has of one index.
type record struct {
	series     series // the start and the closes as published; empty for an index that counts points
	last       *schemas.Close
	indicative int // closes
}

// recordOf returns an index's record. Closes before a reverse split are multiplied by its ratio, so that it is no return.
func recordOf(index *rules.Index, closes []*schemas.Close) (r record) {
	for _, c := range closes {
		if c.Status != schemas.StatusClosing {
			r.indicative++
		}
		if !kinds.MayBeZero(index.Kind) {
			r.extend(c)
		}
		r.last = c
	}
	return r
}

func (r *record) extend(c *schemas.Close) {
	if r.last == nil {
		r.series = series{{c.PreviousDate, c.Previous}}
	}
	if r.series.last().Level.IsZero() {
		return // Nothing has a return from 0.
	}
	if r.last != nil && r.last.Date == c.PreviousDate && !r.last.Unrounded.Equal(c.Previous) {
		r.series = r.series.scaled(r.last.Unrounded, c.Previous)
	}
	r.series = append(r.series, point{c.Date, c.Close})
}

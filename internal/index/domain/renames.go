package domain

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Renames is events of the action rename, in order of date.
type Renames []Event

// RenamesAmong returns the renames that stand among events, which are in order of date.
func RenamesAmong(events []Event) (renames Renames) {
	for i := range events {
		if events[i].Action == Rename && !events[i].Withdrawn {
			renames = append(renames, events[i])
		}
	}
	return renames
}

// Follow returns the code on one day of the stock that had a code on another, earlier or later.
func (r Renames) Follow(isin market.ISIN, from, to calendar.Date) market.ISIN {
	for i := range r {
		if rename := &r[i]; from < rename.Date && rename.Date <= to && rename.ISIN == isin {
			isin = rename.Other
		}
	}
	for i := range slices.Backward(r) {
		if rename := &r[i]; to < rename.Date && rename.Date <= from && rename.Other == isin {
			isin = rename.ISIN
		}
	}
	return isin
}

package pricecalculator

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// publishListings tells the later stages about the indices that are new, changed or withdrawn as of a day.
func (c *calculator) publishListings(date calendar.Date) {
	var changed []message.Listing
	inForce := map[string]bool{}
	for _, listing := range c.listingsOn(date) {
		inForce[listing.Code] = true
		if !c.isListed(&listing) {
			c.putListing(listing)
			changed = append(changed, listing)
		}
	}
	for i := range c.Roster {
		listing := &c.Roster[i]
		if !inForce[listing.Code] && listing.Kind != "" {
			listing.Kind = "" // withdrawn
			changed = append(changed, *listing)
		}
	}
	c.forward(&message.Batch{Version: c.Version, Family: c.Family, Roster: changed})
}

// listingsOn describes the calculator's own indices under the file in force on a day, each with its latest start before that day.
func (c *calculator) listingsOn(date calendar.Date) []message.Listing {
	starts := map[string]domain.Start{}
	for _, start := range c.Ledger.StartsIn(0, date-1) {
		starts[start.Index] = start
	}
	file := c.rulesOn(date)
	var listings []message.Listing
	for i := range file.Indices {
		index := &file.Indices[i]
		if !c.owns(index.Code) {
			continue
		}
		settings := file.SettingsOn(index, date)
		charge := kinds.ChargeOf(index.Kind, kinds.NewValues(settings...))
		listing := message.Listing{
			Code:       index.Code,
			ISIN:       index.ISIN,
			Name:       index.Name,
			Currency:   index.Currency,
			Decimals:   file.Decimals,
			Kind:       string(index.Kind),
			Underlying: index.Underlying,
			Rate:       charge.Rate,
			Points:     charge.Points,
			Basis:      charge.Basis,
			StartDate:  starts[index.Code].Date,
			StartLevel: starts[index.Code].Level,
		}
		if c.Version.Has(version.DerivedKinds) {
			listing.Settings = settings
			listing.ConvertedFrom = index.ConvertedFrom
		}
		listings = append(listings, listing)
	}
	return listings
}

// isListed reports whether the later stages already have this very listing.
func (c *calculator) isListed(listing *message.Listing) bool {
	at, found := c.findListing(listing.Code)
	return found && c.Roster[at].Equal(listing)
}

// putListing adds a listing, or replaces the one with its code.
func (c *calculator) putListing(listing message.Listing) {
	at, found := c.findListing(listing.Code)
	if found {
		c.Roster[at] = listing
		return
	}
	c.Roster = slices.Insert(c.Roster, at, listing)
}

// listing returns an index's listing, which publishListings must have made.
func (c *calculator) listing(code string) *message.Listing {
	at, _ := c.findListing(code)
	return &c.Roster[at]
}

func (c *calculator) findListing(code string) (at int, found bool) {
	return slices.BinarySearchFunc(c.Roster, code, func(listing message.Listing, code string) int {
		return cmp.Compare(listing.Code, code)
	})
}

// indexState returns a price index's state, which it adds on first use. The pointer is valid until another is added.
func (c *calculator) indexState(code string) *state.PriceIndex {
	at, found := slices.BinarySearchFunc(c.Indices, code, func(index state.PriceIndex, code string) int {
		return cmp.Compare(index.Code, code)
	})
	if !found {
		c.Indices = slices.Insert(c.Indices, at, state.PriceIndex{Code: code})
	}
	return &c.Indices[at]
}

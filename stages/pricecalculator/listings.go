package pricecalculator

import (
	"slices"
	"sort"
	"strings"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// publishListings keeps some listings, and tells the later stages about them.
func (c *calculator) publishListings(changed []message.Listing) {
	for _, listing := range changed {
		c.putListing(listing)
	}
	c.forward(&message.Batch{Version: c.Version, Family: c.Family, Roster: changed})
}

// changedListings returns the listings of the indices that are new, changed or withdrawn as of a day.
func (c *calculator) changedListings(date calendar.Date) (changed []message.Listing) {
	listings := c.listingsOn(date)
	inForce := make(map[string]bool, len(listings))
	for _, listing := range listings {
		inForce[listing.Code] = true
		if !c.isListed(&listing) {
			changed = append(changed, listing)
		}
	}
	for _, listing := range c.Roster {
		if !inForce[listing.Code] && listing.Kind != "" {
			listing.Kind = "" // withdrawn
			changed = append(changed, listing)
		}
	}
	return changed
}

// listingsOn describes the calculator's own indices under the file in force on a day, each with its latest start before that day.
func (c *calculator) listingsOn(date calendar.Date) []message.Listing {
	starts := make(map[string]domain.Start, len(c.Ledger.Starts))
	for _, start := range c.Ledger.StartsIn(0, date-1) {
		starts[start.Index] = start
	}
	file := c.rulesOn(date)
	listings := make([]message.Listing, 0, len(file.Indices))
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
	return sort.Find(len(c.Roster), func(i int) int { return strings.Compare(code, c.Roster[i].Code) })
}

// position is where a price index stood in Roster and in Indices when it was last looked for.
type position struct{ listing, index int }

// lookUp returns the listing and the state of a batch's nth level. The batch before most likely had the same index there.
func (c *calculator) lookUp(nth int, code string) (*message.Listing, *state.PriceIndex) {
	for len(c.positions) <= nth {
		c.positions = append(c.positions, position{})
	}
	at := &c.positions[nth]
	if c.Roster[at.listing].Code != code {
		at.listing, _ = c.findListing(code)
	}
	at.index = c.placeIndex(code, at.index)
	return &c.Roster[at.listing], &c.Indices[at.index]
}

// indexState returns a price index's state, which it adds on first use. The pointer is valid until another is added.
func (c *calculator) indexState(code string) *state.PriceIndex {
	at := c.placeIndex(code, 0)
	return &c.Indices[at]
}

// placeIndex returns where a price index's state is, and looks first at a guess. It adds the state on first use.
func (c *calculator) placeIndex(code string, guess int) int {
	if guess < len(c.Indices) && c.Indices[guess].Code == code {
		return guess
	}
	at, found := sort.Find(len(c.Indices), func(i int) int { return strings.Compare(code, c.Indices[i].Code) })
	if !found {
		c.Indices = slices.Insert(c.Indices, at, state.PriceIndex{Code: code})
	}
	return at
}

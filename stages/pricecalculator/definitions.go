package pricecalculator

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/series"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// define takes a pipeline file. Once time has begun, a new one must state a day that has not opened.
func (c *calculator) define(definition *message.Definition) error {
	file, err := rules.Parse(c.Family, []byte(definition.Pipeline))
	if err != nil {
		return err
	}
	if at := slices.IndexFunc(c.files, func(known *rules.Family) bool { return known.Digest == file.Digest }); at >= 0 {
		c.Definitions[at].WithoutPortfolios = definition.WithoutPortfolios
		return nil
	}
	switch {
	case file.Name != c.Family:
		return fmt.Errorf("the pipeline file is for the family %s, not %s", file.Name, c.Family)
	case c.Book == nil:
	case file.Effective <= c.Book.Opened:
		return fmt.Errorf("the pipeline file differs from the one in force, so it must give as `effective` a day after %s", c.Book.Opened)
	case file.Currency != c.files[0].Currency || file.Zone.String() != c.files[0].Zone.String():
		return fmt.Errorf("a running family keeps its currency and time zone, %s and %s", c.files[0].Currency, c.files[0].Zone)
	}
	// It replaces the files that would come into force on or after its day.
	keep := slices.IndexFunc(c.files, func(known *rules.Family) bool { return known.Effective >= file.Effective })
	if keep < 0 {
		keep = len(c.files)
	}
	if c.Book != nil {
		keep = max(keep, 1)
	}
	c.files, c.Definitions, c.today = append(c.files[:keep], file), append(c.Definitions[:keep], *definition), nil
	return nil
}

// fileOn returns the place of the pipeline file in force on a day. The first one reaches back for ever.
func (c *calculator) fileOn(date calendar.Date) int {
	at := len(c.files) - 1
	for at > 0 && c.files[at].Effective > date {
		at--
	}
	return at
}

func (c *calculator) rulesOn(date calendar.Date) *rules.Family { return c.files[c.fileOn(date)] }

func (c *calculator) isTradingDay(date calendar.Date) bool {
	return c.rulesOn(date).Calendar.IsTradingDay(date)
}

func (c *calculator) dayAfter(date calendar.Date) calendar.Date {
	for date++; !c.isTradingDay(date); {
		date++
	}
	return date
}

// indexKind returns an index's kind under the latest file that has it, or nothing.
func (c *calculator) indexKind(code string) rules.Kind {
	for _, file := range slices.Backward(c.files) {
		if index := file.Index(code); index != nil {
			return index.Kind
		}
	}
	return ""
}

// enrol tells the later stages about the indices that are new, changed or withdrawn as of a day.
func (c *calculator) enrol(date calendar.Date) {
	file := c.rulesOn(date)
	starts := map[string]domain.Start{}
	for _, start := range c.Ledger.StartsIn(0, date-1) {
		starts[start.Index] = start
	}
	var news []message.Listing
	listed := make(map[string]bool, len(file.Indices))
	for i := range file.Indices {
		index := &file.Indices[i]
		listed[index.Code] = true
		news = c.list(news, message.Listing{
			Code: index.Code, ISIN: index.ISIN, Name: index.Name, Currency: file.Currency, Decimals: file.Decimals,
			Kind: string(index.Kind), Underlying: index.Underlying, Rate: index.Rate, Points: index.Points, Basis: index.Basis,
			StartDate: starts[index.Code].Date, StartLevel: starts[index.Code].Level,
		})
	}
	for _, listing := range c.Roster {
		if !listed[listing.Code] {
			listing.Kind = ""
			news = c.list(news, listing)
		}
	}
	series.Forward(c.out, core.Prices, &message.Batch{Family: c.Family, Roster: news})
}

// list puts a listing on the roster, and adds it to the news if that changes anything.
func (c *calculator) list(news []message.Listing, listing message.Listing) []message.Listing {
	at, found := slices.BinarySearchFunc(c.Roster, listing.Code, compareListing)
	if found && c.Roster[at].Equal(&listing) {
		return news
	}
	if !found {
		c.Roster = slices.Insert(c.Roster, at, listing)
	}
	c.Roster[at] = listing
	return append(news, listing)
}

func compareListing(l message.Listing, code string) int { return cmp.Compare(l.Code, code) }

// listing returns an index of the roster.
func (c *calculator) listing(code string) *message.Listing {
	at, _ := slices.BinarySearchFunc(c.Roster, code, compareListing)
	return &c.Roster[at]
}

// index returns a price index's standing, which moves in memory when another gets its first.
func (c *calculator) index(code string) *state.PriceIndex {
	at, found := slices.BinarySearchFunc(c.Indices, code, func(p state.PriceIndex, code string) int { return cmp.Compare(p.Code, code) })
	if !found {
		c.Indices = slices.Insert(c.Indices, at, state.PriceIndex{Code: code})
	}
	return &c.Indices[at]
}

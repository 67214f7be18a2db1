// Package history holds what a back-test or a run made of a family over a period, for the pages that describe it.
package history

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/schemas"
)

// History is a family's past.
type History struct {
	Family       *rules.Family
	Backtest     bool                 // the reviews were applied after the fact
	Starts       []domain.Start       // by index
	Closes       []schemas.Close      // by date, then index; a start has none
	Reviews      []Review             // those that were applied, in order
	Compositions []domain.Composition // the folder's and the reviews', by date, then index
	Portfolios   map[string]Portfolio // by price index
	Unapplied    []string             // the names of the period's reviews that were not applied
	Warnings     []string             // about the folder and the reviews
	Doubts       []string             // what the calculation warned of or refused, and the indicative closes
}

// First returns the day of the earliest start. There must be one.
func (h *History) First() calendar.Date {
	return slices.MinFunc(h.Starts, func(a, b domain.Start) int { return cmp.Compare(a.Date, b.Date) }).Date
}

// Portfolio is the members of a price index at its last close.
type Portfolio struct {
	Date    calendar.Date
	Members []Member
}

// NewPortfolio returns what a history keeps of one day's holdings. sectors is by the stocks' codes.
func NewPortfolio(holdings []schemas.Holding, sectors map[string]string) Portfolio {
	portfolio := Portfolio{Date: holdings[0].Date}
	for _, h := range holdings {
		code, _ := market.CodeOf(h.Stock) // The cores wrote it.
		stock := Stock{ISIN: code, Name: h.Name, Sector: sectors[h.Stock]}
		portfolio.Members = append(portfolio.Members, Member{Stock: stock, Weight: h.Weight})
	}
	return portfolio
}

// Review is the outcome of one review.
type Review struct {
	rules.Schedule
	Indices []Index
}

// Index is what a review did to one price index.
type Index struct {
	Code     string
	Launch   bool            // it had no composition before
	Turnover decimal.Decimal // half the sum of the changes in weight
	Members  []Member        // largest first
	Entries  []Move          // best ranked first
	Exits    []Move          // likewise
}

// Stock is a company as instruments.csv describes it. Its name and sector may be empty.
type Stock struct {
	ISIN   market.ISIN
	Name   string
	Sector string
}

// Member is a constituent of an index.
type Member struct {
	Stock
	Weight decimal.Decimal // its part of the index; in a review, at the weighting day's closes
}

// Move is an entry or an exit.
type Move struct {
	Stock
	Reason string // the rule that put it in or out
}

// NewReview returns the little of a review's result that a history keeps, for some of its indices.
func NewReview(schedule rules.Schedule, indices []*review.Index) Review {
	kept := Review{Schedule: schedule}
	for _, index := range indices {
		kept.Indices = append(kept.Indices, Index{
			Code:     index.Code,
			Launch:   index.Launch,
			Turnover: index.Turnover,
			Members:  members(index),
			Entries:  moves(index.Entries),
			Exits:    moves(index.Exits),
		})
	}
	return kept
}

func stockOf(c *review.Company) Stock { return Stock{ISIN: c.ISIN, Name: c.Name, Sector: c.Sector} }

func members(index *review.Index) []Member {
	members := make([]Member, len(index.Lines))
	for i, line := range index.Lines {
		members[i] = Member{Stock: stockOf(line.Company), Weight: line.Weight}
	}
	slices.SortStableFunc(members, func(a, b Member) int { return b.Weight.Cmp(a.Weight) })
	return members
}

func moves(companies []*review.Company) (moves []Move) {
	for _, c := range companies {
		moves = append(moves, Move{Stock: stockOf(c), Reason: c.Reason})
	}
	return moves
}

package factsheet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/publish/history"
)

const (
	stocksCharted  = 10
	sectorsCharted = 15
)

// weights is a price index's portfolio at its last close.
type weights struct {
	Date    calendar.Date
	Members []history.Member // largest first
	Largest bars
	Sectors bars // empty if no member has a sector
}

// bars is a chart of parts of an index.
type bars struct {
	excerpt[bar]
	Sum decimal.Decimal
}

type bar struct {
	Label  string
	Weight decimal.Decimal
	Length string // a percentage of the longest
}

func newWeights(portfolio history.Portfolio) *weights {
	if len(portfolio.Members) == 0 {
		return nil
	}
	w := &weights{Date: portfolio.Date, Members: slices.Clone(portfolio.Members)}
	slices.SortStableFunc(w.Members, func(a, b history.Member) int { return b.Weight.Cmp(a.Weight) })
	var stocks []bar
	for _, m := range w.Members {
		stocks = append(stocks, bar{Label: nameOf(m.Stock), Weight: m.Weight})
	}
	w.Largest = newBars(stocks, stocksCharted)
	if slices.ContainsFunc(w.Members, func(m history.Member) bool { return m.Sector != "" }) {
		w.Sectors = newBars(bySector(w.Members), sectorsCharted)
	}
	return w
}

func nameOf(stock history.Stock) string { return cmp.Or(stock.Name, stock.ISIN.String()) }

// bySector sums weights by sector, in any letter case, the largest first.
func bySector(members []history.Member) (sectors []bar) {
	places := map[string]int{}
	for _, m := range members {
		key := strings.ToLower(m.Sector)
		if _, known := places[key]; !known {
			places[key] = len(sectors)
			sectors = append(sectors, bar{Label: cmp.Or(m.Sector, "No sector given")})
		}
		sector := &sectors[places[key]]
		sector.Weight = sector.Weight.Add(m.Weight)
	}
	slices.SortStableFunc(sectors, func(a, b bar) int { return b.Weight.Cmp(a.Weight) })
	return sectors
}

// newBars charts the first of some parts, which come largest first.
func newBars(parts []bar, most int) bars {
	b := bars{excerpt: excerptOf(parts, most)}
	longest := decimal.Max(parts[0].Weight, decimal.New(1, -4))
	for i, row := range b.Rows {
		b.Rows[i].Length = exact.DivRound(row.Weight.Shift(2), longest, 1).String() + "%"
		b.Sum = b.Sum.Add(row.Weight)
	}
	return b
}

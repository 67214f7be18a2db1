package review

import (
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// freeFloat returns 1 less the holdings that are part of a block, and those holdings (family book 8.1; 2009 book 7).
// A holding that is part of two blocks counts once.
func freeFloat(settings *rules.FreeFloat, holdings []dataset.Holding) (free decimal.Decimal, blocked []dataset.Holding) {
	counts := make([]bool, len(holdings))
	for _, kind := range settings.Blocks {
		blocks := map[string][]int{}
		for i := range holdings {
			if name, belongs := blockOf(kind, &holdings[i]); belongs {
				blocks[name] = append(blocks[name], i)
			}
		}
		for _, block := range blocks {
			size := decimal.Zero
			for _, i := range block {
				size = size.Add(holdings[i].Fraction)
			}
			if over := size.Cmp(settings.BlockSize); over > 0 || (over == 0 && !settings.BlockAbove) {
				for _, i := range block {
					counts[i] = true
				}
			}
		}
	}
	free = exact.One
	for i, holding := range holdings {
		if counts[i] {
			free = free.Sub(holding.Fraction)
			blocked = append(blocked, holding)
		}
	}
	return decimal.Max(free, decimal.Zero), blocked
}

// blockOf returns the name of the block of that kind which a holding is part of, and whether there is one.
func blockOf(kind rules.Block, holding *dataset.Holding) (name string, belongs bool) {
	switch kind {
	case rules.SingleHolders:
		return strings.ToLower(holding.Holder), holding.Kind != dataset.Fund
	case rules.BoardFunds:
		return strings.ToLower(holding.Holder), holding.Kind == dataset.Fund && holding.OnBoard
	case rules.Insiders:
		return "", holding.Kind == dataset.Insider
	}
	return holding.Group, holding.Group != ""
}

// factor rounds a free float to the nearest step, halves up, or up to the next.
func factor(settings *rules.FreeFloat, free decimal.Decimal) decimal.Decimal {
	rounded := exact.DivRound(free, settings.Step, 0).Mul(settings.Step)
	if settings.RoundUp {
		rounded = exact.RoundUpTo(free, settings.Step)
	}
	return decimal.Max(rounded, settings.Minimum)
}

// setFreeFloat sets a company's free float and factor: from its holdings if it has any, or else from instruments.csv.
// An empty one is 1, unless a rule screens on it.
func (r *review) setFreeFloat(c *Company, holdings []dataset.Holding) {
	c.FreeFloat = c.Instrument.FreeFloat
	if len(holdings) > 0 {
		free, blocked := freeFloat(&r.settings.FreeFloat, holdings)
		var holders []string
		for _, holding := range blocked {
			holders = append(holders, holding.Holder+" "+exact.Percent(holding.Fraction))
		}
		slices.Sort(holders)
		if len(holders) == 0 {
			holders = []string{"no block"}
		}
		c.FreeFloat = known(free)
		c.note("free float from holdings: 100%% less %s", strings.Join(holders, ", "))
	}
	r.hasFreeFloats = r.hasFreeFloats || c.FreeFloat.Valid
	if !c.FreeFloat.Valid && !r.needs.freeFloat {
		c.FreeFloat = known(exact.One)
		c.noFreeFloat = true
	}
	if c.FreeFloat.Valid {
		c.Factor = known(factor(&r.settings.FreeFloat, c.FreeFloat.Decimal))
	}
}

package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/domain"
)

// Excludes returns why a stock's market, country, currency or flags keep it out of the universe, or nothing.
// A market or country that is empty excludes nothing, and is named among the unknown columns if the universe tests it.
func (u *Universe) Excludes(stock *domain.Instrument) (why string, unknown []string) {
	for _, test := range []struct {
		column, value string
		allowed       []string
	}{{"market", stock.Market, u.Markets}, {"country", stock.Country, u.Countries}} {
		switch {
		case len(test.allowed) == 0 || slices.Contains(test.allowed, test.value):
		case test.value == "":
			unknown = append(unknown, test.column)
		default:
			return fmt.Sprintf("its %s is %s, not %s", test.column, test.value, strings.Join(test.allowed, " or ")), nil
		}
	}
	if len(u.Currencies) > 0 && !slices.Contains(u.Currencies, stock.Currency) {
		return fmt.Sprintf("it is quoted in %s", stock.Currency), unknown
	}
	return u.flagFault(stock.Flags), unknown
}

// flagFault returns why flags keep a stock out, or nothing.
func (u *Universe) flagFault(flags []string) string {
	for _, flag := range u.RequiredFlags {
		if !slices.Contains(flags, flag) {
			return "it lacks the flag " + flag
		}
	}
	for _, excluded := range u.ExcludedFlags {
		switch {
		case !slices.Contains(flags, excluded.Flag) || slices.Contains(flags, excluded.Unless):
		case excluded.Unless == "":
			return "it has the flag " + excluded.Flag
		default:
			return fmt.Sprintf("it has the flag %s without %s", excluded.Flag, excluded.Unless)
		}
	}
	return ""
}

// TiersAbove returns the tiers that select before all those of an index. There are none for an index that the review
// does not select.
func (r *Review) TiersAbove(index string) []string {
	own := []string{index}
	if at := slices.IndexFunc(r.Unions, func(union Union) bool { return union.Index == index }); at >= 0 {
		own = r.Unions[at].Tiers
	}
	var above []string
	for _, tier := range r.Tiers {
		if slices.Contains(own, tier.Index) {
			return above
		}
		above = append(above, tier.Index)
	}
	return nil
}

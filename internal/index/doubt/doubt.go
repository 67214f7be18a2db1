// Package doubt names the reasons why a level is not firm.
//
// A Doubt says what is missing, stale or implausible, and since when. Table has the one entry of each kind: its setting,
// its words, and what ends it. The cores find doubts; docs/quality.md explains them.
package doubt

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Doubt is one reason why a level may be wrong, or why there is none. Its kind says which fields it uses.
type Doubt struct {
	// What is in doubt, such as price_jump or stale_rate.
	Kind Kind
	// The stock concerned; empty if there is none.
	Stock market.ISIN
	// That stock's name, cut short; empty if it has none.
	Name string
	// The currency concerned; empty if there is none.
	Currency market.Currency
	// The price, rate or amount in doubt; 0 if there is none.
	Value decimal.Decimal
	// What the value was compared with; 0 if there is nothing.
	Reference decimal.Decimal
	// The day of the last price or rate that is stale, or else the day concerned; 0 if it is not known.
	Date calendar.Date
	// The stamp of the first level that the doubt concerned.
	Since calendar.Instant
	// Words that the other fields cannot hold, such as an operator's name and reason, cut short.
	Detail string
}

// Compare orders doubts by kind, stock and currency. Two that are equal in those are one doubt, whatever their values.
func Compare(a, b Doubt) int {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), a.Stock.Compare(b.Stock), cmp.Compare(a.Currency, b.Currency), cmp.Compare(a.series(), b.series()))
}

// Identity is what tells one doubt from another.
type Identity struct {
	kind     Kind
	stock    market.ISIN
	currency market.Currency
	series   string
}

// Identity returns the doubt's kind, stock and currency.
func (d Doubt) Identity() Identity { return Identity{d.Kind, d.Stock, d.Currency, d.series()} }

// series returns the series of interest rates that is in doubt, which stands for a currency, or "".
func (d Doubt) series() string {
	if d.Kind == StaleInterest {
		return d.Detail
	}
	return ""
}

// Same reports whether two doubts are one.
func (d Doubt) Same(other Doubt) bool { return d.Identity() == other.Identity() }

// Text says what is in doubt, with the stock or currency, the values and the dates.
func (d Doubt) Text() string {
	spec := Find(d.Kind)
	if spec == nil {
		return string(d.Kind)
	}
	return spec.Text(d)
}

// ReportPrefix begins the reason of every reject that reports a doubt.
const ReportPrefix = "doubt "

// Report returns the reason of the reject that tells operators of a doubt.
func (d Doubt) Report() string {
	text := ReportPrefix + string(d.Kind) + ": " + d.Text()
	if spec := Find(d.Kind); spec != nil && spec.Ends != "" {
		text += ". It ends when " + spec.Ends
	}
	return text
}

// Reported returns the kind of doubt that a reject's reason reports, if it reports one.
func Reported(reason string) (kind Kind, isDoubt bool) {
	rest, hasPrefix := strings.CutPrefix(reason, ReportPrefix)
	name, _, _ := strings.Cut(rest, ":")
	return Kind(name), hasPrefix && Find(Kind(name)) != nil
}

// Add returns a level's doubts with another, unless they have it or are as many as a level carries.
// It never writes into the list, which levels share.
func Add(doubts []Doubt, d Doubt) []Doubt {
	if len(doubts) >= limits.DoubtsPerLevel || slices.ContainsFunc(doubts, d.Same) {
		return doubts
	}
	return append(slices.Clip(doubts), d.Clipped())
}

// Clipped returns the doubt with its texts cut to their limits.
func (d Doubt) Clipped() Doubt {
	d.Name = clip(d.Name, limits.DoubtNameBytes)
	d.Detail = clip(d.Detail, limits.DoubtDetailBytes)
	return d
}

// Has reports whether the doubt's kind has a trait.
func (d Doubt) Has(trait Traits) bool {
	spec := Find(d.Kind)
	return spec != nil && spec.Traits&trait != 0
}

func clip(text string, bytes int) string {
	if len(text) <= bytes {
		return text
	}
	return strings.ToValidUTF8(text[:bytes-len("…")], "") + "…"
}

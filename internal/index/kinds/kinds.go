// Package kinds is the table of the kinds of index. An entry says what a pipeline file may write for its kind, which
// stage calculates it, from what and how, and how a close of it is explained.
//
// The parser, the JSON Schema, the derivators, explain, the board and the simulator know kinds only through this table.
package kinds

import (
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/version"
)

// All is the table, in the order in which messages and the board list the kinds.
var All = []*Kind{
	&price,
	&net,
	&gross,
	&decrement,
	&leverage,
	&excessReturn,
	&currency,
	&dividendPoints,
}

// Name is a kind as pipeline files, journals and closes spell it. A released name never changes.
type Name string

// Kind is one kind of index.
type Kind struct {
	Name       Name
	Label      string      // on the board
	Stage      Stage       // calculates and publishes its levels
	Derivation *Derivation // nil for a price index, which is made of stocks
	// Since is the change that brings the kind; nil for those of version 1.
	Since *version.Change
	// MayBeZero allows a level of 0, and a start at it.
	MayBeZero bool
}

// MayBeZero reports whether there is a kind of that name whose level may be 0.
func MayBeZero(name Name) bool {
	kind := Find(name)
	return kind != nil && kind.MayBeZero
}

// Stage is the name of a stage that calculates levels.
type Stage string

// The stages, in the order in which levels pass through them. The last has every kind that can follow any other.
const (
	PriceCalculator    Stage = "price-calculator"
	ReturnDerivator    Stage = "return-derivator"
	DecrementDerivator Stage = "decrement-derivator"
)

// Derivation says how an index follows another, its underlying. Settings, their checks, Rebase and Breach may be left out.
type Derivation struct {
	// Settings are the keys that the kind adds to an index in a pipeline file.
	Settings []Setting
	// CheckKeys refuses settings that are missing or do not go together. given reports whether the file has a key.
	CheckKeys func(given func(key string) bool) error
	// CheckValues refuses values that do not go together, and names the key at fault.
	CheckValues func(Values) (key string, err error)
	// CheckUnderlying refuses an underlying, which has that code and kind. It must refuse the kinds of later stages.
	CheckUnderlying func(code string, kind *Kind) error
	// Dividends says which dividend points the formula takes.
	Dividends Dividends
	// Rebase returns the previous close as adjusted overnight. The formula, the published change and the indices that
	// derive from this one all take that.
	Rebase func(Inputs) decimal.Decimal
	// RebasedBy names that adjustment in an explanation.
	RebasedBy string
	// Breach says what a level within the day sets off.
	Breach func(Inputs) Breach
	// Formula returns the level, rounded once, to exact.Places. An error stops the index.
	Formula func(Inputs) (decimal.Decimal, error)
	// Line is the formula as a function of the underlying's level, for a kind in which nothing else moves within a day,
	// and is nil for the others. A derivator works it out once a day.
	Line func(Inputs) (exact.Line, error)
	// Explain writes the formula out, for an underlying of that code.
	Explain func(underlying string, in Inputs) Explanation
	// SampleStart is where a made-up market starts such an index.
	SampleStart PercentOfUnderlying
}

// PercentOfUnderlying is a range of levels, with both its ends.
type PercentOfUnderlying struct{ Low, High int64 }

// Find returns the kind of that name, or nil.
func Find(name Name) *Kind {
	for _, kind := range All {
		if kind.Name == name {
			return kind
		}
	}
	return nil
}

// DerivationOf returns the derivation of a kind, or nil if the kind is price or unknown.
func DerivationOf(name Name) *Derivation {
	if kind := Find(name); kind != nil {
		return kind.Derivation
	}
	return nil
}

// Names returns the name of every kind.
func Names() []Name { return namesWhere(func(*Kind) bool { return true }) }

// DerivedNames returns the names of the kinds that have an underlying.
func DerivedNames() []Name {
	return namesWhere(func(kind *Kind) bool { return kind.Derivation != nil })
}

func namesWhere(wanted func(*Kind) bool) (names []Name) {
	for _, kind := range All {
		if wanted(kind) {
			names = append(names, kind.Name)
		}
	}
	return names
}

// InWords lists names as alternatives: "price, net or gross".
func InWords(names []Name) string {
	var text strings.Builder
	for i, name := range names {
		switch i {
		case 0:
		case len(names) - 1:
			text.WriteString(" or ")
		default:
			text.WriteString(", ")
		}
		text.WriteString(string(name))
	}
	return text.String()
}

package kinds

import (
	"slices"

	"github.com/shopspring/decimal"
)

// Setting is a key of an index in a pipeline file. Kinds that share a key give it the same form and choices.
type Setting struct {
	Key     string
	Doc     string // for the JSON Schema: a sentence without its full stop
	Form    Form
	Choices []string // of the form Choice
	Default string   // as a file would write it; without one, a setting that is left out is 0
	// Check, if there is one, refuses a value that has the right form. written is the file's text.
	Check func(value decimal.Decimal, written string) error
}

// Form is how a setting is written.
type Form string

// The forms.
const (
	PositiveFraction Form = "positive fraction" // 5% or 0.05, above 0 and at most 1
	PositiveNumber   Form = "positive number"   // 50 or 1031.81
	Choice           Form = "choice"            // one of a few whole numbers
)

// Setting returns the kind's setting of that key, or nil.
func (k *Kind) Setting(key string) *Setting {
	if k.Derivation == nil {
		return nil
	}
	for i := range k.Derivation.Settings {
		if k.Derivation.Settings[i].Key == key {
			return &k.Derivation.Settings[i]
		}
	}
	return nil
}

// Keys returns the key of every kind's settings, each once.
func Keys() (keys []string) {
	for _, name := range DerivedNames() {
		for _, setting := range DerivationOf(name).Settings {
			if !slices.Contains(keys, setting.Key) {
				keys = append(keys, setting.Key)
			}
		}
	}
	return keys
}

// NamesWith returns the names of the kinds that have a setting of that key.
func NamesWith(key string) []Name {
	return namesWhere(func(kind *Kind) bool { return kind.Setting(key) != nil })
}

// The keys that Values has a place for.
const (
	rateKey   = "rate"
	pointsKey = "points"
	basisKey  = "basis"
)

// Values holds one index's settings, in the fields in which listings and closes carry them.
// Kinds and the parser go by key, so only Get and Set know which field holds which.
type Values struct {
	Rate   decimal.Decimal // a yearly fraction, or 0
	Points decimal.Decimal // index points a year, or 0
	Basis  int32           // days in the year of those two, or 0
}

// Get returns the value of a key. It panics on a key that has no place, which the table's test rules out.
func (v Values) Get(key string) decimal.Decimal {
	switch key {
	case rateKey:
		return v.Rate
	case pointsKey:
		return v.Points
	case basisKey:
		return decimal.NewFromInt32(v.Basis)
	}
	panic("kinds.Values has no place for the setting " + key)
}

// Set stores the value of a key. It panics as Get does.
func (v *Values) Set(key string, value decimal.Decimal) {
	switch key {
	case rateKey:
		v.Rate = value
	case pointsKey:
		v.Points = value
	case basisKey:
		v.Basis = int32(value.IntPart())
	default:
		panic("kinds.Values has no place for the setting " + key)
	}
}

package kinds

import (
	"slices"

	"github.com/shopspring/decimal"
)

// Setting is a key of an index in a pipeline file. Kinds that share a key give it the same form and choices.
type Setting struct {
	Key      string
	Doc      string // for the JSON Schema: a sentence without its full stop
	Form     Form
	Choices  []string // of the form Choice
	Default  string   // as a file would write it; without one, a setting that is left out is absent
	Required bool
	Needs    string // a key without which this one has no meaning, and no default
	// Check, if there is one, refuses a number that has the right form. written is the file's text.
	Check func(value decimal.Decimal, written string) error
}

// Form is how a setting is written.
type Form string

// The forms.
const (
	Fraction         Form = "fraction"          // 5% or 0.05, from 0 to 1
	PositiveFraction Form = "positive fraction" // 5% or 0.05, above 0 and at most 1
	PositiveNumber   Form = "positive number"   // 50 or 1031.81
	SignedNumber     Form = "signed number"     // 2 or -1.5
	Choice           Form = "choice"            // one of a few words or whole numbers
	Identifier       Form = "identifier"        // written as an index's code is
	CurrencyCode     Form = "currency"          // USD
	Dates            Form = "dates"             // a list; a formula gets the latest so far
	YearlyDay        Form = "yearly day"        // {month: december, day: third friday}; a formula gets the latest so far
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

// The keys that give a formula more inputs, whichever kind has them.
const (
	InterestKey = "interest" // Inputs.Interest is the rate of that series
	CurrencyKey = "currency" // the index is in that currency, and Inputs has the exchange rates
)

func required(setting Setting) Setting {
	setting.Required = true
	return setting
}

package kinds

import (
	"regexp"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
)

// Values holds one index's settings by key. A setting that is left out, and has no default, is absent.
type Values []value

// value is a setting with its text parsed, so that no level has to do that.
type value struct {
	domain.Setting
	number decimal.Decimal
	date   calendar.Date
}

// numberText has no exponent, so that no stored text can make a number that is too large to work with.
var numberText = regexp.MustCompile(`^-?\d{1,20}(\.\d{1,30})?$`)

// NewValues parses a list of settings.
func NewValues(settings ...domain.Setting) Values {
	values := make(Values, len(settings))
	for i, setting := range settings {
		values[i].Setting = setting
		if numberText.MatchString(setting.Value) {
			values[i].number = decimal.RequireFromString(setting.Value)
		} else if date, err := calendar.ParseDate(setting.Value); err == nil {
			values[i].date = date
		}
	}
	return values
}

var absent value

func (v Values) find(key string) *value {
	for i := range v {
		if v[i].Key == key {
			return &v[i]
		}
	}
	return &absent
}

// Has reports whether there is a setting of that key.
func (v Values) Has(key string) bool { return v.find(key) != &absent }

// Text returns a setting as text, or "" if it is absent.
func (v Values) Text(key string) string { return v.find(key).Value }

// Number returns a setting that is a number, or else 0.
func (v Values) Number(key string) decimal.Decimal { return v.find(key).number }

// Date returns a setting that is a date, or else 0.
func (v Values) Date(key string) calendar.Date { return v.find(key).date }

package kinds

import (
	"strings"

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

// isNumber allows a sign, up to 20 digits and up to 30 decimals. It allows no exponent, so that no stored text can make
// a number that is too large to work with.
func isNumber(text string) bool {
	areDigits := func(part string, most int) bool {
		return part != "" && len(part) <= most && strings.Trim(part, "0123456789") == ""
	}
	whole, fraction, hasPoint := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	return areDigits(whole, 20) && (!hasPoint || areDigits(fraction, 30))
}

// NewValues parses a list of settings.
func NewValues(settings ...domain.Setting) Values {
	values := make(Values, len(settings))
	for i, setting := range settings {
		values[i].Setting = setting
		if isNumber(setting.Value) {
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

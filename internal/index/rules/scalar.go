package rules

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// off turns a threshold's treatment off.
const off = "off"

var (
	numberForm = regexp.MustCompile(fmt.Sprintf(`^\d{1,%d}(\.\d{1,%d})?$`, limits.WholeDigits, limits.Decimals))
	clockForm  = regexp.MustCompile(`^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$`)
)

// read parses a single value. An absent or a faulty one gives the fallback.
func read[T any](v value, fallback T, parse func(string) (T, error)) T {
	if !v.is(scalar) {
		return fallback
	}
	if len(v.node.text) > limits.TextBytes {
		v.fail("is longer than the limit of %d bytes", limits.TextBytes)
		return fallback
	}
	parsed, err := parse(v.node.text)
	if err != nil {
		v.fail("%v", err)
		return fallback
	}
	return parsed
}

// readEach parses a list of single values, none of which may come twice.
func readEach[T comparable](v value, atMost int, parse func(string) (T, error)) (all []T) {
	seen := map[T]bool{}
	for _, item := range v.items(atMost) {
		var none T
		read(item, none, func(text string) (T, error) {
			parsed, err := parse(text)
			if err == nil && seen[parsed] {
				err = fmt.Errorf("%.40q is listed twice", text)
			}
			if err == nil {
				seen[parsed] = true
				all = append(all, parsed)
			}
			return parsed, err
		})
	}
	return all
}

func plainText(text string) (string, error) {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return "", errors.New("must be one line of text, without tabs or control characters")
	}
	return text, nil
}

// matching reads text of a form, which description puts in words.
func matching(form *regexp.Regexp, description string) func(string) (string, error) {
	return matchingUpTo(math.MaxInt, form, description)
}

// matchingUpTo also bounds the number of characters. A counted repeat in the form would take memory in every stage.
func matchingUpTo(most int, form *regexp.Regexp, description string) func(string) (string, error) {
	return func(text string) (string, error) {
		if utf8.RuneCountInString(text) > most || !form.MatchString(text) {
			return "", fmt.Errorf("%.40q must be %s", text, description)
		}
		return text, nil
	}
}

func oneOf[T ~string](choices ...T) func(string) (T, error) {
	return func(text string) (T, error) {
		if slices.Contains(choices, T(text)) {
			return T(text), nil
		}
		var words []string
		for _, choice := range choices {
			words = append(words, string(choice))
		}
		return "", fmt.Errorf("unknown value %.40q: %s", text, suggest(text, words))
	}
}

// named reads the English name of a weekday or a month, in any letter case.
func named[T interface {
	~int
	String() string
}](first, last T) func(string) (T, error) {
	return func(text string) (T, error) {
		var names []string
		for t := first; t <= last; t++ {
			if strings.EqualFold(text, t.String()) {
				return t, nil
			}
			names = append(names, strings.ToLower(t.String()))
		}
		return first, fmt.Errorf("unknown name %.40q: %s", text, suggest(text, names))
	}
}

func boolean(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes":
		return true, nil
	case "false", "no":
		return false, nil
	}
	return false, fmt.Errorf("%.40q must be true or false", text)
}

// whole reads a whole number from least to most.
func whole(least, most int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < least || n > most {
			return 0, fmt.Errorf("%.40q must be a whole number from %d to %d", text, least, most)
		}
		return n, nil
	}
}

func number(text string) (decimal.Decimal, error) {
	if !numberForm.MatchString(text) {
		return decimal.Zero, fmt.Errorf("%.40q must be a number such as 1031.81: no sign, separators or exponent, "+
			"at most %d digits before the point and %d after", text, limits.WholeDigits, limits.Decimals)
	}
	return decimal.NewFromString(text)
}

// ratio reads 5% or 0.05.
func ratio(text string) (decimal.Decimal, error) {
	digits, percent := strings.CutSuffix(text, "%")
	d, err := number(strings.TrimSpace(digits))
	if err != nil {
		return d, fmt.Errorf("%.40q must be a percentage such as 2.5%% or a fraction such as 0.025, not negative", text)
	}
	if percent {
		d = d.Shift(-2)
	}
	return d, nil
}

// fraction is a ratio of at most 1.
func fraction(text string) (decimal.Decimal, error) {
	d, err := ratio(text)
	if err == nil && d.GreaterThan(exact.One) {
		err = fmt.Errorf("%s is more than 100%%: write a percentage with its sign, as in 5%%, or a fraction, as in 0.05", text)
	}
	return d, err
}

type decimalParser = func(string) (decimal.Decimal, error)

func positive(parse decimalParser) decimalParser {
	return func(text string) (decimal.Decimal, error) {
		d, err := parse(text)
		if err == nil && d.IsZero() {
			err = errors.New("must be more than 0")
		}
		return d, err
	}
}

// step is a fraction of which 100% is a multiple, so that rounding never passes 100%.
func step(text string) (decimal.Decimal, error) {
	d, err := positive(fraction)(text)
	if err == nil && !exact.One.Mod(d).IsZero() {
		err = fmt.Errorf("100%% must be a multiple of it, and is none of %s", text)
	}
	return d, err
}

// orOff reads a threshold, which is null if the file says off.
func orOff(parse decimalParser) func(string) (decimal.NullDecimal, error) {
	return func(text string) (decimal.NullDecimal, error) {
		if text == off {
			return decimal.NullDecimal{}, nil
		}
		d, err := parse(text)
		return decimal.NewNullDecimal(d), err
	}
}

func percent(n int64) decimal.Decimal { return decimal.New(n, -2) }

// span reads a duration from least to most that is a multiple of unit.
func span(least, most, unit time.Duration) func(string) (time.Duration, error) {
	return func(text string) (time.Duration, error) {
		d, err := time.ParseDuration(text)
		if err != nil || d < least || d > most || d%unit != 0 {
			return 0, fmt.Errorf("%.40q must be a duration such as 15s or 5m, from %s to %s in steps of %s", text, least, most, unit)
		}
		return d, nil
	}
}

// timeOfDay reads HH:MM or HH:MM:SS as the time since midnight.
func timeOfDay(text string) (time.Duration, error) {
	parts := clockForm.FindStringSubmatch(text)
	if parts == nil {
		return 0, fmt.Errorf("%.40q must be a time of day from 00:00 to 23:59:59", text)
	}
	return time.ParseDuration(fmt.Sprintf("%sh%sm0%ss", parts[1], parts[2], parts[3]))
}

func date(text string) (calendar.Date, error) {
	d, err := calendar.ParseDate(text)
	if year := d.UTC().Year(); err == nil && (year < limits.FirstYear || year > limits.LastYear) {
		err = fmt.Errorf("%s is outside the years %d to %d", text, limits.FirstYear, limits.LastYear)
	}
	return d, err
}

package factsheet

import (
	"html/template"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/publish/history"
)

const noFigure = "–"

var formats = template.FuncMap{
	"percent": figure(func(d decimal.Decimal) string { return fixed(d.Shift(2), 2) + "%" }),
	"signed":  figure(func(d decimal.Decimal) string { return plus(d.Shift(2)) + "%" }),
	"spread":  func(d decimal.Decimal) string { return plus(d.Shift(2)) + " pp" },
	"points":  plus,
	"fixed":   fixed,
	"count":   func(n int) string { return fixed(whole(n), 0) },
	"day":     day,
	"name":    nameOf,
	"members": func(all []history.Member) excerpt[history.Member] { return excerptOf(all, limits.FactsheetMembers) },
	"moves":   func(all []history.Move) excerpt[history.Move] { return excerptOf(all, limits.FactsheetMoves) },
}

// figure makes a format take a null decimal too.
func figure(format func(decimal.Decimal) string) func(any) string {
	return func(value any) string {
		switch value := value.(type) {
		case decimal.Decimal:
			return format(value)
		case decimal.NullDecimal:
			if value.Valid {
				return format(value.Decimal)
			}
		}
		return noFigure
	}
}

func fixed(d decimal.Decimal, places int32) string { return minus(grouped(d.StringFixed(places))) }

// plus writes a number to 2 places, with its sign unless that gives 0.
func plus(d decimal.Decimal) string {
	if d.Round(2).IsPositive() {
		return "+" + fixed(d, 2)
	}
	return fixed(d, 2)
}

func minus(number string) string { return strings.Replace(number, "-", "−", 1) }

// grouped writes -1234567.5 as -1,234,567.5.
func grouped(number string) string {
	digits, _, _ := strings.Cut(number, ".")
	for at := len(digits) - 3; at > strings.Count(digits, "-"); at -= 3 {
		number = number[:at] + "," + number[at:]
	}
	return number
}

func day(date calendar.Date) string {
	if date == 0 {
		return noFigure
	}
	return date.UTC().Format("2 Jan 2006")
}

// excerpt is the start of a list, and how many rows follow it.
type excerpt[T any] struct {
	Rows []T
	More int
}

func excerptOf[T any](all []T, most int) excerpt[T] {
	rows := all[:min(len(all), most)]
	return excerpt[T]{rows, len(all) - len(rows)}
}

package rules_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
)

// closedWeekdays lists a year's, as MM-DD.
func closedWeekdays(days *calendar.Calendar, year int) string {
	var closed []string
	for d := calendar.NewDate(year, time.January, 1); d.UTC().Year() == year; d++ {
		if !days.IsTradingDay(d) && !slices.Contains(days.Weekend, d.Weekday()) {
			closed = append(closed, d.String()[5:])
		}
	}
	return strings.Join(closed, " ")
}

// In 2021 July 4 is a Sunday and December 25 a Saturday, as is the next January 1. In 2022 December 25 is a Sunday.
func TestHolidayRules(t *testing.T) {
	const christmas = "{date: 12-25, observed: next weekday}, {date: 12-26, observed: next weekday}"
	for _, c := range []struct {
		calendar string
		year     int
		want     string
	}{
		{"holidays: [third Monday of January, last monday in may]", 2021, "01-18 05-31"},
		{"holidays: [the day after the fourth Thursday of November]", 2024, "11-29"}, // which is the fifth Friday
		{"holidays: [3 days before the first monday of january]", 2021, "01-01 12-31"},
		{"holidays: [{date: 07-04, observed: nearest weekday}, {date: 01-01, observed: nearest weekday}]", 2021, "01-01 07-05 12-31"},
		{"holidays: [{date: 07-04, observed: monday if sunday}, {date: 12-25, observed: monday if sunday}]", 2021, "07-05"},
		{"holidays: [{date: 07-04, observed: previous weekday}, 07-02]", 2021, "07-01 07-02"},
		{"holidays: [" + christmas + "]", 2021, "12-27 12-28"},
		{"holidays: [" + christmas + "]", 2022, "12-26 12-27"},
		{"holidays: [{date: 12-31, observed: next weekday}, {date: 01-01, observed: next weekday}]", 2023, "01-02 01-03"},
		{"weekend: [friday, saturday], holidays: [{date: 12-24, observed: next weekday}]", 2021, "12-26"},
		{"holidays: [{date: first monday of may, first_year: 2022}, {date: last monday of may, last_year: 2020}]", 2021, ""},
		{"holidays: [{date: first monday of may, except_years: [2021]}, {easter: 1, except_years: [2020]}]", 2021, "04-05"},
		{"exchange: XNYS", 2025, "01-01 01-09 01-20 02-17 04-18 05-26 06-19 07-04 09-01 11-27 12-25"},
		{"exchange: XPAR, holidays: [07-14], open_days: [2025-05-01]", 2025, "01-01 04-18 04-21 07-14 12-25 12-26"},
		{"exchange: XLON, holidays: [2021-12-27]", 2021, "01-01 04-02 04-05 05-03 05-31 08-30 12-27 12-28"},
	} {
		text := swap(`"16:00"`, `"16:00", half_day: {end: "12:00"}`) + "calendar: {" + c.calendar + "}"
		family := parse(t, text)
		days := &family.Calendar
		plain := &calendar.Calendar{Base: days.Base, Weekend: days.Weekend, Holidays: days.Holidays, Open: days.Open}
		if got, slowly := closedWeekdays(days, c.year), closedWeekdays(plain, c.year); got != c.want || slowly != c.want {
			t.Errorf("%s closes in %d on %q, without its table on %q; want %q", c.calendar, c.year, got, slowly, c.want)
		}
		if family.CheckVersion(version.First) == nil {
			t.Errorf("version 1 takes %s", c.calendar)
		}
	}
}

func TestAnExchangeGivesTheEndOfItsHalfDays(t *testing.T) {
	for text, want := range map[string]string{
		least + "calendar: {exchange: XNYS}":                                                "13h0m0s 13h10m0s",
		swap(`"16:00"`, `"16:00", closing: "16:30"`) + "calendar: {exchange: XNYS}":         "13h0m0s 13h30m0s",
		swap(`"16:00"`, `"16:00", half_day: {end: "12:00"}`) + "calendar: {exchange: XNYS}": "12h0m0s 12h10m0s",
		swap("America/New_York", "Europe/Paris") + "calendar: {exchange: XLON}":             "13h30m0s 13h40m0s",
	} {
		if half := parse(t, text).Session.Half; fmt.Sprint(half.End, " ", half.Closing) != want {
			t.Errorf("%s\nhas half days of %v; want %s", text, half, want)
		}
	}
}

func TestImpossibleCalendarsAreRefusedWithTheirLine(t *testing.T) {
	for setting, want := range map[string]string{
		"exchange: XNSY":                         `calendar.exchange: unknown`,
		"edition: 1":                             "without an exchange",
		"edition: 2\n  exchange: XNYS":           "no edition 2 of the calendar of XNYS",
		"holidays: [fifth monday of may]":        "with first, second",
		"holidays: [third monday of janury]":     `did you mean "january"?`,
		"holidays: [third monday]":               "must be MM-DD",
		"holidays: [{date: 01-01, observed: x}]": "choose from next weekday",
		"holidays: [{date: last monday of may, observed: next weekday}]":             "always a Monday",
		"holidays: [{easter: -2, observed: next weekday}]":                           "always a Friday",
		"holidays: [{date: 01-01, observed: next weekday}]\n  weekend: []":           "without a weekend",
		"holidays: [{date: 01-01, observed: monday if sunday}]\n  weekend: [friday]": "ends on Sunday",
		"holidays: [{date: 01-01, first_year: 2010, except_years: [2009]}]":          "from 2010",
		"holidays: [{date: 2010-01-01, except_years: [2010]}]":                       "a date with a year",
	} {
		_, err := rules.Parse("own.yaml", []byte(least+"calendar:\n  "+setting))
		if err == nil || !strings.HasPrefix(err.Error(), "own.yaml:8: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v; want line 8 and %q", setting, err, want)
		}
	}
	_, err := rules.Parse("own.yaml", []byte(swap("America/New_York", "UTC")+"calendar: {exchange: XNYS}"))
	if err == nil || !strings.HasPrefix(err.Error(), "own.yaml:4: session.half_day: is required") {
		t.Errorf("an early close that moves with the seasons gives %v", err)
	}
}

// Journals name an edition, and must audit for ever. Never change a digest here: add an edition.
func TestEditionsKeepTheirDays(t *testing.T) {
	digests := map[string]string{
		"XAMS-1": "6b73f679ba34cb41",
		"XBRU-1": "6b73f679ba34cb41",
		"XETR-1": "1809037fff358f9d",
		"XLIS-1": "ca7fbc010576ea4f",
		"XLON-1": "bd8ef2ec31613261",
		"XMIL-1": "5b1693d428aebc1a",
		"XNYS-1": "4d60a3efcb392dc2",
		"XPAR-1": "6b73f679ba34cb41",
	}
	files, _ := os.ReadDir("exchanges")
	if len(files) != len(digests) {
		t.Errorf("%d editions have %d digests", len(files), len(digests))
	}
	for edition, want := range digests {
		code, number, _ := strings.Cut(edition, "-")
		text := strings.Replace(swap("America/New_York", "Europe/Paris"), "16:00", "23:00", 1)
		family := parse(t, fmt.Sprintf("%scalendar: {exchange: %s, edition: %s}", text, code, number))
		days := fmt.Append(nil, family.Session.Half.End)
		for d := calendar.NewDate(limits.FirstYear, time.January, 1); d.UTC().Year() <= limits.LastYear; d++ {
			days = strconv.AppendBool(days, family.Calendar.IsTradingDay(d))
			days = strconv.AppendBool(days, family.Calendar.IsHalfDay(d))
		}
		if got := fmt.Sprintf("%.8x", sha256.Sum256(days)); got != want {
			t.Errorf("the days of %s have the digest %s, and had %s", edition, got, want)
		}
	}
}

func TestAListOfInstrumentsTakesTickersFromVersion2(t *testing.T) {
	for list, refused := range map[string]bool{"FR0000121014": false, "FR0000121014, M&M, 7203": true} {
		err := parse(t, least+"instruments: ["+list+"]").CheckVersion(version.First)
		if (err != nil) != refused {
			t.Errorf("at version 1, %s gives %v", list, err)
		}
	}
}

func BenchmarkIsTradingDay(b *testing.B) {
	days := parse(b, least+"calendar: {exchange: XNYS}").Calendar
	first := calendar.NewDate(2002, time.January, 1)
	for i := 0; b.Loop(); i++ {
		days.IsTradingDay(first + calendar.Date(i%8192))
	}
}

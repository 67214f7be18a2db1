package rules

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
)

const (
	maxCalendarDays = 2_000
	leapYear        = 2000
)

// readCalendar returns a family's calendar, and the exchange that it builds on or nil.
func readCalendar(v value) (calendar.Calendar, *Exchange) {
	s := v.section("exchange", "edition", "weekend", "holidays", "half_days", "open_days")
	c := readDays(s)
	exchange := readExchange(s)
	if exchange != nil {
		c.Base = &exchange.days
	}
	c.Tabulate(limits.FirstYear-1, limits.LastYear+1)
	if from, closed := c.LongClosure(); closed {
		v.fail("leaves no trading day for more than %d days from %s", calendar.MaxClosedDays, from)
		return calendar.Calendar{}, nil
	}
	return c, exchange
}

// readDays reads the lists that a pipeline's calendar and an exchange's file have in common.
func readDays(s section) calendar.Calendar {
	c := calendar.Calendar{
		Weekend: []time.Weekday{time.Saturday, time.Sunday},
		Open:    readEach(s.at("open_days"), maxCalendarDays, date),
	}
	if weekend := s.at("weekend"); weekend.given() {
		c.Weekend = readEach(weekend, 7, named(time.Sunday, time.Saturday))
	}
	c.Holidays = readYearlyDays(s.at("holidays"), c.Weekend)
	c.HalfDays = readYearlyDays(s.at("half_days"), c.Weekend)
	return c
}

func readYearlyDays(v value, weekend []time.Weekday) (days []calendar.YearlyDay) {
	for _, item := range v.items(maxCalendarDays) {
		if item.node.shape == scalar {
			days = append(days, readDate(item))
		} else {
			days = append(days, readYearlyDay(item, weekend))
		}
	}
	return days
}

func readYearlyDay(v value, weekend []time.Weekday) calendar.YearlyDay {
	s := v.section("name", "date", "easter", "observed", "first_year", "last_year", "except_years")
	if s.at("date").given() == s.at("easter").given() {
		s.fail("needs one of date and easter")
	}
	day := readDate(s.at("date"))
	day.Name = read(s.at("name"), "", plainText)
	day.DaysAfter = read(s.at("easter"), day.DaysAfter, whole(-80, 200)) // These stay within Easter's own year.
	day.Observed = readObservance(s.at("observed").since(version.Calendars), &day, weekend)
	if day.FirstYear != 0 {
		s.refuseAll("has no meaning for a date with a year", "first_year", "last_year", "except_years")
		return day
	}
	day.FirstYear = read(s.at("first_year"), 0, whole(limits.FirstYear, limits.LastYear))
	firstYear := max(day.FirstYear, limits.FirstYear)
	day.LastYear = read(s.at("last_year"), 0, whole(firstYear, limits.LastYear))
	yearsKept := whole(firstYear, cmp.Or(day.LastYear, limits.LastYear))
	day.ExceptYears = readEach(s.at("except_years").since(version.Calendars), maxListed, yearsKept)
	return day
}

func readObservance(v value, day *calendar.YearlyDay, weekend []time.Weekday) calendar.Observance {
	rule := read(v, "", oneOf(calendar.NextWeekday, calendar.PreviousWeekday, calendar.NearestWeekday, calendar.MondayIfSunday))
	alwaysOn := time.Weekday((int(day.Weekday) + day.DaysAfter%7 + 7) % 7) // unless it is a date
	switch {
	case rule == "":
	case len(weekend) == 0:
		v.fail("has no meaning without a weekend")
	case rule == calendar.MondayIfSunday && (!slices.Contains(weekend, time.Sunday) || slices.Contains(weekend, time.Monday)):
		v.fail("needs a weekend that ends on Sunday")
	case day.Day == 0 && !slices.Contains(weekend, alwaysOn):
		v.fail("has no meaning for a day that is always a %s", alwaysOn)
	}
	return rule
}

func readDate(v value) calendar.YearlyDay {
	day := read(v, calendar.YearlyDay{}, yearlyDay)
	if day.Nth != 0 {
		v.since(version.Calendars)
	}
	return day
}

// yearlyDay reads MM-DD or a weekday of a month, which come back each year, or YYYY-MM-DD, which comes once.
func yearlyDay(text string) (calendar.YearlyDay, error) {
	if strings.Contains(strings.ToLower(text), "day ") {
		return weekdayOfMonth(text)
	}
	if d, err := calendar.ParseDate(fmt.Sprintf("%d-%s", leapYear, text)); err == nil {
		_, month, day := d.UTC().Date()
		return calendar.YearlyDay{Month: month, Day: day}, nil
	}
	d, err := date(text)
	if err != nil {
		return calendar.YearlyDay{}, fmt.Errorf("%.40q must be MM-DD for every year, or YYYY-MM-DD from %d to %d for one",
			text, limits.FirstYear, limits.LastYear)
	}
	year, month, day := d.UTC().Date()
	return calendar.YearlyDay{Month: month, Day: day, FirstYear: year, LastYear: year}, nil
}

var weekdayPhrase = regexp.MustCompile(`^(?:(?:the )?(?:day|([1-9][0-9]?) days?) (after|before) )?(?:the )?(\w+) (\w+) (?:of|in) (\w+)$`)

// weekdayOfMonth reads a phrase like "last Monday of May" or "the day after the fourth Thursday of November".
func weekdayOfMonth(text string) (day calendar.YearlyDay, err error) {
	words := weekdayPhrase.FindStringSubmatch(strings.ToLower(text))
	if words == nil || ordinals[words[3]] == 0 {
		return day, fmt.Errorf(`%.80q must be like "third monday of january" or "the day after the fourth thursday of november", `+
			"with first, second, third, fourth, penultimate or last", text)
	}
	day.Nth = ordinals[words[3]]
	count, _ := strconv.Atoi(cmp.Or(words[1], "1"))
	day.DaysAfter = map[string]int{"after": count, "before": -count}[words[2]]
	day.Weekday, err = named(time.Sunday, time.Saturday)(words[4])
	if err == nil {
		day.Month, err = named(time.January, time.December)(words[5])
	}
	return day, err
}

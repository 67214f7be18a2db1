package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// Summary writes a line for each index.
func Summary(to io.Writer, result *review.Result) error {
	s := result.Schedule
	w := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintf(w, "Review %s of %s (%s): data of %s, closes of %s, in force %s\n\n",
		s.Name, result.Family.Name, status(result), s.CutOff, result.PricesOf, inForce(s))
	_, _ = fmt.Fprintln(w, "index\tmembers\tentries\texits\tturnover")
	for _, index := range result.Indices {
		turnover := percent(index.Turnover)
		if index.Launch {
			turnover = "launch"
		}
		_, _ = fmt.Fprintf(w, "%s\t%d\t%d\t%d\t%s\n", index.Code, index.Size, len(index.Entries), len(index.Exits), turnover)
	}
	return w.Flush()
}

func inForce(s rules.Schedule) string {
	if len(s.Steps) == 1 {
		return s.Effective().String()
	}
	return fmt.Sprintf("%s to %s, in %d steps", s.Effective(), s.Steps[len(s.Steps)-1], len(s.Steps))
}

// Calendar writes a year's holidays, half days and review dates.
func Calendar(to io.Writer, family *rules.Family, year int) error {
	w := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	days, trading := &family.Calendar, 0
	var special []string
	for d := calendar.NewDate(year, time.January, 1); d.UTC().Year() == year; d++ {
		if days.IsTradingDay(d) {
			trading++
		}
		if what := describeDay(family, d); what != "" {
			special = append(special, fmt.Sprintf("%s\t%.3s\t%s\n", d, d.Weekday(), strings.TrimRight(what, "\t")))
		}
	}
	_, _ = fmt.Fprintf(w, "%s in %d: %d trading days (%s)\n%s\n%s", family.Name, year, trading, family.Zone,
		describeExchange(family.Exchange, year), strings.Join(special, ""))
	if family.Review == nil {
		return w.Flush()
	}
	_, _ = fmt.Fprintln(w, "\nreview\tcut-off\tannouncement\tfinal data\tin force")
	for _, month := range family.Review.Months {
		s, err := family.Schedule(year, month)
		if err != nil {
			return err
		}
		cutOff := s.CutOff.String()
		if family.Review.Dates.NoCutOff {
			cutOff = "none"
		}
		if family.Review.Annual == month {
			s.Name += " annual"
		}
		_, _ = fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", s.Name, cutOff, s.Announcement, s.Weighting, inForce(s))
	}
	return w.Flush()
}

// describeExchange returns a line on the exchange that a calendar builds on, if there is one.
func describeExchange(exchange *rules.Exchange, year int) string {
	if exchange == nil {
		return ""
	}
	line := fmt.Sprintf("%s (%s), edition %d", exchange.Name, exchange.Code, exchange.Edition)
	if year < exchange.FirstYear {
		line += fmt.Sprintf(", which is complete only from %d: add this year's other closures to holidays", exchange.FirstYear)
	}
	return line + "\n"
}

// describeDay says nothing of a plain trading day or a plain weekend.
func describeDay(family *rules.Family, d calendar.Date) string {
	days := &family.Calendar
	holiday, isHoliday := days.Holiday(d)
	switch {
	case days.IsHalfDay(d):
		name, _ := days.HalfDay(d)
		return fmt.Sprintf("half day, to %s\t%s", family.Day(d).End.Time().In(family.Zone).Format("15:04"), name)
	case slices.Contains(days.Open, d):
		return "open by exception\t" + holiday
	case isHoliday:
		return "closed\t" + holiday
	}
	return ""
}

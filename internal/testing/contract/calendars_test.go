package contract

import (
	"cmp"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// No day is excepted. For XPAR the published closes agree too, as the tests of package calendar show.
func TestExchangesAgreeWithExchangeCalendars(t *testing.T) {
	interpreter := filepath.Join(installed(t, "calendars", "calendars/requirements.txt"), "bin", "python")
	first := calendar.NewDate(2002, time.January, 1)
	last := calendar.NewDate(2050, time.December, 31)
	arguments := append([]string{peers + "calendars/closures.py", first.String(), last.String()}, rules.Exchanges()...)
	theirs := map[string]string{}
	for line := range strings.Lines(string(must(exec.CommandContext(t.Context(), interpreter, arguments...).Output()))) {
		words := strings.Fields(line)
		theirs[words[0]+" "+words[1]] = words[2]
	}
	for _, code := range rules.Exchanges() {
		days := must(rules.Parse(code, []byte(`{family: f, currency: EUR, time_zone: UTC, calendar: {exchange: `+code+`},
			session: {open: "09:00", end: "17:00", half_day: {end: "12:00"}}, indices: [{code: A}]}`))).Calendar
		for d := first; d <= last; d++ {
			day := code + " " + d.String()
			want := cmp.Or(theirs[day], "full")
			if d.Weekday() == time.Saturday || d.Weekday() == time.Sunday {
				want = "closed"
			}
			if got := kindOfDay(&days, d); got != want {
				t.Errorf("%s is %s, and in exchange-calendars %s", day, got, want)
			}
		}
	}
}

func kindOfDay(days *calendar.Calendar, d calendar.Date) string {
	switch {
	case days.IsHalfDay(d):
		return "half"
	case days.IsTradingDay(d):
		return "full"
	}
	return "closed"
}

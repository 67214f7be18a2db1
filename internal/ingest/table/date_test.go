package table

import (
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

func TestDates(t *testing.T) {
	for _, text := range []string{
		"2025-12-31", "2025/12/31", "31/12/2025", "12/31/2025", "31.12.2025", "31-12-2025", "20251231", "46022", "2025‑12‑31",
		"31 December 2025", "31-Dec-2025", "31DEC2025", "Dec 31, 2025", "December 31st, 2025", "31 déc. 2025", "mercredi 31 décembre 2025",
		"2025-12-31 00:00:00", "2025-12-31T00:00:00.000Z", "31/12/2025 0:00", "12/31/2025 12:00:00 AM",
	} {
		check(t, "name;ex_date\nA;"+text+"\nB;"+text, Options{}, "A 2025-12-31|B 2025-12-31")
	}
	for text, want := range map[string]string{
		"2025-02-29": "no day of the calendar", "31/13/2025": "no day of the calendar", "00/01/2025": "no day of the calendar", "2025-31-12": "no day of the calendar",
		"1970-01-01": "outside the years", "31122025": "no day of the calendar", "2025-12-311": "not a date", "2025-12": "not a date", "3 jui 2025": "not a date",
		"2025-12-30T23:00:00Z": "has a time of day", "31/12/25": "year of two digits", "46022.5": "not a date", "2025-12-31 or so": "not a date",
	} {
		check(t, "name;ex_date\nA;"+text, Options{}, "!"+want)
	}
}

func TestDateOrderIsDecidedByTheColumn(t *testing.T) {
	for _, c := range []struct{ cells, flag, want string }{
		{"01/02/2026 03/04/2026", "", "!like every date in the column ex_date: give --date-order"},
		{"01/02/2026 2026-12-31", "", "!--date-order"},
		{"01/02/2026", "dmy", "A 2026-02-01"},
		{"01/02/2026", "mdy", "A 2026-01-02"},
		{"01/01/2026", "", "A 2026-01-01"},
		{"01/02/2026 13/02/2026", "mdy", "A 2026-02-01|A 2026-02-13"},
		{"1/2/2026 2/13/2026", "", "A 2026-01-02|A 2026-02-13"},
		{"13/02/2026 02/13/2026", "", `!f.csv:3: ex_date "02/13/2026" has the month first, but "13/02/2026" on line 2`},
		{"31/12/25 31/12/99", "dmy", "A 2025-12-31|A 1999-12-31"},
	} {
		check(t, "name,ex_date\nA,"+strings.ReplaceAll(c.cells, " ", "\nA,"), Options{DateOrder: c.flag}, c.want)
	}
}

func TestTimes(t *testing.T) {
	for text, want := range map[string]string{
		"2026-03-27T09:00:00+01:00": "A 2026-03-27T08:00:00Z", "2026-03-27 09:00:00": "A 2026-03-27T08:00:00Z", "30/03/2026 09:00": "A 2026-03-30T07:00:00Z",
		"2026-03-27t09:00:00.1234567z": "A 2026-03-27T09:00:00.123456Z", "27.03.2026 9:00:01,5": "A 2026-03-27T08:00:01.5Z", "27/03/2026 17h35": "A 2026-03-27T16:35:00Z",
		"20260327T090000-0530": "A 2026-03-27T14:30:00Z", "3/27/2026 5:35:00\u202fPM": "A 2026-03-27T16:35:00Z", "2026-03-27 09:00:00 UTC": "A 2026-03-27T09:00:00Z",
		"2026-03-27 09:00:00+02": "A 2026-03-27T07:00:00Z", "2026-03-29 01:59:59": "A 2026-03-29T00:59:59Z", "2026-03-29 03:00:00": "A 2026-03-29T01:00:00Z",
		"2026-03-29 02:30:00": "!does not exist in Europe/Paris", "2026-10-25 02:30:00": "!comes twice in Europe/Paris", "2026-10-25 02:30:00+01:00": "A 2026-10-25T01:30:00Z",
		"2026-03-27": "!has no time of day", "2026-03-27 24:00": "!is not a time", "2026-03-27 09:61": "!is not a time", "2026-03-27 9": "!is not a time",
		"2026-03-27 09:00 EST": "!is not a time", "2026-03-27 13:00 PM": "!is not a time", "00:13.3": "!is not a date",
	} {
		check(t, "name;time\nA;"+text, Options{Zone: paris}, want)
	}
	check(t, "name,time\nA,2026-03-27 09:00", Options{}, "!has no offset")
}

// FuzzTime holds the reader equal to package time on what that writes.
func FuzzTime(f *testing.F) {
	f.Add(int64(1_774_745_999_999_999), int16(60))
	f.Add(int64(951_782_400_000_000), int16(-570))
	f.Fuzz(func(t *testing.T, micros int64, minutes int16) {
		at := calendar.Instant(micros)
		if year := at.Time().Year(); year < 1972 || year > 2198 {
			t.Skip()
		}
		local := at.Time().In(time.FixedZone("", int(minutes)%(14*60)*60))
		check(t, "name,time\nA,"+local.Format(time.RFC3339Nano), Options{}, "A "+at.String())
		if got := read("name,time\nA,"+at.Time().In(paris).Format("02/01/2006 15:04:05.000000"), Options{Zone: paris, DateOrder: "dmy"}); got != "A "+at.String() && !strings.Contains(got, "comes twice") {
			t.Errorf("%s in Paris: %s", at, got)
		}
	})
}

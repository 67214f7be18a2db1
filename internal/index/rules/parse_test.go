package rules_test

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/pipelines"
)

// least has 6 lines, and ends within the list of indices.
const least = `family: own
currency: USD
time_zone: America/New_York
session: {open: "09:30", end: "16:00"}
indices:
  - {code: A}
`

func parse(t testing.TB, text string) *rules.Family {
	t.Helper()
	family, err := rules.Parse("own.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return family
}

func swap(old, with string) string { return strings.Replace(least, old, with, 1) }

func TestDefaults(t *testing.T) {
	f := parse(t, least)
	hours := rules.Hours{End: 16 * time.Hour, Closing: 16*time.Hour + 10*time.Minute}
	open := 9*time.Hour + 30*time.Minute
	if want := (rules.Session{Interval: 15 * time.Second, Lateness: 2 * time.Second, First: open, Open: open, Full: hours, Half: hours}); f.Session != want {
		t.Errorf("session %+v, want %+v", f.Session, want)
	}
	if f.Decimals != 2 || !f.Withholding || f.Opening.Rule != rules.OpenAtFirstLevel || f.Review != nil ||
		f.Actions.BidSharePartFrom.Valid || f.Jumps.Band.Decimal.String() != "0.25" || f.Indices[0].Name != "A" || f.Indices[0].Kind != rules.Price {
		t.Errorf("family %+v", f)
	}
}

func TestNumbersAreExact(t *testing.T) {
	f := parse(t, least+`  - {code: B, kind: decrement, underlying: A, rate: 5%}
  - {code: C, kind: decrement, underlying: A, rate: 0.05, basis: 360}
  - {code: D, kind: decrement, underlying: A, points: 123456789012345.123456789012345678}
  - {code: 007, name: "No: 1.50 # x", reuters: .inf, base_date: 1896-05-26, base_value: 010}
`)
	b, c, d, e := f.Indices[1], f.Indices[2], f.Indices[3], f.Indices[4]
	got := fmt.Sprintln(b.Setting("rate"), b.Setting("basis"), c.Setting("rate"), c.Setting("basis"), d.Setting("points"),
		e.Code, e.Name, e.Reuters, e.BaseDate, e.BaseValue)
	if want := "0.05 365 0.05 360 123456789012345.123456789012345678 007 No: 1.50 # x .inf 1896-05-26 10\n"; got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestMistakesNameTheirLine(t *testing.T) {
	review := least + "review:\n  selection: [{index: A, size: 10}]\n"
	for _, c := range []struct{ text, want string }{
		{"", `1: the file is empty`},
		{"just words", `1: the file: expected keys with values`},
		{least + "decimal: 2", `7: the file: unknown key "decimal": did you mean "decimals"\?`},
		{least + "currency: EUR", `7: the key "currency" is given twice: it is also on line 2`},
		{least + "decimals: 7", `7: decimals: "7" must be a whole number from 0 to 6`},
		{least + "decimals:", `7: decimals: expected a single value, found nothing`},
		{least + "jumps: [1", `7: this is not valid YAML`},
		{least + "jumps:\n\tband: 5%", `8: this is not valid YAML.*indent with spaces`},
		{swap("currency: ", "currency:\u00a0"), `2: this is not valid YAML.*no-break space`},
		{least + "---\nfamily: two", `8: a second YAML document`},
		{least + "jumps: &a {}", `7: .*anchor`},
		{least + "# é, and caf\xe9", `7: this line is not UTF-8`},
		{least + "jumps: " + strings.Repeat("[", 100_000), `7: values are nested too deeply`},
		{least + "jumps:\n" + strings.Repeat("- ", 100_000), `8: values are nested too deeply`},
		{least + "#" + strings.Repeat("x", limits.PipelineBytes), `1: the file is longer than`},
		{swap("family: own\n", ""), `1: family: is required`},
		{swap("own", "../own"), `1: family: "../own" must be`},
		{swap("USD", "GBp"), `2: currency: .*write GBP`},
		{swap("America/New_York", "Local"), `3: time_zone`},
		{swap("America/New_York", "Europe/Lutetia"), `3: time_zone`},
		{swap("16:00", "09:30"), `4: session.end: must be at least one interval after the open`},
		{swap("16:00", "24:00"), `4: session.end: "24:00" must be a time of day`},
		{swap("16:00", "23:55"), `4: session.closing: must be after the end and before midnight`},
		{swap(`"16:00"`, `"16:00", closing: "16:00"`), `4: session.closing: must be after`},
		{swap("{open", "{interval: 1500ms, open"), `4: session.interval: .*in steps of 1s`},
		{swap("{open", "{interval: 15, open"), `4: session.interval: "15" must be a duration`},
		{swap("{open", `{forerunner: "08:00:01", open`), `4: session.forerunner: must be a whole number of intervals`},
		{swap("{open", `{forerunner: "08:00", open`), `4: session.forerunner: needs the opening rule`},
		{swap("{open", `{half_day: {end: "17:00"}, open`), `4: session.half_day.end: is after the end of a full day`},
		{least + "calendar: {half_days: [12-24]}", `4: session.half_day: is required`},
		{least + "calendar: {holidays: [02-30]}", `7: calendar.holidays: "02-30" must be MM-DD`},
		{least + "calendar: {holidays: [{name: x}]}", `7: calendar.holidays: needs one of date and easter`},
		{least + "calendar: {weekend: [monday, tuesday, wednesday, thursday, friday, saturday, sunday]}", `7: calendar: leaves no trading day`},
		{least + "calendar: {weekend: [monday, tuesday, wednesday, thursday, friday, saturday], holidays: [06-01, 06-08, 06-15, 06-22]}", `7: calendar: leaves no trading day`},
		{least + "effective: 2026-01-03", `7: effective: 2026-01-03 is not a trading day`},
		{least + "opening: {rule: treshold, wait: 5m}", `7: opening.rule: .*did you mean "threshold"`},
		{least + "opening: {wait: 5m}", `7: opening.wait: has no meaning`},
		{least + "opening: {rule: threshold, weight: 80}", `7: opening.weight: 80 is more than 100%`},
		{least + "actions: {free_float_step: 7%}", `7: actions.free_float_step: 100% must be a multiple`},
		{least + "actions: {sections: {spin_off: x}}", `7: actions.sections: .*did you mean "spinoff"`},
		{least + "instruments: [FR0003500009]", `7: instruments: .*check digit`},
		{least + "instruments: []", `7: instruments: needs at least one entry`},
		{least + "  - {code: a}", `7: indices.code: a is taken by the index on line 6`},
		{least + "  - {code: B/1}", `7: indices.code: "B/1" must be`},
		{least + "  - {code: B, base_value: 1000}", `7: indices: needs both`},
		{least + "  - {code: B, base_date: 2020-01-02, base_value: 1e3}", `7: indices.base_value: "1e3" must be a number`},
		{least + "  - {code: B, underlying: A}", `7: indices.underlying: a price index has none`},
		{least + "  - {code: B, kind: net, underlying: B}", `7: indices.underlying: no index B stands above`},
		{least + "  - {code: B, kind: net, underlying: A, rate: 1%}", `7: indices.rate: is only for`},
		{least + "  - {code: B, kind: net, underlying: A}\n  - {code: C, kind: gross, underlying: B}", `8: indices.underlying: B is a net index`},
		{least + "  - {code: B, kind: decrement, underlying: A}", `7: indices: a decrement needs one of rate and points`},
		{least + "  - {code: B, kind: decrement, underlying: A, rate: 1%, points: 5}", `7: indices: a decrement needs one of`},
		{least + "  - {code: B, kind: decrement, underlying: A, rate: 1}", `7: indices.rate: .*write 1%`},
		{least + "  - {code: B, kind: decrement, underlying: A, rate: -5%}", `7: indices.rate: .*not negative`},
		{least + "  - {code: B, kind: decrement, underlying: A, points: 5, basis: 366}", `7: indices.basis`},
		{review + "  annual: may", `9: review.annual: May is not one of the review months`},
		{review + "  weighting: {cap: 9.9%}", `8: review.selection.size: 10 companies cannot meet a cap of 9.9%`},
		{review + "  weighting: {phase_in_days: 5}", `9: review.weighting.phase_in_days: is only for`},
		{review + "  dates: {cut_off: {day: last friday}}", `9: review.dates: the days of review .* are out of order`},
		{review + "  dates: {cut_off: {day: fifth friday}}", `9: review.dates.cut_off.day`},
		{review + "  velocity: {annual: 20%, member: 10%}", `9: review.velocity.member: needs review.annual`},
		{least + "review: {selection: [{index: B, size: 10}]}", `7: review.selection.index: "B" is not a price index`},
		{least + "review: {selection: [{index: A, size: 10, sure: 11, buffer_to: 12}]}", `7: review.selection.sure`},
		{least + "review: {selection: [{index: A, size: 10, sure: 8}]}", `7: review.selection: a buffer needs both`},
		{least + "review: {selection: [{index: A, union: [A]}]}", `7: review.selection.union: "A" is not selected above`},
	} {
		if _, err := rules.Parse("own.yaml", []byte(c.text)); err == nil || !regexp.MustCompile(`^own\.yaml:`+c.want+`.*$`).MatchString(err.Error()) {
			t.Errorf("want the one fault %q, got: %.300v", c.want, err)
		}
	}
}

func TestEveryFaultIsListedInOrder(t *testing.T) {
	_, err := rules.Parse("own.yaml", []byte(swap("USD", "dollar")+"  - {name: x}\ndecimals: many\n"))
	if err == nil || !regexp.MustCompile(`^own.yaml:2: .*\nown.yaml:7: .*\nown.yaml:8: .*$`).MatchString(err.Error()) {
		t.Errorf("got %v", err)
	}
}

func TestDigestIgnoresOnlyCommentsAndLayout(t *testing.T) {
	base := swap("{code: A}", "{code: A, name: Société}")
	digest := parse(t, base).Digest
	same := []string{
		strings.ReplaceAll(base, "é", "\xe9"),
		"# a comment\n---\n" + strings.ReplaceAll(base, "\n", "  # more\n\n"), "\ufeff" + base, strings.ReplaceAll(base, "\n", "\r\n"),
		strings.Replace(base, "{code: A, name: Société}", "name: 'Société'\n    code: \"A\"", 1),
		strings.Replace(base, `{open: "09:30", end: "16:00"}`, "\n  end: 16:00\n  open: 09:30", 1),
	}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			wide, _ := unicode.UTF16(order, mark).NewEncoder().String(base)
			same = append(same, wide)
		}
	}
	for _, text := range same {
		if f := parse(t, text); f.Digest != digest || parse(t, f.Source).Digest != digest {
			t.Errorf("%q has another digest", text)
		}
	}
	for _, text := range []string{strings.Replace(base, "é", "e", 1), strings.Replace(base, "name", "reuters", 1), base + "decimals: 3", base + "  - {code: B}"} {
		if parse(t, text).Digest == digest {
			t.Errorf("%q has the same digest", text)
		}
	}
	if parse(t, least+"  - {code: B}").Digest == parse(t, swap("- {code: A}", "- {code: B}\n  - {code: A}")).Digest {
		t.Error("the order of a list does not show")
	}
}

// Journals hold digests, so a release that computed another for the same file could not open them.
func TestDigestIsStable(t *testing.T) {
	const canonical = "0:{0:5;8:currency=3:USD0;6:family=3:own0;7:indices[0:1;0:{0:1;4:code=1:A0;" +
		"7:session{0:2;3:end=5:16:000;4:open=5:09:300;9:time_zone=16:America/New_York0;"
	if got := parse(t, least).Digest; got != fmt.Sprintf("%x", sha256.Sum256([]byte(canonical))) {
		t.Errorf("the digest has become %s", got)
	}
}

func TestSchedules(t *testing.T) {
	for _, c := range []struct {
		pipeline string
		year     int
		month    time.Month
		want     string // cut-off, announcement, weighting, steps, annual
	}{
		{"cac", 2025, time.December, "2025-11-21 2025-12-11 2025-12-17 [2025-12-22] false"},
		{"cac", 2025, time.September, "2025-08-22 2025-09-11 2025-09-17 [2025-09-22] true"},
		{"cac", 2008, time.March, "2008-02-22 2008-03-12 2008-03-18 [2008-03-25] false"}, // The third Friday was Good Friday.
		{"cac-pme", 2025, time.December, "2025-11-21 2025-12-29 2025-12-29 [2026-01-02 2026-01-05 2026-01-06 2026-01-07 2026-01-08] true"},
		{"cac-pme", 2024, time.March, "2024-02-16 2024-03-26 2024-03-26 [2024-04-02 2024-04-03 2024-04-04 2024-04-05 2024-04-08] true"},
	} {
		family, _ := pipelines.Load(c.pipeline)
		s, err := family.Schedule(c.year, c.month)
		if got := fmt.Sprint(s.CutOff, s.Announcement, s.Weighting, s.Steps, s.Annual); err != nil || got != c.want {
			t.Errorf("%s %s: got %s, want %s (%v)", c.pipeline, s.Name, got, c.want, err)
		}
	}
	f := parse(t, least+"calendar: {holidays: [2025-11-21]}\nreview: {selection: [{index: A, size: 10}]}")
	if s, _ := f.Schedule(2025, time.December); s.CutOff.String() != "2025-11-20" {
		t.Errorf("a cut-off on a holiday gives way to %s", s.CutOff)
	}
	if _, err := f.Schedule(2025, time.May); err == nil || !strings.Contains(err.Error(), "March, June, September, December") {
		t.Errorf("a month without a review gives %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(least))
	for _, name := range pipelines.Names() {
		family, _ := pipelines.Load(name)
		f.Add([]byte(family.Source))
	}
	located := regexp.MustCompile(`^f:\d+: `)
	f.Fuzz(func(t *testing.T, text []byte) {
		family, err := rules.Parse("f", text)
		if err == nil && parse(t, family.Source).Digest != family.Digest {
			t.Error("the source parses to another family")
		}
		if err != nil && !located.MatchString(err.Error()) {
			t.Errorf("no line in %v", err)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	for _, indices := range []int{25, 800, limits.IndicesPerPart} {
		text := least
		for i := 1; i < indices; i++ {
			text += fmt.Sprintf("  - code: D%d\n    name: Decrement %[1]d\n    kind: decrement\n    underlying: A\n    points: %[1]d\n", i)
		}
		b.Run(fmt.Sprint(indices, " indices"), func(b *testing.B) {
			for b.Loop() {
				parse(b, text)
			}
		})
	}
}

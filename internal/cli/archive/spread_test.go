package archive

import (
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

func TestASpreadThatWouldChangeTheHistoryIsRefused(t *testing.T) {
	const head = `family: f
currency: EUR
time_zone: Europe/Paris
calendar: {weekend: [saturday, sunday]}
session: {interval: 2h, open: "09:00", end: "17:00", closing: "17:40"}
indices:
  - {code: A, name: A}
  - {code: B, name: B}
`
	const onA = head + "  - {code: G, name: G, kind: gross, underlying: A}\n"
	const onB = head + "  - {code: G, name: G, kind: gross, underlying: B}\n"
	usual := func(*message.Entry) {}
	for name, c := range map[string]struct {
		files   []string
		change  func(*message.Entry)
		spreads []string
		want    string
	}{
		"a sound one":                 {[]string{head, onA, "no file"}, usual, []string{"f=0,1"}, ""},
		"an index that changes parts": {[]string{onA, onB}, usual, []string{"f=0,1"}, "another reject: G is on partition 0"},
		"a file that was refused":     {[]string{head, onA + "partitions: [0, 1]"}, usual, []string{"f=0,1"}, "lose a reject: a family keeps"},
		"a signed file":               {[]string{head}, func(e *message.Entry) { e.Seal = new(message.Seal) }, []string{"f=0,1"}, "is signed"},
		"version 1":                   {[]string{head}, func(e *message.Entry) { e.Version = version.First }, []string{"f=0,1"}, "version 1"},
		"another family":              {[]string{head}, usual, []string{"g=0,1"}, "no such family"},
		"a partition too far":         {[]string{head}, usual, []string{"f=0,2"}, "only the partitions 0 to 1"},
		"a partition twice":           {[]string{head}, usual, []string{"f=1,1"}, "partitions"},
		"a family twice":              {[]string{head}, usual, []string{"f=0", "f=1"}, "given twice"},
	} {
		journal := func(each func(*message.Entry) error) error {
			for _, file := range c.files {
				entry := &message.Entry{Version: version.Newest, Family: "f", Definition: &message.Definition{Pipeline: file}}
				c.change(entry)
				if err := each(entry); err != nil {
					return err
				}
			}
			return nil
		}
		spreads := make([]Spread, len(c.spreads))
		for i, text := range c.spreads {
			if err := spreads[i].UnmarshalText([]byte(text)); err != nil {
				t.Fatal(err)
			}
		}
		err := checkSpreads(t.Context(), spreads, journal, 2)
		if (err == nil) != (c.want == "") || (err != nil && !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s gives %v, want %q", name, err, c.want)
		}
	}
}

func TestASpreadNeedsItsPartitions(t *testing.T) {
	for _, text := range []string{"f", "f=", "f=1,", "f=-1", "f=0]\ndecimals: [4"} {
		if err := new(Spread).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%q is taken", text)
		}
	}
}

package main

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/pipelines"
)

const (
	stocks       = 1_000
	constituents = 100 // of a made-up index
	seed         = 1
	lateness     = 2 * time.Second
)

// parse is for pipeline files that are made here, so a fault is a bug.
func parse(text string) *rules.Family {
	family, err := rules.Parse("made-up", []byte(text))
	if err != nil {
		panic(err)
	}
	return family
}

// builtIn returns the two families with the 29 indices.
func builtIn() (families []*rules.Family) {
	for _, name := range []string{"cac", "cac-pme"} {
		family, err := pipelines.Load(name)
		if err != nil {
			panic(err)
		}
		families = append(families, family)
	}
	return families
}

// madeUp returns families of price indices, each of which has a net, a gross and a decrement version.
func madeUp(count, priceIndices int) (families []*rules.Family) {
	for f := range count {
		var text strings.Builder
		fmt.Fprintf(&text, `family: made-up-%d
currency: EUR
time_zone: Europe/Paris
calendar: {weekend: [saturday, sunday]}
session: {interval: 15s, lateness: %s, open: "09:00", end: "17:30", closing: "17:40"}
jumps: {band: 25%%}
indices:
`, f, lateness)
		for i := range priceIndices {
			fmt.Fprintf(&text, `  - {code: %[1]s, name: %[1]s}
  - {code: %[1]sN, name: %[1]s net, kind: net, underlying: %[1]s}
  - {code: %[1]sG, name: %[1]s gross, kind: gross, underlying: %[1]s}
  - {code: %[1]sD, name: %[1]s decrement, kind: decrement, underlying: %[1]sN, rate: 5%%, basis: 365}
`, fmt.Sprintf("F%02dI%03d", f, i))
		}
		families = append(families, parse(text.String()))
	}
	return families
}

var timetable = regexp.MustCompile(`(?m)^(time_zone|calendar|session):.*\n( .*\n)*`)

// opening returns the same families with a level each second, in a session that opens at a given time.
func opening(families []*rules.Family, open time.Time, length time.Duration) (moved []*rules.Family) {
	// In this zone it is about noon, so that the session does not cross midnight.
	behind := open.UTC().Hour() - 12
	clock := func(after time.Duration) string {
		return open.UTC().Add(after - time.Duration(behind)*time.Hour).Format(time.TimeOnly)
	}
	hours := fmt.Sprintf("time_zone: Etc/GMT%+d\ncalendar: {weekend: []}\nsession: {interval: 1s, lateness: %s, open: %q, end: %q, closing: %q}\n",
		behind, lateness, clock(0), clock(length), clock(length+time.Second))
	for _, family := range families {
		moved = append(moved, parse(hours+timetable.ReplaceAllString(family.Source, "")))
	}
	return moved
}

func countIndices(families []*rules.Family) (n int) {
	for _, family := range families {
		n += len(family.Indices)
	}
	return n
}

// collect adds a simulated day's news to the reference data.
func collect(data *folder.Data, news *domain.ReferenceData) {
	for _, instrument := range news.Instruments {
		data.Instruments = append(data.Instruments, dataset.Instrument{Instrument: instrument})
	}
	data.Taxes = append(data.Taxes, news.Taxes...)
	data.Starts = append(data.Starts, news.Starts...)
	data.Compositions = append(data.Compositions, news.Compositions...)
	data.Events = append(data.Events, news.Events...)
}

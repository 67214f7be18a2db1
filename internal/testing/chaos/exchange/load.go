package exchange

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/testing/chaos/judge"
)

const pipeline = `family: %[1]s
currency: EUR
decimals: 6
time_zone: %[3]s
calendar: {weekend: []}
session: {interval: 1s, lateness: %[8]s, open: "%[4]s", end: "%[5]s", closing: "%[6]s"}
instruments: [%[7]s]
indices:
  - {code: %[2]s, name: Price, kind: price}
  - {code: %[2]sG, name: Gross, kind: gross, underlying: %[2]s}
  - {code: %[2]sD, name: Decrement, kind: decrement, underlying: %[2]sG, rate: 5%%, basis: 365}
`

// The wait is shorter than most faults, so that the wall clock does bridge them.
const heartbeatsRequired = "quality: {require_heartbeats: true, heartbeat_wait: 3s}\n"

// Load sends each family's pipeline file and reference data, and yesterday's closes.
func (e *Exchange) Load(to feed.Destination) error {
	for _, family := range e.Families {
		file, err := e.pipelineOf(family)
		if err == nil {
			err = e.loadFamily(to, family, file)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// zoneName returns a time zone in which the run opens at noon or just after, since no session may cross midnight.
func (e *Exchange) zoneName() string { return fmt.Sprintf("Etc/GMT%+d", e.Open.UTC().Hour()-12) }

func (e *Exchange) pipelineOf(family *judge.Family) (*rules.Family, error) {
	zone, err := time.LoadLocation(e.zoneName())
	if err != nil {
		return nil, err
	}
	clock := func(t time.Time) string { return t.In(zone).Format(time.TimeOnly) }
	var isins []string
	for _, holding := range family.Holdings {
		isins = append(isins, holding.ISIN)
	}
	text := fmt.Sprintf(pipeline, family.Name, family.Indices[0].Code, zone,
		clock(family.Open), clock(family.End), clock(family.Closing), strings.Join(isins, ", "), cmp.Or(e.Lateness, 2*time.Second))
	if e.Heartbeats {
		text += heartbeatsRequired
	}
	return rules.Parse(family.Name+".yaml", []byte(text))
}

func (e *Exchange) loadFamily(to feed.Destination, family *judge.Family, file *rules.Family) error {
	yesterday := calendar.InstantOf(family.Open).Date(file.Zone) - 1
	closing := file.Day(yesterday).Closing
	var rows domain.ReferenceData
	composition := domain.Composition{Index: family.Indices[0].Code, Date: yesterday}
	seed := message.Frame{Source: message.Seed, Due: closing}
	seed.Rates = []domain.FXRate{{Currency: judge.Dollar, Kind: domain.Fix, Time: closing - 1, Rate: e.previousClose(judge.Dollar)}}
	for _, holding := range family.Holdings {
		isin, err := market.ParseISIN(holding.ISIN)
		if err != nil {
			return err
		}
		instrument := domain.Instrument{ISIN: isin, Name: holding.ISIN, Currency: market.EUR, Country: "FR"}
		if holding.InDollars {
			instrument.Currency = judge.Dollar
		}
		rows.Instruments = append(rows.Instruments, instrument)
		member := domain.Member{ISIN: isin, Shares: decimal.NewFromInt(holding.Shares), FreeFloat: exact.One, Capping: exact.One}
		composition.Members = append(composition.Members, &member)
		seed.Quotes = append(seed.Quotes, domain.Quote{ISIN: isin, Kind: domain.OfficialClose, Time: closing - 1, Price: e.previousClose(holding.ISIN)})
	}
	rows.Compositions = []domain.Composition{composition}
	for _, index := range family.Indices {
		rows.Starts = append(rows.Starts, domain.Start{Index: index.Code, Date: yesterday, Level: decimal.NewFromInt(index.Previous)})
	}
	return errors.Join(
		to.Entry(&message.Entry{Family: file.Name, Definition: &message.Definition{Pipeline: file.Source}, Reference: &rows, Frame: &seed}),
		to.Announce(file.Name, &message.Announcement{Family: file.Name, Pipeline: file.Source, Since: closing}))
}

// previousClose returns where a stock or the dollar closed yesterday.
func (e *Exchange) previousClose(name string) exact.Fixed {
	previous := e.dollar.previous
	for _, stock := range e.stocks {
		if stock.name == name {
			previous = stock.previous
		}
	}
	value, _ := exact.NewFixed(decimal.New(previous, -places)) // a walk is small and positive
	return value
}

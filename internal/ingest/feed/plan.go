// Package feed turns a data folder into records: reference data for each family's journal, and market data,
// in order of time and with heartbeats, for trades and fx-rates.
package feed

import (
	"errors"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Destination takes records, and is done with each when it returns. A heartbeat goes to every partition.
type Destination interface {
	Entry(*message.Entry) error
	Announce(key string, announcement *message.Announcement) error
	Quote(*domain.Quote) error
	Rate(*domain.FXRate) error
}

// Plan is what to send.
type Plan struct {
	Families          []*rules.Family
	Data              *folder.Data
	WithMarket        bool // the market data will follow, so days without trades get only a close
	WithoutPortfolios bool
	Author            *Author // signs a Load; nil to sign nothing
	// From is the time from which market data are sent again to a promoted site, or 0.
	From calendar.Instant
}

// CheckCodes refuses families that would publish under the same name or index code.
func CheckCodes(families []*rules.Family) error {
	owners := map[string]string{}
	for i, family := range families {
		if slices.ContainsFunc(families[:i], func(other *rules.Family) bool { return other.Name == family.Name }) {
			return fmt.Errorf("the family %s is given twice", family.Name)
		}
		for _, index := range family.Indices {
			if owner, taken := owners[index.Code]; taken {
				return fmt.Errorf("the families %s and %s both have an index %s, so they cannot share topics", owner, family.Name, index.Code)
			}
			owners[index.Code] = family.Name
		}
	}
	return nil
}

// Starts returns the start levels of a family's indices.
func (p *Plan) Starts(family *rules.Family) []domain.Start {
	return rowsOf(family, p.Data.Starts, func(s *domain.Start) string { return s.Index })
}

// rowsOf returns the rows that are for one of a family's indices, or for no index in particular.
func rowsOf[T any](family *rules.Family, rows []T, index func(*T) string) (kept []T) {
	codes := map[string]bool{"": true}
	for i := range family.Indices {
		codes[family.Indices[i].Code] = true
	}
	for i := range rows {
		if codes[index(&rows[i])] {
			kept = append(kept, rows[i])
		}
	}
	return kept
}

// Reference sends each family's pipeline file, reference data and commands.
func (p *Plan) Reference(to Destination) error {
	for _, family := range p.Families {
		for _, entry := range p.entries(family) {
			entry.Family = family.Name
			if err := to.Entry(&entry); err != nil {
				return err
			}
		}
	}
	return nil
}

// AskForPortfolios has the closes that follow come with portfolios. A file that is sent again changes only that.
func (p *Plan) AskForPortfolios(to Destination) error {
	p.WithoutPortfolios = false
	for _, family := range p.Families {
		err := to.Entry(&message.Entry{Family: family.Name, Definition: &message.Definition{Pipeline: family.Source}})
		if err != nil {
			return err
		}
	}
	return nil
}

// entries puts the starts last: time begins with them.
func (p *Plan) entries(family *rules.Family) []message.Entry {
	entries := []message.Entry{{Definition: &message.Definition{Pipeline: family.Source, WithoutPortfolios: p.WithoutPortfolios}}}
	add := func(rows domain.ReferenceData) { entries = append(entries, message.Entry{Reference: &rows}) }
	for chunk := range slices.Chunk(p.Data.Instruments, limits.RowsPerRecord) {
		instruments := make([]domain.Instrument, len(chunk))
		for i := range chunk {
			instruments[i] = chunk[i].Instrument
		}
		add(domain.ReferenceData{Instruments: instruments})
	}
	for chunk := range slices.Chunk(p.Data.Taxes, limits.RowsPerRecord) {
		add(domain.ReferenceData{Taxes: chunk})
	}
	for chunk := range slices.Chunk(family.Needs.InterestAmong(p.Data.Interest), limits.RowsPerRecord) {
		add(domain.ReferenceData{Interest: chunk})
	}
	for _, rows := range datedRows(family, p.Data.Events, p.Data.Compositions) {
		add(rows)
	}
	if closeOnly := p.closeOnly(family); len(closeOnly) > 0 {
		add(domain.ReferenceData{CloseOnly: closeOnly})
	}
	for _, command := range rowsOf(family, p.Data.Commands, func(c *domain.Command) string { return c.Index }) {
		entries = append(entries, message.Entry{Command: &command})
	}
	for chunk := range slices.Chunk(p.Starts(family), limits.IndicesPerPart) {
		add(domain.ReferenceData{Starts: chunk})
	}
	return entries
}

// datedRows cuts a family's events and compositions into the rows of one entry each.
func datedRows(family *rules.Family, events []domain.Event, compositions []domain.Composition) (rows []domain.ReferenceData) {
	for chunk := range slices.Chunk(rowsOf(family, events, func(e *domain.Event) string { return e.Index }), limits.RowsPerRecord) {
		rows = append(rows, domain.ReferenceData{Events: chunk})
	}
	for chunk := range slices.Chunk(rowsOf(family, compositions, func(c *domain.Composition) string { return c.Index }), 1) {
		rows = append(rows, domain.ReferenceData{Compositions: chunk})
	}
	return rows
}

func (p *Plan) closeOnly(family *rules.Family) (days []calendar.Date) {
	if !p.WithMarket || p.Data.LastDay == 0 {
		return nil
	}
	for date := p.firstDay(); date <= p.Data.LastDay; date++ {
		if family.Calendar.IsTradingDay(date) && !p.HasTrades(date) {
			days = append(days, date)
		}
	}
	return days
}

func (p *Plan) firstDay() calendar.Date {
	first := p.Data.FirstDay
	for _, start := range p.Data.Starts {
		first = min(first, start.Date)
	}
	return first
}

// HasTrades reports whether a day gets intraday levels.
func (p *Plan) HasTrades(date calendar.Date) bool {
	_, found := slices.BinarySearch(p.Data.TradeDays, date)
	return found
}

// FileKey is the key of a pipeline file's announcement. Each file has its own, so that compaction keeps them all.
func FileKey(family *rules.Family) string { return family.Name + "/" + family.Digest }

// SinceKey is the key of the announcement that a family is calculated.
func SinceKey(family string) string { return family + "/since" }

// Announce tells fx-normaliser about the families. Those with a start level get frames from then on.
func (p *Plan) Announce(to Destination) error {
	if err := p.announceTickers(to); err != nil {
		return err
	}
	for _, family := range p.Families {
		err := to.Announce(FileKey(family), &message.Announcement{Family: family.Name, Pipeline: family.Source})
		if starts := p.Starts(family); err == nil && len(starts) > 0 {
			first := slices.MinFunc(starts, func(a, b domain.Start) int { return int(a.Date - b.Date) })
			err = to.Announce(SinceKey(family.Name), &message.Announcement{Family: family.Name, Since: family.Day(first.Date).Closing})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Heartbeat tells every partition that nothing stamped before a time will follow.
func Heartbeat(to Destination, t calendar.Instant) error {
	return errors.Join(to.Quote(&domain.Quote{Kind: domain.Heartbeat, Time: t}), to.Rate(&domain.FXRate{Kind: domain.RateHeartbeat, Time: t}))
}

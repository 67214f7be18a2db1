package book

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

// row is an event's terms as they hold tonight, for one index or for all that have no row of their own.
type row struct {
	*domain.Event
	index      string   // the only index that it reaches; empty for all
	except     []string // the indices that a row for all does not reach
	ineligible string   // why the other company does not qualify; empty if it does
}

func newRow(event *domain.Event) row { return row{Event: event, index: event.Index} }

// Reaches reports whether the row is for that index.
func (r row) Reaches(index string) bool { return reaches(r.index, r.except, index) }

func reaches(only string, except []string, index string) bool {
	return only == index || (only == "" && !slices.Contains(except, index))
}

// subject is what the rows of one event have in common, whatever their ids and indices.
type subject struct {
	isin   market.ISIN
	action domain.Action
	other  market.ISIN
}

func subjectOf(event *domain.Event) subject { return subject{event.ISIN, event.Action, event.Other} }

// due returns the night's events that the table of actions puts in a step, each as its rows: the general one first,
// if there is one, and then those of single indices.
func (n *night) due(step domain.Step) [][]row {
	events := slices.DeleteFunc(slices.Clone(n.events), func(event *domain.Event) bool { return event.Action.Spec().Step != step })
	var due [][]row
	switch {
	case !n.version.Has(version.OwnRows):
		due = eachRowAlone(events)
	case step == domain.ExitStep:
		// A stock leaves an index once, so an index's own exit replaces a general one of any action.
		for _, exits := range groupBy(events, func(event *domain.Event) market.ISIN { return event.ISIN }) {
			due = append(due, rowsOf(exits))
		}
	default:
		for _, alike := range groupBy(events, subjectOf) {
			for _, event := range tellApart(alike) {
				due = append(due, rowsOf(event))
			}
		}
	}
	for i := range due {
		due[i] = n.judgeEligibility(due[i])
	}
	return due
}

// eachRowAlone is the rule of version 1: every row is an event, and those for one index go first.
func eachRowAlone(events []*domain.Event) [][]row {
	slices.SortStableFunc(events, func(a, b *domain.Event) int { return cmp.Compare(b.Index, a.Index) })
	due := make([][]row, len(events))
	for i, event := range events {
		due[i] = []row{newRow(event)}
	}
	return due
}

// groupBy gathers the events that share a key. Groups keep the order of their first events, and are in order of index.
func groupBy[K comparable](events []*domain.Event, keyOf func(*domain.Event) K) [][]*domain.Event {
	var groups [][]*domain.Event
	places := map[K]int{}
	for _, event := range events {
		key := keyOf(event)
		if _, known := places[key]; !known {
			places[key] = len(groups)
			groups = append(groups, nil)
		}
		groups[places[key]] = append(groups[places[key]], event)
	}
	for _, group := range groups {
		slices.SortStableFunc(group, func(a, b *domain.Event) int { return cmp.Compare(a.Index, b.Index) })
	}
	return groups
}

// tellApart divides rows of one subject, in order of index, into events that each have at most one row for an index.
// Ids allow several, such as two dividends on a day. Rows with equal terms go together, and the rest in their order.
func tellApart(rows []*domain.Event) [][]*domain.Event {
	var events [][]*domain.Event
	join := func(row *domain.Event, fits func(first *domain.Event) bool) bool {
		for i, event := range events {
			if event[len(event)-1].Index != row.Index && fits(event[0]) {
				events[i] = append(event, row)
				return true
			}
		}
		return false
	}
	for _, ofIndex := range groupBy(rows, func(row *domain.Event) string { return row.Index }) {
		var unmatched []*domain.Event
		for _, row := range ofIndex {
			joined := join(row, row.SameFigures)
			if !joined {
				unmatched = append(unmatched, row)
			}
		}
		for _, row := range unmatched {
			joined := join(row, func(*domain.Event) bool { return true })
			if !joined {
				events = append(events, []*domain.Event{row})
			}
		}
	}
	return events
}

// rowsOf returns an event's rows, of which a general one leaves out the indices that have their own.
func rowsOf(event []*domain.Event) []row {
	var own []string
	for _, given := range event {
		if given.Index != "" {
			own = append(own, given.Index)
		}
	}
	rows := make([]row, len(event))
	for i, given := range event {
		rows[i] = newRow(given)
		if given.Index == "" {
			rows[i].except = slices.Clip(own)
		}
	}
	return rows
}

// onceEach drops each event that a later one of the same night repeats under another date. The events are in order of date.
func onceEach(events []*domain.Event) []*domain.Event {
	if len(events) == 0 || events[0].Date == events[len(events)-1].Date {
		return events
	}
	tradingDay := events[len(events)-1].Date
	latest := map[string]*domain.Event{}
	for _, event := range events {
		latest[event.On(tradingDay).Identity()] = event
	}
	return slices.DeleteFunc(events, func(event *domain.Event) bool { return latest[event.On(tradingDay).Identity()] != event })
}

package folder

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// register holds one row for each identity.
type register[K comparable, T any] struct {
	rows    []T
	origins []string
	at      map[K]int
}

// add keeps the table's current row if it is sound and new. A row that repeats an identity must repeat its terms.
func (g *register[K, T]) add(t *table.Table, identity K, row T, what func() string) {
	if !t.Sound() {
		return
	}
	if g.at == nil {
		g.at = map[K]int{}
	}
	if at, known := g.at[identity]; !known {
		g.at[identity], g.rows, g.origins = len(g.rows), append(g.rows, row), append(g.origins, t.Origin())
	} else if !reflect.DeepEqual(g.rows[at], row) {
		t.Fail(errDoubled(what(), g.origins[at]))
	}
}

// sorted returns the rows, after giving each its origin if place is not nil.
func (g *register[K, T]) sorted(place func(*T) *string, order func(a, b T) int) []T {
	for i := range g.rows {
		if place != nil {
			*place(&g.rows[i]) = g.origins[i]
		}
	}
	slices.SortStableFunc(g.rows, order)
	return g.rows
}

func errDoubled(what, origin string) error {
	return fmt.Errorf("%s is also at %s, with other terms: keep one", what, origin)
}

// distinctEvents does the same across dividends.csv and actions.csv, which share their identities. Rows without an id
// that give one event under several dates of a trading day all stay, since a deployment of version 1 tells them apart.
func distinctEvents(r *reader, events []domain.Event) []domain.Event {
	first := map[string]*domain.Event{}  // by identity, as dated
	living := map[string]*domain.Event{} // those not withdrawn, by identity on the trading day
	events = slices.DeleteFunc(events, func(event domain.Event) bool {
		if earlier := first[event.Identity()]; earlier != nil {
			r.requireSameTerms(&event, earlier)
			return true
		}
		first[event.Identity()] = &event
		if event.Withdrawn {
			return false
		}
		identity := r.onTradingDay(&event).Identity()
		if earlier := living[identity]; earlier != nil {
			r.requireSameTerms(&event, earlier)
		}
		living[identity] = &event
		return false
	})
	slices.SortFunc(events, func(a, b domain.Event) int {
		if a.Date != b.Date {
			return cmp.Compare(a.Date, b.Date)
		}
		return cmp.Compare(a.Identity(), b.Identity())
	})
	return events
}

// requireSameTerms faults a row that says something else than an earlier one of the same event.
func (r *reader) requireSameTerms(event, earlier *domain.Event) {
	if r.onTradingDay(event).Terms() == r.onTradingDay(earlier).Terms() && event.Eligible == earlier.Eligible {
		return
	}
	named := *event
	named.Origin = ""
	what := "the " + named.String()
	if event.ID != "" {
		what = fmt.Sprintf("the id %.60q", event.ID)
	}
	r.faults.Addf("%s: %v, or give each its own id", event.Origin, errDoubled(what, earlier.Origin))
}

// onTradingDay returns a copy of an event, dated on the trading day that its date means.
func (r *reader) onTradingDay(event *domain.Event) *domain.Event {
	date := event.Date
	for !r.isTradingDay(date) {
		date++
	}
	return event.On(date)
}

// noteOvertakenCompositions warns of each composition that is never in force, since its index has a later one for the
// same trading day.
func (r *reader) noteOvertakenCompositions() {
	for _, family := range r.Families {
		latest := map[string]*domain.Composition{}
		for i := range r.Compositions {
			later := &r.Compositions[i]
			if !family.IsPrice(later.Index) {
				continue
			}
			day := family.Calendar.OnOrAfter(later.Date)
			if earlier := latest[later.Index]; earlier != nil && family.Calendar.OnOrAfter(earlier.Date) == day {
				r.warnings.Addf("%s: the composition of %s dated %s is never in force, since the one at %s takes its place on the same trading day, %s",
					earlier.Origin, earlier.Index, earlier.Date, later.Origin, day)
			}
			latest[later.Index] = later
		}
	}
}

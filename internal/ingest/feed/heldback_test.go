package feed

import (
	"slices"
	"testing"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/pipelines"
)

// arrivals notes the last day that had closed when each event came, by its ID.
type arrivals struct {
	Destination
	closed calendar.Date
	byID   map[string][]calendar.Date
}

func (a *arrivals) Entry(entry *message.Entry) error {
	for _, rows := range entry.ReferenceRows() {
		for _, event := range rows.Events {
			a.byID[event.ID] = append(a.byID[event.ID], a.closed)
		}
	}
	return nil
}

func TestARowThatIsHeldBackComesOnceAndInTime(t *testing.T) {
	cac, err := pipelines.Load("cac")
	if err != nil {
		t.Fatal(err)
	}
	start := calendar.NewDate(2000, 1, 3)
	events := []domain.Event{
		{ID: "soon", Date: start + 10},
		{ID: "late", Date: start + 2000},
		{ID: "early terms", Date: start + 2500, TermsDate: start + 1500},
		{ID: "after the end", Date: start + 9000},
	}
	tables := dataset.Tables{Starts: []domain.Start{{Index: "PX1", Date: start}}, Events: slices.Clone(events)}
	plan := &Plan{Families: []*rules.Family{cac}, Data: &folder.Data{Tables: tables}}
	held, err := plan.HoldBack()
	if err != nil || len(plan.Data.Events) != 1 {
		t.Fatalf("%d events are sent at once: %v", len(plan.Data.Events), err)
	}
	got := &arrivals{closed: start, byID: map[string][]calendar.Date{}}
	err = plan.Reference(got)
	for ; err == nil && got.closed <= start+3000; got.closed++ {
		err = held.Send(got, Pause{Closed: got.closed, Last: got.closed == start+3000})
	}
	if err != nil {
		t.Fatal(err)
	}
	latest := map[string]calendar.Date{"soon": start, "late": start + 2000 - limits.ComingDays, "early terms": start + 1499, "after the end": start + 3000}
	for id, by := range latest {
		if came := got.byID[id]; len(came) != 1 || came[0] > by {
			t.Errorf("%q came after the closes of %v, and is needed by %s", id, came, by)
		}
	}
}

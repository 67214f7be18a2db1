package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// errReadWhole ends an attempt from checkpoints that has found no equality. Only the whole journal can tell why.
var errReadWhole = errors.New("the journal must be read from its start")

// namedFaults is how many unsound checkpoints an error describes.
const namedFaults = 5

func (a *auditor) lastDay() calendar.Date { return cmp.Or(a.To, math.MaxInt32) }

// plan finds the stretches of each family's journal that give the days wanted.
func (a *auditor) plan(ctx context.Context) error {
	started, err := feed.Started(ctx, a.cluster)
	if err != nil {
		return err
	}
	known := slices.Concat(started, a.store.Families())
	isUnknown := func(name string) bool { return !slices.Contains(known, name) }
	if len(a.store.Families()) == 0 || slices.ContainsFunc(a.Families, isUnknown) {
		return errReadWhole
	}
	a.routes = map[string][]checkpoint.Stretch{}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(known))) {
		if !a.wantsFamily(name) {
			continue
		}
		a.routes[name], err = a.store.Route(ctx, name, a.From, a.lastDay())
		if err != nil {
			return err
		}
	}
	a.result.Resumed = true
	return nil
}

// spansOf returns what to read of a published partition: where the routes lead, and all after the last checkpoints.
func (a *auditor) spansOf(s *source) (spans []checkpoint.Span) {
	if a.routes == nil {
		return []checkpoint.Span{checkpoint.Whole}
	}
	for name, route := range a.routes {
		list := a.store.Of(name)
		for _, stretch := range append(slices.Clone(route), list.Tail()) {
			spans = append(spans, list.Spans(stretch, s.topic, s.Number)...)
		}
	}
	return spans
}

func (a *auditor) recomputeRoutes(ctx context.Context) error {
	for name, route := range a.routes {
		for _, stretch := range route {
			if err := a.recomputeStretch(ctx, name, stretch); err != nil {
				return err
			}
		}
	}
	a.result.Unusable = a.journal.Unusable
	return nil
}

func (a *auditor) recomputeStretch(ctx context.Context, family string, stretch checkpoint.Stretch) error {
	cores, next, err := a.store.Resume(ctx, family, stretch.From)
	if err != nil {
		return err
	}
	list := a.store.Of(family)
	return a.store.Read(ctx, family, next, func(entry *message.Entry, from *kgo.Record) error {
		if err := a.apply(cores, entry, from); err != nil {
			return err
		}
		return list.CheckEnd(stretch, cores, from, a.lastDay())
	})
}

func (a *auditor) requireEqual(context.Context) error {
	for _, s := range a.series {
		if !s.equal() {
			return errReadWhole
		}
	}
	return nil
}

// noteUnused tells of the records of the topic checkpoints that are of no use here.
func (a *auditor) noteUnused() {
	if count := len(a.store.Foreign); count > 0 {
		a.result.Notes = append(a.result.Notes,
			fmt.Sprintf("%d checkpoint(s) were written beside another topic journal, and are not used: `divisor checkpoint` replaces them", count))
	}
	a.noteUnsound(a.store.Damaged)
}

func (a *auditor) noteVerified(verifier *checkpoint.Verifier) {
	a.result.Verified = verifier.Sound
	if count := len(verifier.Deleted); count > 0 {
		a.result.Notes = append(a.result.Notes, fmt.Sprintf("%d checkpoint(s) are right, and Kafka has deleted their states", count))
	}
	a.noteUnsound(verifier.Unsound())
}

func (a *auditor) noteUnsound(byKey map[string]error) {
	if len(byKey) == 0 {
		return
	}
	var faults []error
	for _, key := range slices.Sorted(maps.Keys(byKey))[:min(len(byKey), namedFaults)] {
		faults = append(faults, byKey[key])
	}
	a.result.Unsound = fmt.Errorf("%d checkpoint(s) are damaged or false, and `divisor checkpoint` replaces them:\n%w", len(byKey), errors.Join(faults...))
}

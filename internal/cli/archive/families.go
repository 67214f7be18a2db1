package archive

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/internal/stream/supervise"
)

// Families sums up a journal, family by family in order of name, as far as going on from it needs.
type Families []state.CopiedFamily

// Named returns a family, which it adds if need be. The result is valid until the next call.
func (f *Families) Named(name string) *state.CopiedFamily {
	at, found := slices.BinarySearchFunc(*f, name, func(family state.CopiedFamily, name string) int { return cmp.Compare(family.Name, name) })
	if !found {
		*f = slices.Insert(*f, at, state.CopiedFamily{Name: name})
	}
	return &(*f)[at]
}

// Note takes the journal's next entry, and when that was written if it is known.
func (f *Families) Note(entry *message.Entry, written calendar.Instant) {
	family := f.Named(entry.Family)
	if entry.Frame != nil {
		noteFrame(family, entry.Frame)
	}
	if entry.Promotion != nil {
		family.Epoch = max(family.Epoch, entry.Promotion.Epoch)
	}
	noteRetirement(family, entry)
	if change := Describe(entry, written); change != "" {
		family.LastChange = change
	}
}

func noteFrame(family *state.CopiedFamily, frame *message.Frame) {
	watermarks := message.Watermarks(family.Through)
	watermarks.Note(frame)
	family.Through = watermarks
	if frame.Source == message.Seed || frame.Source != frame.Sources-1 {
		return
	}
	family.LastRate = max(family.LastRate, frame.Heartbeat)
	for _, rate := range frame.Rates {
		if rate.Kind == domain.Spot {
			family.LastRate = max(family.LastRate, rate.Time)
		}
	}
}

func noteRetirement(family *state.CopiedFamily, entry *message.Entry) {
	if entry.Command != nil && entry.Command.IsAboutRetirement() {
		family.LastDay = entry.Command.LastDay
	}
	if entry.Definition == nil || family.Zone != "" {
		return
	}
	if file, err := rules.Parse(entry.Family, []byte(entry.Definition.Pipeline)); err == nil {
		family.Zone = file.Zone.String()
	}
}

// isLeftBehind reports whether a family has had all of its last day while another goes on. It needs no market data, so
// the time at which its frames stopped says nothing of where the feed must begin.
func (f *Families) isLeftBehind(family *state.CopiedFamily) bool {
	goesOn := func(other state.CopiedFamily) bool { return through(&other) != 0 && !hasRetired(&other) }
	return hasRetired(family) && slices.ContainsFunc(*f, goesOn)
}

func hasRetired(family *state.CopiedFamily) bool {
	if family.LastDay == 0 {
		return false
	}
	zone, err := time.LoadLocation(family.Zone)
	return err == nil && through(family) >= (family.LastDay+1).At(0, zone)
}

// Describe puts a person's entry in words, and returns "" for a stage's.
func Describe(entry *message.Entry, written calendar.Instant) string {
	var what string
	switch {
	case entry.Command != nil:
		what = fmt.Sprintf("the command %s by %s: %s", entry.Command.Order, entry.Command.By, entry.Command.Reason)
	case entry.Correction != nil:
		what = fmt.Sprintf("a correction by %s: %s", entry.Correction.By, entry.Correction.Reason)
	case entry.Promotion != nil:
		what = fmt.Sprintf("a promotion by %s: %s", entry.Promotion.By, entry.Promotion.Reason)
	case entry.Ranges != nil:
		what = "a part of a correction"
	case entry.IsRaise():
		what = "the raise to version " + entry.Version.String()
	case entry.Definition != nil:
		what = "a pipeline file"
	case entry.Reference != nil || (entry.Frame != nil && entry.Frame.Source == message.Seed):
		what = "reference data"
	case !entry.IsFromPerson():
		return ""
	default:
		what = "a proposal, or the answer to one"
	}
	if written != 0 {
		what = written.Time().UTC().Format(time.RFC3339) + ", " + what
	}
	return supervise.Clip(what, limits.ChangeBytes)
}

// through returns the time up to which all a family's market data are in the journal, or 0 if some partition has sent none.
func through(family *state.CopiedFamily) calendar.Instant {
	if len(family.Through) == 0 {
		return 0
	}
	return slices.Min(family.Through)
}

// Resumption returns how a family goes on whose start level has that closing time, which is 0 if it has none.
func Resumption(family *state.CopiedFamily, start calendar.Instant) feed.Resumption {
	if start == 0 {
		return feed.Resumption{Family: family.Name}
	}
	through := cmp.Or(through(family), start)
	return feed.Resumption{
		Family:      family.Name,
		Start:       start,
		Through:     through,
		AwaitsRates: family.LastRate.Add(time.Minute) >= through,
	}
}

// Roster is what a deployment's announcements say of the families that a promotion takes up. The zero value has none.
type Roster struct {
	defined []string
	starts  map[string]calendar.Instant
}

// Note takes an announcement.
func (r *Roster) Note(announcement *message.Announcement) {
	if r.starts == nil {
		r.starts = map[string]calendar.Instant{}
	}
	if announcement.Pipeline != "" && !slices.Contains(r.defined, announcement.Family) {
		r.defined = append(r.defined, announcement.Family)
	}
	r.starts[announcement.Family] = max(r.starts[announcement.Family], announcement.Since)
}

// Resumptions returns how each family goes on that has a pipeline file, in order of name.
func (r *Roster) Resumptions(families *Families) (all []feed.Resumption) {
	for _, name := range slices.Sorted(slices.Values(r.defined)) {
		all = append(all, Resumption(families.Named(name), r.starts[name]))
	}
	return all
}

// NextEpoch returns the present time, unless an earlier promotion's clock was ahead of that.
func (f *Families) NextEpoch() calendar.Instant {
	epoch := calendar.InstantOf(time.Now())
	for i := range *f {
		epoch = max(epoch, (*f)[i].Epoch+1)
	}
	return epoch
}

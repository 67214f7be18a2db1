package runtime

import (
	"context"
	"time"

	"go.opentelemetry.io/otel/metric"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/release"
)

// summary is the count of some families, and the worst of their times.
type summary struct {
	families, inSession, stoppedFamilies, stoppedIndices int
	indicative, indicativeCloses                         int
	lateCloses                                           int
	newestLevel, nextLevel, oldestRate                   calendar.Instant
}

func (s *summary) add(gauges core.Gauges) {
	one := summary{stoppedIndices: gauges.Stopped, nextLevel: gauges.NextLevel}
	one.lateCloses = gauges.LateCloses
	one.indicativeCloses = gauges.IndicativeCloses
	one.indicative = gauges.Indicative
	if gauges.Open {
		one.inSession = 1
		one.newestLevel = gauges.NewestLevel
		one.oldestRate = gauges.OldestRate
	}
	s.merge(one)
}

func (s *summary) merge(other summary) {
	s.families += other.families
	s.inSession += other.inSession
	s.stoppedFamilies += other.stoppedFamilies
	s.stoppedIndices += other.stoppedIndices
	s.lateCloses += other.lateCloses
	s.indicative += other.indicative
	s.indicativeCloses += other.indicativeCloses
	s.newestLevel = earliest(s.newestLevel, other.newestLevel)
	s.nextLevel = earliest(s.nextLevel, other.nextLevel)
	s.oldestRate = earliest(s.oldestRate, other.oldestRate)
}

// earliest returns the earlier of two times, where 0 stands for none.
func earliest(a, b calendar.Instant) calendar.Instant {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}

// reading is an instance at the moment when it is scraped.
type reading struct {
	summary         summary
	now             calendar.Instant
	lag, stateBytes int64
	partitions      map[phase]int
}

func (in *instance) read() reading {
	r := reading{now: in.now(), partitions: map[phase]int{}}
	for _, w := range in.owned() {
		status := w.look()
		r.summary.merge(status.families)
		r.lag += status.lag
		r.stateBytes += status.stateBytes
		r.partitions[status.phase]++
	}
	return r
}

// age returns the seconds since a time. It is 0 for no time, for one still to come, and where there is no wall clock.
func (r *reading) age(of calendar.Instant) float64 {
	if of == 0 || of > r.now {
		return 0
	}
	return (time.Duration(r.now-of) * time.Microsecond).Seconds()
}

func (m *metrics) observe(in *instance) {
	var all []metric.Observable
	gauge := func(name, unit, description string) metric.Float64ObservableGauge {
		gauge, err := m.meter.Float64ObservableGauge(name, metric.WithUnit(unit), metric.WithDescription(description))
		all = append(all, gauge)
		m.errs = append(m.errs, err)
		return gauge
	}
	var (
		build      = gauge("divisor.build.info", "", "Always 1, with the version as a label.")
		partitions = gauge("divisor.partitions", "", "Partitions that this replica owns, by state.")
		lag        = gauge("divisor.lag.records", "", "Offsets between this replica and the ends of its partitions.")
		state      = gauge("divisor.state", "By", "The size of this replica's snapshots.")
		families   = gauge("divisor.families", "", "Families on this replica.")
		inSession  = gauge("divisor.families.in_session", "", "Families between the first and the last level of a day.")
		stopped    = gauge("divisor.families.stopped", "", "Families that a fault has stopped.")
		indices    = gauge("divisor.indices.stopped", "", "Indices that are no longer published.")
		indicative = gauge("divisor.indices.indicative", "", "Indices whose newest level is indicative.")
		doubtful   = gauge("divisor.closes.indicative", "", "Indicative closes that wait to be confirmed or corrected.")
		lateCloses = gauge("divisor.late_closes", "", "Closing prices and rates that came after the closing level, and wait for a correction.")
		levelAge   = gauge("divisor.level.age", "s", "The age of the newest level, for the worst family in session.")
		overdue    = gauge("divisor.level.overdue", "s", "How long ago the next level was due, by the worst family's own calendar.")
		rateAge    = gauge("divisor.rate.age", "s", "The age of the oldest exchange rate that a family in session uses.")
	)
	var err error
	m.gauges, err = m.meter.RegisterCallback(func(_ context.Context, o metric.Observer) error {
		r := in.read()
		o.ObserveFloat64(build, 1, m.with("version", release.String()))
		for _, phase := range []phase{restoring, running, failed} {
			o.ObserveFloat64(partitions, float64(r.partitions[phase]), m.with("state", string(phase)))
		}
		o.ObserveFloat64(lag, float64(r.lag), m.labels)
		o.ObserveFloat64(state, float64(r.stateBytes), m.labels)
		o.ObserveFloat64(families, float64(r.summary.families), m.labels)
		o.ObserveFloat64(inSession, float64(r.summary.inSession), m.labels)
		o.ObserveFloat64(stopped, float64(r.summary.stoppedFamilies), m.labels)
		o.ObserveFloat64(indices, float64(r.summary.stoppedIndices), m.labels)
		o.ObserveFloat64(indicative, float64(r.summary.indicative), m.labels)
		o.ObserveFloat64(doubtful, float64(r.summary.indicativeCloses), m.labels)
		o.ObserveFloat64(lateCloses, float64(r.summary.lateCloses), m.labels)
		o.ObserveFloat64(levelAge, r.age(r.summary.newestLevel), m.labels)
		o.ObserveFloat64(overdue, r.age(r.summary.nextLevel), m.labels)
		o.ObserveFloat64(rateAge, r.age(r.summary.oldestRate), m.labels)
		return nil
	}, all...)
	m.errs = append(m.errs, err)
}

package runtime

import (
	"context"
	"errors"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"

	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

// metrics holds an instance's instruments. No label names a family or an index, so the number of series is fixed.
type metrics struct {
	meter  metric.Meter
	stage  attribute.KeyValue
	errs   []error // from making the instruments
	gauges metric.Registration

	labels, committed, aborted metric.MeasurementOption

	transactions, restarts, rejects, doubts, trades, late, deadlines, consumed, produced metric.Int64Counter
	publicationDelay, processingDelay, restoreTime, commitTime                           metric.Float64Histogram
}

func newMetrics(in *instance) (*metrics, error) {
	m := &metrics{meter: in.options.Meters.Meter(scope), stage: attribute.String("stage", in.stage.Name)}
	m.labels = metric.WithAttributes(m.stage)
	m.committed = m.with("outcome", "committed")
	m.aborted = m.with("outcome", "aborted")

	m.transactions = m.counter("divisor.transactions", "Transactions, by outcome. One whose outcome was never learnt counts as aborted.", m.committed, m.aborted)
	m.rejects = m.counter("divisor.rejects", "Records written to rejects, by severity.",
		m.with("severity", schemas.SeverityWarning), m.with("severity", schemas.SeverityRejected), m.with("severity", schemas.SeverityStopped))
	m.doubts = m.counter("divisor.doubts", "Doubts that were reported, by kind.", m.kindsOfDoubt(in)...)
	m.restarts = m.counter("divisor.restarts", "Times that a partition's memory was thrown away after a fault.", m.labels)
	m.trades = m.counter("divisor.trades", "Records of trades that were used, heartbeats aside.", m.labels)
	m.late = m.counter("divisor.late_trades", "Trades and rates that came after their interval was sealed.", m.labels)
	m.deadlines = m.counter("divisor.deadlines", "Times that a family stopped waiting for a stalled partition.", m.labels)
	m.consumed = m.counter("divisor.records.consumed", "Input records read.", m.labels)
	m.produced = m.counter("divisor.records.produced", "Output records committed.", m.labels)

	m.publicationDelay = m.histogram("divisor.publication.delay", "From a level's stamp to its commit.")
	m.processingDelay = m.histogram("divisor.processing.delay", "From the writing of an input record to the commit of its outputs.")
	m.restoreTime = m.histogram("divisor.restore.duration", "From taking a partition to having its state.")
	m.commitTime = m.histogram("divisor.commit.duration", "From a transaction's first write to its commit.")
	m.observe(in)
	return m, errors.Join(m.errs...)
}

func (m *metrics) with(key, value string) metric.MeasurementOption {
	return metric.WithAttributes(m.stage, attribute.String(key, value))
}

// kindsOfDoubt returns the labels of each kind of doubt, for the one stage that reports them.
func (m *metrics) kindsOfDoubt(in *instance) []metric.MeasurementOption {
	if in.stage.Name != topology.PriceCalculator {
		return nil
	}
	var series []metric.MeasurementOption
	for _, spec := range doubt.Table {
		series = append(series, m.with("kind", string(spec.Kind)))
	}
	return series
}

// counter starts each series at 0, so that its first increase can be seen.
func (m *metrics) counter(name, description string, series ...metric.MeasurementOption) metric.Int64Counter {
	counter, err := m.meter.Int64Counter(name, metric.WithDescription(description))
	m.errs = append(m.errs, err)
	for _, labels := range series {
		counter.Add(context.Background(), 0, labels)
	}
	return counter
}

func (m *metrics) histogram(name, description string) metric.Float64Histogram {
	histogram, err := m.meter.Float64Histogram(name, metric.WithDescription(description), metric.WithUnit("s"),
		metric.WithExplicitBucketBoundaries(.005, .01, .025, .05, .1, .25, .5, 1, 1.5, 2, 2.5, 5, 10, 15, 30, 60, 300))
	m.errs = append(m.errs, err)
	return histogram
}

func (m *metrics) close() {
	_ = m.gauges.Unregister() // it fails only if called twice
}

package e2e_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

const (
	sampledTrade   = "00-11111111111111111111111111111111-2222222222222222-01"
	unsampledTrade = "00-33333333333333333333333333333333-4444444444444444-00"
)

// traceparent returns the header of an index's newest level.
func (m *liveMarket) traceparent(index string) (header string) {
	m.must(topics.Read(m.t.Context(), m.Cluster, func(r *kgo.Record) error {
		if string(r.Key) == index && len(r.Headers) == 1 && r.Headers[0].Key == "traceparent" {
			header = string(r.Headers[0].Value)
		}
		return nil
	}, core.Levels))
	return header
}

func (m *liveMarket) tracedTrade(stock int32, clock, traceparent string) {
	record := m.record(stock, liveTime(clock), 10*int64(1+stock))
	record.Headers = []kgo.RecordHeader{{Key: "traceparent", Value: []byte(traceparent)}}
	m.must(m.feed.ProduceSync(m.t.Context(), record).FirstErr())
}

func TestALevelsHeaderLeadsToOneTraceThroughAllStages(t *testing.T) {
	m := newLiveMarket(t)
	recorder, options := tracetest.NewSpanRecorder(), m.options()
	options.Traces = sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(recorder))
	stop := m.Start(options)
	m.setClock("09:00:17")
	m.expect("09:00:15 1000")
	m.tracedTrade(stockA, "09:00:16", sampledTrade)
	m.tracedTrade(stockB, "09:00:16", unsampledTrade)
	m.setClock("09:00:32")
	m.expect("09:00:30 1000")
	m.Drain()
	stop()

	spans := map[string]sdktrace.ReadOnlySpan{}
	for _, span := range recorder.Ended() {
		spans[span.SpanContext().SpanID().String()] = span
	}
	header := strings.Split(m.traceparent("SD"), "-")
	var path []string
	var frames []string // the spans that sent this interval's frames
	for span := spans[header[2]]; span != nil; span = spans[span.Parent().SpanID().String()] {
		path = append(path, strings.Replace(span.Name(), m.Prefix, "", 1))
		if path[len(path)-1] == "process journal" {
			frames = append(frames, span.Parent().SpanID().String())
			for _, link := range span.Links() {
				frames = append(frames, link.SpanContext.SpanID().String())
			}
		}
	}
	slices.Reverse(path)
	want := "send journal, process journal, send price-batches, process price-batches, send return-batches, process return-batches, send levels"
	if got := strings.Join(path[1:], ", "); got != want || (path[0] != "process trades" && path[0] != "process fx-rates") {
		t.Errorf("the level's ancestors are %q", path)
	}
	if !slices.ContainsFunc(recorder.Ended(), func(span sdktrace.ReadOnlySpan) bool {
		return span.Name() == "process "+m.Topic(core.Decrements) && span.SpanContext().TraceID().String() == header[1]
	}) {
		t.Error("the trace does not reach closing-publisher")
	}
	var trades []string
	for _, frame := range frames {
		for _, link := range spans[spans[frame].Parent().SpanID().String()].Links() {
			trades = append(trades, link.SpanContext.TraceID().String())
		}
	}
	if len(frames) != 4 || !slices.Equal(trades, []string{sampledTrade[3:35]}) {
		t.Errorf("the level leads to %d frames of 4 sources, and to the trades %q", len(frames), trades)
	}
}

func TestRecordsHaveNoHeadersWithoutTracing(t *testing.T) {
	m := newLiveMarket(t)
	m.Start(m.options())
	m.tracedTrade(stockA, "09:00:00", sampledTrade)
	m.setClock("09:00:17")
	m.expect("09:00:15 1000")
	if header := m.traceparent("S"); header != "" {
		t.Errorf("a level has the header %s", header)
	}
}

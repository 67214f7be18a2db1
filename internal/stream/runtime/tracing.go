package runtime

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/divisor-index/divisor/internal/stream/release"
	"github.com/divisor-index/divisor/internal/stream/supervise"
)

const (
	scope      = "github.com/divisor-index/divisor"
	frameLinks = 64 // from the span that publishes an interval to the frames that came before
	tradeLinks = 8  // from a frame to sampled trades
)

// tracer makes a session's spans, by the messaging conventions. A nil tracer makes none.
//
// Each record of a family has a span "process T", whose parent is in its header, and under that one "send T" for each
// topic written. A trade has no span: each frame starts a trace, with links to trades that the feed had sampled.
type tracer struct {
	session *session
	spans   trace.Tracer

	process trace.Span // of the record at hand, or nil
	parent  trace.SpanContext
	first   int // where its sends begin
	sends   []send
	last    trace.Span // the last process span that gave output
	trades  []trace.Link
}

// send is the span for one input record's outputs to one topic.
type send struct {
	span    trace.Span
	topic   string
	headers []kgo.RecordHeader
	count   int
}

func newTracer(s *session) *tracer {
	if s.instance.options.Traces == nil {
		return nil
	}
	return &tracer{session: s, spans: s.instance.options.Traces.Tracer(scope, trace.WithInstrumentationVersion(release.String()))}
}

func (t *tracer) start(parent trace.SpanContext, operation, kind, topic string, options ...trace.SpanStartOption) trace.Span {
	options = append(options, trace.WithAttributes(attribute.String("messaging.system", "kafka"),
		attribute.String("messaging.operation.name", operation), attribute.String("messaging.operation.type", kind),
		attribute.String("messaging.destination.name", topic)))
	if kind != "send" {
		options = append(options, trace.WithAttributes(attribute.String("messaging.destination.partition.id", strconv.Itoa(int(t.session.source.partition))),
			attribute.String("messaging.consumer.group.name", t.session.instance.stage.Group(t.session.instance.cluster.Prefix))))
	}
	_, span := t.spans.Start(trace.ContextWithSpanContext(context.Background(), parent), operation+" "+topic, options...)
	return span
}

func (t *tracer) startProcess(parent trace.SpanContext, family string, record *kgo.Record, links []trace.Link) {
	t.process = t.start(parent, "process", "process", t.session.instance.cluster.Topic(t.session.source.topic), trace.WithSpanKind(trace.SpanKindConsumer),
		trace.WithLinks(links...), trace.WithAttributes(attribute.String("divisor.family", supervise.Clip(family, 100))))
	if record != nil {
		t.process.SetAttributes(attribute.Int64("messaging.kafka.offset", record.Offset))
	}
	t.first = len(t.sends)
}

func (t *tracer) begin(record *kgo.Record) {
	if t != nil && !t.session.out.replaying {
		t.parent = extract(record)
		t.startProcess(t.parent, string(record.Key), record, nil)
	}
}

// end closes the span of the record at hand. It takes and returns the links that the family's next output is owed.
func (t *tracer) end(links []trace.Link, gaveOutput bool) []trace.Link {
	if t == nil || t.process == nil {
		return nil
	}
	span := t.process
	t.process = nil
	defer span.End()
	if !gaveOutput {
		return keepLast(links, t.parent, frameLinks)
	}
	for _, link := range links {
		span.AddLink(link)
	}
	t.last = span
	return nil
}

// sample notes a trade or rate that has headers.
func (t *tracer) sample(record *kgo.Record) {
	flags := carrier{&record.Headers}.value("traceparent")
	if len(t.trades) < tradeLinks && len(flags) > 0 && flags[len(flags)-1]%2 == 1 { // an odd last digit, 1 or 3, means sampled
		t.trades = keepLast(t.trades, extract(record), tradeLinks)
	}
}

func keepLast(links []trace.Link, to trace.SpanContext, limit int) []trace.Link {
	if !to.IsValid() {
		return links
	}
	if len(links) == limit {
		links = slices.Delete(links, 0, 1)
	}
	return append(links, trace.Link{SpanContext: to})
}

// headers returns the trace context for an output.
func (t *tracer) headers(topic, key string, origin *kgo.Record) []kgo.RecordHeader {
	if t.process == nil {
		t.startProcess(trace.SpanContext{}, key, origin, t.trades)
		defer t.end(nil, true)
	}
	i := slices.IndexFunc(t.sends[t.first:], func(s send) bool { return s.topic == topic })
	if i < 0 {
		next := send{topic: topic, span: t.start(t.process.SpanContext(), "send", "send", topic, trace.WithSpanKind(trace.SpanKindProducer))}
		propagation.TraceContext{}.Inject(trace.ContextWithSpan(t.session.ctx, next.span), carrier{&next.headers})
		i = len(t.sends) - t.first
		t.sends = append(t.sends, next)
	}
	t.sends[t.first+i].count++
	return t.sends[t.first+i].headers
}

// committed ends the sends, which last until their transaction does.
func (t *tracer) committed(began time.Time, err error) {
	if t == nil || len(t.sends) == 0 {
		return
	}
	commit := t.start(t.last.SpanContext(), "commit", "settle", t.session.instance.cluster.Topic(t.session.source.topic), trace.WithSpanKind(trace.SpanKindClient), trace.WithTimestamp(began))
	for _, send := range append(t.sends, send{span: commit}) {
		if send.count > 1 {
			send.span.SetAttributes(attribute.Int("messaging.batch.message_count", send.count))
		}
		if err != nil {
			send.span.SetAttributes(attribute.String("error.type", "aborted"))
			send.span.SetStatus(codes.Error, err.Error())
		}
		send.span.End()
	}
	t.sends = nil
	t.trades = nil
}

// context returns a context that names the span at hand, for a log line.
func (t *tracer) context(ctx context.Context) context.Context {
	switch {
	case t == nil:
	case t.process != nil:
		return trace.ContextWithSpanContext(ctx, t.process.SpanContext())
	case t.last != nil:
		return trace.ContextWithSpanContext(ctx, t.last.SpanContext())
	}
	return ctx
}

func extract(record *kgo.Record) trace.SpanContext {
	return trace.SpanContextFromContext(propagation.TraceContext{}.Extract(context.Background(), carrier{&record.Headers}))
}

// carrier lets the W3C propagator read and write a record's headers.
type carrier struct{ headers *[]kgo.RecordHeader }

func (c carrier) value(key string) []byte {
	for _, header := range *c.headers {
		if header.Key == key {
			return header.Value
		}
	}
	return nil
}

func (c carrier) Get(key string) string { return string(c.value(key)) }

func (c carrier) Set(key, value string) {
	*c.headers = append(*c.headers, kgo.RecordHeader{Key: key, Value: []byte(value)})
}

func (c carrier) Keys() (keys []string) {
	for _, header := range *c.headers {
		keys = append(keys, header.Key)
	}
	return keys
}

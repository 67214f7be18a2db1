package telemetry

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"

	"go.opentelemetry.io/otel/trace"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/divisor-index/divisor/internal/kafka/connect/certtest"
)

func start(t *testing.T, log io.Writer, variables ...string) (*Telemetry, error) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "OTEL_") {
			t.Setenv(name, "")
		}
	}
	for _, variable := range variables {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	return Start(t.Context(), "a-stage", NewLogger(log, slog.LevelInfo))
}

// collector keeps the paths and bodies of what it gets, by either protocol.
type collector struct {
	sync.Mutex
	got       string
	endpoints map[string]string
}

func newCollector(t *testing.T) *collector {
	c := &collector{}
	keep := func(body []byte) {
		c.Lock()
		defer c.Unlock()
		c.got += string(body)
	}
	web := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		keep(body)
	}))
	t.Cleanup(web.Close)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	rpc := grpc.NewServer(grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error {
		var message emptypb.Empty
		if err := stream.RecvMsg(&message); err != nil {
			return err
		}
		keep(message.ProtoReflect().GetUnknown())
		return stream.SendMsg(&emptypb.Empty{})
	}))
	go func() { _ = rpc.Serve(listener) }()
	t.Cleanup(rpc.Stop)
	c.endpoints = map[string]string{overHTTP: web.URL, overGRPC: "http://" + listener.Addr().String()}
	return c
}

func TestWhatIsExportedFollowsTheVariables(t *testing.T) {
	for _, c := range []struct {
		protocol, variable string
		spans, metrics     bool
	}{
		{overHTTP, "OTEL_EXPORTER_OTLP_PROTOCOL=", true, true},
		{overGRPC, "OTEL_EXPORTER_OTLP_PROTOCOL=grpc", true, true},
		{overHTTP, "OTEL_METRICS_EXPORTER=none", true, false},
		{overHTTP, "OTEL_TRACES_SAMPLER=always_off", false, true},
		{overHTTP, "OTEL_METRICS_EXPORTER=otlp,prometheus", true, true},
		{overHTTP, "OTEL_METRICS_EXPORTER=prometheus", true, false},
		{overHTTP, "OTEL_TRACES_EXPORTER=console, OTLP,", true, true},
		{overHTTP, "OTEL_TRACES_EXPORTER=console", true, true},
		{overHTTP, "OTEL_EXPORTER_OTLP_PROTOCOL=http/json", true, true},
		{overHTTP, "OTEL_RESOURCE_ATTRIBUTES=team=indices,", true, true},
		{overHTTP, "OTEL_SDK_DISABLED=yes", true, true},
		{overHTTP, "OTEL_SDK_DISABLED=true", false, false},
		{overHTTP, "OTEL_EXPORTER_OTLP_ENDPOINT=", false, false},
	} {
		t.Run(c.variable, func(t *testing.T) {
			collector := newCollector(t)
			signals, err := start(t, io.Discard, "OTEL_EXPORTER_OTLP_ENDPOINT="+collector.endpoints[c.protocol], c.variable)
			if err != nil {
				t.Fatal(err)
			}
			if signals.Traces != nil {
				_, span := signals.Traces.Tracer("test").Start(t.Context(), "a-span")
				span.End()
			}
			counter, _ := signals.Meters.Meter("test").Int64Counter("a.counter")
			counter.Add(t.Context(), 7)
			scrape := httptest.NewRecorder()
			signals.Scrape.ServeHTTP(scrape, httptest.NewRequest(http.MethodGet, "/metrics", nil))
			for _, shutdown := range signals.shutdowns {
				if err := shutdown(t.Context()); err != nil {
					t.Error(err)
				}
			}
			if spans, metrics := strings.Contains(collector.got, "a-span"), strings.Contains(collector.got, "a.counter"); spans != c.spans || metrics != c.metrics {
				t.Errorf("spans: %t, metrics: %t", spans, metrics)
			}
			if !strings.Contains(scrape.Body.String(), "\na_counter_total 7\n") {
				t.Errorf("scraped:\n%s", scrape.Body)
			}
		})
	}
}

func TestWrongVariablesAreNamedAndHeadersAreNot(t *testing.T) {
	endpoint := "OTEL_EXPORTER_OTLP_ENDPOINT=" + newCollector(t).endpoints[overHTTP]
	for variable, want := range map[string]string{
		"OTEL_TRACES_EXPORTER=zipkin":                                             `"variable":"OTEL_TRACES_EXPORTER","value":"zipkin"`,
		"OTEL_METRICS_EXPORTER=otlp,console":                                      `"variable":"OTEL_METRICS_EXPORTER","value":"console"`,
		"OTEL_EXPORTER_OTLP_PROTOCOL=http/json":                                   `"variable":"OTEL_EXPORTER_OTLP_PROTOCOL","value":"http/json"`,
		"OTEL_RESOURCE_ATTRIBUTES=team=indices,":                                  "OTEL_RESOURCE_ATTRIBUTES",
		"OTEL_TRACES_SAMPLER=sometimes":                                           "unsupported sampler",
		"OTEL_EXPORTER_OTLP_CERTIFICATE=absent":                                   "OTEL_",
		"OTEL_EXPORTER_OTLP_CERTIFICATE=" + certtest.New(t, "collector").CertFile: "OTEL_EXPORTER_OTLP_",
	} {
		var log bytes.Buffer
		signals, err := start(t, &log, endpoint, variable)
		if err != nil {
			t.Fatalf("%s: %v", variable, err)
		}
		signals.Close()
		if !strings.Contains(log.String(), want) {
			t.Errorf("%s: the log is %s", variable, &log)
		}
	}
	var log bytes.Buffer
	signals, err := start(t, &log, endpoint, "OTEL_EXPORTER_OTLP_HEADERS=Bearer hunter2")
	if err != nil {
		t.Fatal(err)
	}
	signals.Close()
	if text := log.String(); !strings.Contains(text, "headers") || strings.Contains(text, "hunter2") {
		t.Errorf("the log: %s", text)
	}
}

func TestLogLinesAreJSONWithTheirTrace(t *testing.T) {
	var out bytes.Buffer
	ctx := trace.ContextWithSpanContext(context.Background(), trace.NewSpanContext(trace.SpanContextConfig{TraceID: trace.TraceID{15: 1}, SpanID: trace.SpanID{7: 2}}))
	NewLogger(&out, slog.LevelInfo).With("stage", "s").WarnContext(ctx, "two\nlines")
	var line map[string]string
	if err := json.Unmarshal(out.Bytes(), &line); err != nil || line["trace_id"] != strings.Repeat("0", 31)+"1" || line["span_id"] != "0000000000000002" || line["stage"] != "s" {
		t.Errorf("%s: %v", &out, err)
	}
}

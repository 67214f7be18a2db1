package telemetry

import (
	"context"
	"io"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/go-logr/logr"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/trace"
)

// NewLogger returns a logger of JSON lines, which adds the trace and span ids of a line's context.
func NewLogger(w io.Writer, level slog.Level) *slog.Logger {
	return slog.New(traced{slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level})})
}

type traced struct{ slog.Handler }

func (h traced) Handle(ctx context.Context, record slog.Record) error {
	if span := trace.SpanContextFromContext(ctx); span.IsValid() {
		record.AddAttrs(slog.String("trace_id", span.TraceID().String()), slog.String("span_id", span.SpanID().String()))
	}
	return h.Handler.Handle(ctx, record)
}

func (h traced) WithAttrs(attrs []slog.Attr) slog.Handler { return traced{h.Handler.WithAttrs(attrs)} }
func (h traced) WithGroup(name string) slog.Handler       { return traced{h.Handler.WithGroup(name)} }

// routeDiagnostics sends OpenTelemetry's own complaints to the log.
func routeDiagnostics(log *slog.Logger) {
	var last atomic.Int64
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) {
		if then, now := last.Load(), time.Now().Unix(); now-then >= 60 && last.CompareAndSwap(then, now) {
			log.Warn("telemetry is being dropped", "error", err)
		}
	}))
	otel.SetLogger(logr.New(terse{log}))
}

// terse logs only what OpenTelemetry was doing. The details quote its variables, and the headers among them hold keys.
type terse struct{ log *slog.Logger }

func (t terse) Error(_ error, doing string, _ ...any) {
	t.log.Warn("an OTEL_* variable or a measurement is at fault", "doing", doing)
}

func (terse) Init(logr.RuntimeInfo)            {}
func (terse) Enabled(int) bool                 { return false }
func (terse) Info(int, string, ...any)         {}
func (t terse) WithValues(...any) logr.LogSink { return t }
func (t terse) WithName(string) logr.LogSink   { return t }

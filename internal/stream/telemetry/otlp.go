package telemetry

import (
	"context"
	"log/slog"
	"os"
	"slices"
	"strings"

	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetricgrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
)

const (
	overGRPC = "grpc"
	overHTTP = "http/protobuf"
)

// variables reads the OTEL_* variables that choose an exporter. The exporters read the others.
// As the specification asks, a value that is not known gets a warning and is otherwise ignored.
type variables struct{ log *slog.Logger }

// choices returns the known values in a variable's list, in lower case.
func (v variables) choices(name string, known ...string) []string {
	var chosen []string
	for value := range strings.SplitSeq(strings.ToLower(os.Getenv(name)), ",") {
		value = strings.TrimSpace(value)
		switch {
		case slices.Contains(known, value):
			chosen = append(chosen, value)
		case value != "":
			v.log.Warn("a value of an OTEL_* variable is ignored", "variable", name, "value", value, "supported", known)
		}
	}
	return chosen
}

// protocol returns how TRACES or METRICS are exported, or "" if they are not. The signal's exporters are otlp, none
// and the others given.
func (v variables) protocol(signal string, others ...string) string {
	if slices.Contains(v.choices("OTEL_SDK_DISABLED", "true", "false"), "true") {
		return ""
	}
	own := "OTEL_EXPORTER_OTLP_" + signal + "_"
	const shared = "OTEL_EXPORTER_OTLP_"
	exporters := v.choices("OTEL_"+signal+"_EXPORTER", append(others, "otlp", "none")...)
	exported := slices.Contains(exporters, "otlp") && !slices.Contains(exporters, "none")
	if len(exporters) == 0 {
		exported = os.Getenv(own+"ENDPOINT")+os.Getenv(shared+"ENDPOINT") != ""
	}
	if !exported {
		return ""
	}
	protocols := slices.Concat(v.choices(own+"PROTOCOL", overGRPC, overHTTP), v.choices(shared+"PROTOCOL", overGRPC, overHTTP))
	return append(protocols, overHTTP)[0]
}

// spanExporter returns nil if spans are not exported.
func (v variables) spanExporter(ctx context.Context) (exporter sdktrace.SpanExporter) {
	var err error
	switch v.protocol("TRACES") {
	case overGRPC:
		exporter, err = otlptracegrpc.New(ctx)
	case overHTTP:
		exporter, err = otlptracehttp.New(ctx)
	}
	if err != nil {
		v.log.Warn("traces are not exported: check the OTEL_EXPORTER_OTLP_* variables", "error", err)
		return nil
	}
	return exporter
}

// metricExporter returns nil if metrics are not exported. They are served for Prometheus in any case.
func (v variables) metricExporter(ctx context.Context) (exporter sdkmetric.Exporter) {
	var err error
	switch v.protocol("METRICS", "prometheus") {
	case overGRPC:
		exporter, err = otlpmetricgrpc.New(ctx)
	case overHTTP:
		exporter, err = otlpmetrichttp.New(ctx)
	}
	if err != nil {
		v.log.Warn("metrics are not exported: check the OTEL_EXPORTER_OTLP_* variables", "error", err)
		return nil
	}
	return exporter
}

// Package telemetry sets up a process's logs, metrics and traces from the standard OTEL_* variables.
//
// Nothing leaves the process unless those variables say where to. Exporting happens in the background and drops what
// does not fit its queue, so a collector that is down slows nothing.
package telemetry

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel/attribute"
	otelprometheus "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/metric"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"

	"github.com/divisor-index/divisor/internal/stream/release"
)

// Telemetry is what a process reports through.
type Telemetry struct {
	Meters metric.MeterProvider
	Traces trace.TracerProvider // nil unless they are exported
	Scrape http.Handler         // the metrics, for Prometheus

	shutdowns []func(context.Context) error
}

// Start connects to nothing yet. A wrong variable gets a warning, and is no error. Faults in exporting go to the log, at most one a minute.
func Start(ctx context.Context, service string, log *slog.Logger) (*Telemetry, error) {
	routeDiagnostics(log)
	host, _ := os.Hostname() // without one, the process id alone tells replicas apart
	identity, err := resource.New(ctx, resource.WithAttributes(
		attribute.String("service.name", service), attribute.String("service.namespace", "divisor"),
		attribute.String("service.version", release.String()), attribute.String("service.instance.id", fmt.Sprintf("%s/%d", host, os.Getpid())),
	), resource.WithTelemetrySDK(), resource.WithFromEnv())
	if err != nil {
		log.Warn("a part of OTEL_RESOURCE_ATTRIBUTES is ignored", "error", err)
	}
	t := &Telemetry{}
	if err := t.startMetrics(identity, variables{log}.metricExporter(ctx)); err != nil {
		return nil, err
	}
	exporter := variables{log}.spanExporter(ctx)
	if exporter != nil {
		provider := sdktrace.NewTracerProvider(sdktrace.WithResource(identity), sdktrace.WithBatcher(exporter))
		t.Traces, t.shutdowns = provider, append(t.shutdowns, provider.Shutdown)
	}
	return t, nil
}

func (t *Telemetry) startMetrics(identity *resource.Resource, exporter sdkmetric.Exporter) error {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	scraped, err := otelprometheus.New(otelprometheus.WithRegisterer(registry), otelprometheus.WithoutScopeInfo())
	if err != nil {
		return err
	}
	options := []sdkmetric.Option{sdkmetric.WithResource(identity), sdkmetric.WithReader(scraped)}
	if exporter != nil {
		options = append(options, sdkmetric.WithReader(sdkmetric.NewPeriodicReader(exporter)))
	}
	provider := sdkmetric.NewMeterProvider(options...)
	t.Meters, t.shutdowns = provider, append(t.shutdowns, provider.Shutdown)
	t.Scrape = promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	return nil
}

// Close sends what is left, and gives up on a collector that takes over two seconds.
func (t *Telemetry) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	var all sync.WaitGroup
	for _, shutdown := range t.shutdowns {
		all.Go(func() { _ = shutdown(ctx) }) // the process is ending, and has nowhere else to send it
	}
	all.Wait()
}

package e2e_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"html"
	"maps"
	"net"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/stream/topology"
)

type jaegerTrace struct {
	TraceID   string
	Spans     []jaegerSpan
	Processes map[string]struct{ ServiceName string }
}

type jaegerSpan struct {
	SpanID, OperationName, ProcessID string
	StartTime, Duration              int64
	References                       []struct{ RefType, TraceID, SpanID string }
}

func freeAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

func TestJaegerFindsTheTraceInALevelsHeader(t *testing.T) {
	jaeger := os.Getenv("DIVISOR_TEST_JAEGER")
	if jaeger == "" {
		t.Skip(`set DIVISOR_TEST_JAEGER to the path that ".tools/install jaeger" prints`)
	}
	m := loadLiveMarket(t)
	otlp, query := freeAddress(t), freeAddress(t)
	arguments := []string{"--collector.otlp.grpc.host-port=" + otlp, "--query.http-server.host-port=" + query}
	for _, unused := range []string{"admin.http", "collector.grpc-server", "collector.http-server", "collector.otlp.http", "query.grpc-server"} {
		arguments = append(arguments, "--"+unused+".host-port="+freeAddress(t))
	}
	startProcess(t, jaeger, []string{"OTEL_TRACES_SAMPLER=always_off", "OTEL_EXPORTER_OTLP_ENDPOINT=http://" + otlp}, arguments...)
	eventually(t, "Jaeger answers", func() bool { return fetch("http://"+query+"/api/services") != "" })
	m.startStages("OTEL_EXPORTER_OTLP_ENDPOINT=http://"+otlp, "OTEL_EXPORTER_OTLP_PROTOCOL=grpc", "OTEL_METRICS_EXPORTER=none", "OTEL_BSP_SCHEDULE_DELAY=1000")
	for _, clock := range []string{"09:00:15", "09:00:30", "09:00:45"} {
		m.heartbeat(clock)
		m.expect(clock + " 1000")
	}
	id := strings.Split(m.traceparent("S"), "-")[1]

	var trace jaegerTrace
	eventually(t, "Jaeger has the whole trace", func() bool {
		var answer struct{ Data []jaegerTrace }
		if json.Unmarshal([]byte(fetch("http://"+query+"/api/traces/"+id)), &answer) != nil || len(answer.Data) != 1 {
			return false
		}
		trace = answer.Data[0]
		return len(trace.Spans) >= 3+3*4+1 // process, send and commit; three stages with a second send; the last one's process
	})
	services, links := map[string]bool{}, 0
	for _, span := range trace.Spans {
		services[trace.Processes[span.ProcessID].ServiceName] = true
		links += span.links(id)
	}
	if len(services) != len(topology.Stages) || links != 3 {
		t.Errorf("the trace covers %v, and links to %d of the 3 other frames", slices.Sorted(maps.Keys(services)), links)
	}
	if path := os.Getenv("DIVISOR_TEST_TRACE_PICTURE"); path != "" {
		m.must(os.WriteFile(path, []byte(strings.ReplaceAll(trace.picture(), m.Prefix, "")), 0o644))
	}
}

func (s jaegerSpan) links(traceID string) (n int) {
	for _, reference := range s.References {
		if reference.TraceID != traceID {
			n++
		}
	}
	return n
}

// picture draws the trace for the manual, as SVG.
func (trace jaegerTrace) picture() string {
	const left, width, row = 440, 400, 24
	slices.SortFunc(trace.Spans, func(a, b jaegerSpan) int { return cmp.Compare(a.StartTime, b.StartTime) })
	start, length := trace.Spans[0].StartTime, int64(0)
	for _, span := range trace.Spans {
		length = max(length, span.StartTime+span.Duration-start)
	}
	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="940" height="%d" font-family="sans-serif" font-size="13">
<rect width="100%%" height="100%%" fill="white"/>
<text x="10" y="22" font-weight="bold">Trace %s: %d spans, %.1f ms</text>
`, 46+row*len(trace.Spans), trace.TraceID, len(trace.Spans), float64(length)/1000)
	for i, span := range trace.Spans {
		service, y, note := trace.Processes[span.ProcessID].ServiceName, 52+row*i, ""
		if n := span.links(trace.TraceID); n > 0 {
			note = fmt.Sprintf(" (%d links)", n)
		}
		colour := []string{"#0072b2", "#d55e00", "#009e73", "#a0458a", "#555555"}[slices.IndexFunc(topology.Stages, func(s topology.Stage) bool { return s.Name == service })]
		x, w := left+width*(span.StartTime-start)/length, max(2, width*span.Duration/length)
		fmt.Fprintf(&svg, `<text x="10" y="%d" fill="%s">%s</text><text x="180" y="%[1]d">%[4]s</text><rect x="%d" y="%d" width="%d" height="14" fill="%[2]s"/><text x="%[8]d" y="%[1]d" fill="#555">%.2[9]f ms</text>
`, y, colour, service, html.EscapeString(span.OperationName+note), x, y-12, w, x+w+6, float64(span.Duration)/1000)
	}
	return svg.String() + "</svg>\n"
}

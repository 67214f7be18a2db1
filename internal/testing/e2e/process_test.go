package e2e_test

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
)

// process is a program that runs until stop is called or the test ends, with only the given environment.
type process struct {
	t       *testing.T
	logFile string
	stop    func() error
}

func startProcess(t *testing.T, path string, environment []string, arguments ...string) process {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	command := exec.Command(path, arguments...)
	command.Env, command.Stdout, command.Stderr = append([]string{}, environment...), log, log
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	p := process{t, log.Name(), sync.OnceValue(func() error { return errors.Join(command.Process.Signal(syscall.SIGTERM), command.Wait()) })}
	t.Cleanup(func() {
		if err := p.stop(); err != nil || t.Failed() {
			t.Errorf("%s: %v\n%.4000s", path, err, p.log())
		}
	})
	return p
}

func (p process) log() string {
	text, _ := os.ReadFile(p.logFile)
	return string(text)
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(e2e.Patience); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// fetch returns the body of a good answer, or else nothing.
func fetch(url string) string {
	response, err := http.Get(url)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	if body, err := io.ReadAll(response.Body); err == nil && response.StatusCode == http.StatusOK {
		return string(body)
	}
	return ""
}

// get asks a stage that was started with --listen.
func (p process) get(path string) string {
	if found := regexp.MustCompile(`"listen":"([^"]+)"`).FindStringSubmatch(p.log()); found != nil {
		return fetch("http://" + found[1] + path)
	}
	return ""
}

// startStages sets the five binaries up by their environment alone.
func (m *liveMarket) startStages(environment ...string) map[string]process {
	environment = append(environment, "DIVISOR_BROKERS="+strings.Join(m.Brokers, ","), "DIVISOR_TOPIC_PREFIX="+m.Prefix,
		"DIVISOR_CLOCK=events", "DIVISOR_LISTEN=127.0.0.1:0")
	stages := map[string]process{}
	for _, stage := range topology.Stages {
		stages[stage.Name] = startProcess(m.t, e2e.Binary(m.t, stage.Name), environment)
	}
	for name, p := range stages {
		eventually(m.t, name+" is ready", func() bool { return p.get("/readyz") == "ok\n" })
	}
	return stages
}

func (m *liveMarket) heartbeat(clock string) {
	sender, err := feed.NewSender(m.t.Context(), m.Cluster)
	m.must(err)
	defer sender.Close()
	m.must(errors.Join(feed.Heartbeat(sender, calendar.InstantOf(liveTime(clock))), sender.Flush()))
}

func TestStagesServeProbesAndMetricsWhileTheCollectorHangs(t *testing.T) {
	m := newLiveMarket(t)
	release := make(chan struct{})
	var asked sync.Once
	hanging := make(chan struct{})
	collector := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { asked.Do(func() { close(hanging) }); <-release }))
	defer collector.Close()
	defer close(release)
	stages := m.startStages("OTEL_EXPORTER_OTLP_ENDPOINT="+collector.URL, "OTEL_EXPORTER_OTLP_TIMEOUT=600000",
		"OTEL_BSP_EXPORT_TIMEOUT=600000", "OTEL_BSP_SCHEDULE_DELAY=1", "OTEL_BSP_MAX_QUEUE_SIZE=2", "OTEL_BSP_MAX_EXPORT_BATCH_SIZE=1")
	m.heartbeat("09:00:15")
	m.expect("09:00:15 1000")
	<-hanging
	m.trade(stockA, "09:00:01", 11)
	m.trade(stockB, "09:00:20", 0)
	m.heartbeat("09:10:00")
	m.expect("09:10:00 1050")

	for name, want := range map[string][]string{
		topology.FXNormaliser: {
			`divisor_late_trades_total{stage="fx-normaliser"} 1`, `divisor_rejects_total{severity="rejected",stage="fx-normaliser"} 1`,
			`divisor_partitions{stage="fx-normaliser",state="running"} 4`, `divisor_restore_duration_seconds_count{stage="fx-normaliser"} 4`,
			`divisor_lag_records{stage="fx-normaliser"} 0`, `divisor_trades_total{stage="fx-normaliser"} 1`,
		},
		topology.PriceCalculator: {
			`divisor_families_in_session{stage="price-calculator"} 1`, `divisor_transactions_total{outcome="aborted",stage="price-calculator"} 0`,
		},
	} {
		eventually(t, name+" shows "+strings.Join(want, ", "), func() bool {
			lines := strings.Split(stages[name].get("/metrics"), "\n")
			return !slices.ContainsFunc(want, func(line string) bool { return !slices.Contains(lines, line) })
		})
	}
	for name, p := range stages {
		if metrics := p.get("/metrics"); p.get("/healthz") != "ok\n" || strings.Contains(metrics, `"small"`) || strings.Contains(metrics, `"S"`) {
			t.Errorf("%s is not healthy, or has a series for a family or an index:\n%s", name, metrics)
		}
	}
	if log := stages[topology.FXNormaliser].log(); !regexp.MustCompile(`"msg":"reject".*must be above 0.*"trace_id":"[0-9a-f]{32}"`).MatchString(log) {
		t.Errorf("the reject is not in the log with its trace:\n%s", log)
	}
	var stopping sync.WaitGroup // each gives the collector two seconds
	for _, p := range stages {
		stopping.Go(func() { _ = p.stop() })
	}
	stopping.Wait()
}

func TestAStageThatCannotStartSaysWhyInOneLine(t *testing.T) {
	t.Parallel()
	for _, stage := range topology.Stages {
		for _, c := range []struct {
			arguments   []string
			exit, lines int
			want        string
		}{
			{[]string{"--version"}, 0, 1, stage.Name + " "},
			{[]string{"--clock=sundial"}, 2, 2, "--clock"},
			{[]string{"--snapshot-interval=48h"}, 2, 2, "at most 1h"},
			{nil, 1, 1, "set --brokers"},
		} {
			command := exec.CommandContext(t.Context(), e2e.Binary(t, stage.Name), c.arguments...)
			command.Env = []string{}
			out, _ := command.CombinedOutput()
			if command.ProcessState.ExitCode() != c.exit || bytes.Count(out, []byte("\n")) != c.lines || !bytes.Contains(out, []byte(c.want)) {
				t.Errorf("%s %q: exit %d\n%s", stage.Name, c.arguments, command.ProcessState.ExitCode(), out)
			}
		}
	}
}

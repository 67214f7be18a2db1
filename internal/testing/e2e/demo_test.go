package e2e_test

import (
	"bufio"
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/cli/demo"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

// serving starts a command that runs until the test ends, and returns the last word of each of its first lines.
func serving(t *testing.T, lines int, args ...string) (words []string) {
	binary := e2e.Binary(t, "divisor")
	ctx, cancel := context.WithTimeout(context.Background(), 2*e2e.Patience)
	command, stderr := exec.CommandContext(ctx, binary, append(args, "--listen", "127.0.0.1:0")...), new(bytes.Buffer)
	command.Stderr = stderr
	stdout, err := command.StdoutPipe()
	if err != nil || command.Start() != nil {
		t.Fatal("starting", args, err)
	}
	t.Cleanup(func() {
		defer cancel()
		_ = command.Process.Signal(syscall.SIGTERM) // Wait tells if it has ended already
		if err := command.Wait(); err != nil {
			t.Errorf("%v: %v\n%s", args, err, stderr)
		}
	})
	for scanner := bufio.NewScanner(stdout); len(words) < lines && scanner.Scan(); {
		words = append(words, scanner.Text()[strings.LastIndex(scanner.Text(), " ")+1:])
	}
	if len(words) < lines {
		t.Fatalf("%v printed only %q", args, words)
	}
	return words
}

// askUntil fetches JSON from a board until it is as wanted.
func askUntil[T any](t *testing.T, url string, wanted func(T) bool) T {
	t.Helper()
	for began := time.Now(); ; time.Sleep(50 * time.Millisecond) {
		var answer T
		response, err := http.Get(url)
		if err != nil {
			t.Fatal(err)
		}
		err = json.NewDecoder(response.Body).Decode(&answer)
		if response.Body.Close(); err == nil && response.StatusCode == http.StatusOK && wanted(answer) {
			return answer
		}
		if time.Since(began) > e2e.Patience {
			t.Fatalf("%s: %s, %+v, %v", url, response.Status, answer, err)
		}
	}
}

type boardRow struct {
	Level, Date, Status string
	Previous            string `json:"previous_close"`
	Stale               bool
}

func TestDemoServesTheBoardAndVendorsAndPassesAnAudit(t *testing.T) {
	addresses := serving(t, 3, "demo", "--past-days", "2", "--speed", "60")
	index := addresses[0] + "/api/v1/indices/cac/PX1"
	first := askUntil(t, index, func(row boardRow) bool { return row.Status == "real_time" && !row.Stale })
	askUntil(t, index, func(row boardRow) bool { return row.Level != first.Level })

	flags := []string{"--brokers", addresses[1], "--registry", addresses[2]}
	if got := e2e.MustDivisor(t, append([]string{"audit"}, flags...)...).Stdout; !strings.Contains(got, " 58 closes") {
		t.Errorf("want 2 days of 29 indices:\n%s", got)
	}
	if got := e2e.MustDivisor(t, append([]string{"tail", "rejects", "--json"}, flags...)...).Stdout; got != "" {
		t.Errorf("rejects: %s", got)
	}
}

func TestServeReadsWhatWasPublishedBeforeItStarted(t *testing.T) {
	c, d := e2e.LoadCase(t, "session"), e2e.Deploy(t, topology.Layout{FamilyPartitions: 3})
	stop := d.Start(runtime.Options{})
	madeUp{"cac", c.Data()}.load(t, d)
	stop()
	url := serving(t, 1, onDeployment(d, "serve")...)[0]
	askUntil(t, url+"/readyz", func(struct{}) bool { return true })

	// The expected close of CACMD on 2026-03-27 is 5254.970454. A day has 2,040 levels and the closing one.
	index := url + "/api/v1/indices/cac/CACMD"
	seen := askUntil(t, index, func(boardRow) bool { return true })
	if seen.Date != "2026-03-30" || seen.Previous != "5254.97" || seen.Status != "closing" {
		t.Errorf("got %+v", seen)
	}
	askUntil(t, index+"/intraday", func(day struct{ Levels []string }) bool { return len(day.Levels) == 2041 })
	askUntil(t, index+"/constituents", func(p struct{ Date string }) bool { return p.Date == "2026-03-30" })
	type stage struct {
		Replicas int
		Lag      int `json:"lag_records"`
	}
	// Stages that have never joined their groups have all of their input before them.
	askUntil(t, url+"/api/v1/pipeline", func(p struct{ Stages []stage }) bool {
		return len(p.Stages) == 5 && !slices.ContainsFunc(p.Stages, func(s stage) bool { return s.Replicas != 0 || s.Lag == 0 })
	})
}

func TestServeWaitsForItsTopics(t *testing.T) {
	settings := connect.Settings{Brokers: e2e.Brokers(t), TopicPrefix: "later-" + rand.Text()[:8] + "."}
	url := serving(t, 1, "serve", "--brokers", strings.Join(settings.Brokers, ","), "--topic-prefix", settings.TopicPrefix)[0]
	askUntil(t, url+"/api/v1/indices", func(page struct{ Board struct{ Fault string } }) bool {
		return strings.HasPrefix(page.Board.Fault, "waiting for the topics: topic "+settings.TopicPrefix)
	})
	if fetch(url+"/healthz") == "" || fetch(url+"/readyz") != "" {
		t.Error("without its topics, the board must be alive and not ready")
	}

	cluster, err := settings.Open(t.Context())
	succeed(t, err)
	succeed(t, topology.Create(t.Context(), cluster, topology.Layout{}))
	askUntil(t, url+"/readyz", func(struct{}) bool { return true })
	succeed(t, topology.Delete(t.Context(), cluster))
}

// leapingClock jumps to each time that is waited for, and stops its feed at the end.
type leapingClock struct {
	now  atomic.Int64
	end  calendar.Instant
	stop func()
}

func (c *leapingClock) Now() calendar.Instant { return calendar.Instant(c.now.Load()) }

func (c *leapingClock) Wait(ctx context.Context, until calendar.Instant) error {
	if c.now.Store(int64(until)); until > c.end {
		c.stop()
	}
	return ctx.Err()
}

func TestASimulatedFeedGoesOnAfterARestartAndKeepsOutOfOtherData(t *testing.T) {
	m := makeUp(t)
	family, err := pipelines.Load(m.pipeline)
	if err != nil {
		t.Fatal(err)
	}
	options := simulate.Options{Stocks: 16, TradesPerDay: 200, ClosesOnlyDays: 3, Actions: true, ReviewEvery: 5}
	noonOf := func(day int) calendar.Instant { return calendar.NewDate(2026, 3, day).At(12*time.Hour, family.Zone) }
	feed := func(d *e2e.Deployment, options simulate.Options, from, to int) error {
		ctx, stop := context.WithTimeout(t.Context(), e2e.Patience)
		defer stop()
		clock := &leapingClock{end: noonOf(to), stop: stop}
		clock.now.Store(int64(noonOf(from)))
		return demo.Feed(ctx, d.Cluster, []*rules.Family{family}, options, clock)
	}
	var closes [2]map[string]string
	var d *e2e.Deployment
	for i, spans := range [][][2]int{{{5, 23}}, {{5, 10}, {10, 23}}} {
		d = e2e.Deploy(t, topology.Layout{TradesPartitions: 2})
		d.Start(runtime.Options{})
		for _, span := range spans {
			if err := feed(d, options, span[0], span[1]); err != nil {
				t.Fatal(err)
			}
		}
		d.Drain()
		closes[i] = standing(e2e.Read[schemas.Close](d, core.Closes))
		for _, reject := range e2e.Read[schemas.Reject](d, core.Rejects) {
			// 16 stocks give an index too few constituents to meet the cap.
			if kind, _ := doubt.Reported(reject.Reason); kind != doubt.OverCap {
				t.Errorf("a reject: %+v", reject)
			}
		}
	}
	// The 15 trading days from 2 to 20 March.
	if len(closes[0]) != 15*25 || !maps.Equal(closes[0], closes[1]) {
		t.Errorf("%d closes without a restart, and %d or other ones with it", len(closes[0]), len(closes[1]))
	}
	options.TradesPerDay++
	for _, other := range []*e2e.Deployment{d, m.deploy(t)} {
		if err := feed(other, options, 23, 24); err == nil || !strings.Contains(err.Error(), "needs empty topics") {
			t.Errorf("feeding another market's deployment: %v", err)
		}
	}
}

package board

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var cac = must(pipelines.Load("cac"))

func paris(text string) time.Time { return must(time.ParseInLocation(time.DateTime, text, cac.Zone)) }

// storeAt returns a store that knows the CAC family, and whose clock stands still.
func storeAt(text string) *store {
	now := calendar.InstantOf(paris(text))
	s := newStore(Clock{Now: func() calendar.Instant { return now }})
	s.define(cac)
	return s
}

func level(code string, at time.Time, value, status string) *schemas.Level {
	return &schemas.Level{
		Family: "cac", Index: code, Time: at, Date: calendar.NewDate(at.Date()), Status: status, Phase: status,
		Level: decimal.RequireFromString(value), Decimals: 2,
	}
}

func closeOf(code, date, value string, revision int32) *schemas.Close {
	return &schemas.Close{
		Family: "cac", Index: code, Time: paris(date + " 17:40:00"), Date: must(calendar.ParseDate(date)), Status: schemas.StatusClosing,
		Close: decimal.RequireFromString(value), Decimals: 2, Revision: revision,
	}
}

func (s *store) ask(text string) listView {
	return s.list(must(parseQuery(must(url.ParseQuery(text)))))
}

func TestALevelIsStaleOnceTheNextIsOverdue(t *testing.T) {
	// The next level is due an interval later, plus 2 s of lateness and 5 s of grace.
	for _, c := range []struct {
		stamp, now string
		stale      bool
	}{
		{"2026-04-02 10:00:00", "2026-04-02 10:00:22", false},
		{"2026-04-02 10:00:00", "2026-04-02 10:00:23", true},
		{"2026-04-02 17:30:00", "2026-04-02 17:40:07", false},
		{"2026-04-02 17:30:00", "2026-04-02 17:40:08", true},
		{"2026-04-02 17:40:00", "2026-04-07 09:00:22", false}, // over Easter
		{"2026-04-02 17:40:00", "2026-04-07 09:00:23", true},
		{"2026-12-24 14:10:00", "2026-12-24 16:00:00", false},
	} {
		s := storeAt(c.now)
		s.addLevel(level("PX1", paris(c.stamp), "1", schemas.StatusRealTime))
		if got := s.ask("").Indices[0].Stale; got != c.stale || (s.ask("attention=true").Matches == 1) != c.stale {
			t.Errorf("a level of %s at %s: stale is %v", c.stamp, c.now, got)
		}
	}
}

func TestAWithdrawnIndexIsNotStale(t *testing.T) {
	s := storeAt("2026-04-07 12:00:00")
	later := *cac
	later.Effective, later.Indices = calendar.NewDate(2026, 4, 7), cac.Indices[:1]
	s.define(&later)
	s.addClose(closeOf("PX1", "2026-04-02", "1", 0))
	s.addClose(closeOf("PX1NR", "2026-04-02", "1", 0))
	if rows := s.ask("").Indices; !rows[0].Stale || rows[0].Withdrawn || rows[1].Stale || !rows[1].Withdrawn {
		t.Errorf("got %+v", rows)
	}
}

func TestTheRangeRunsFromTheOpeningAndLeavesOutOtherLevels(t *testing.T) {
	s := storeAt("2026-04-02 09:05:00")
	at := paris("2026-04-02 09:00:00")
	for _, text := range []string{"50 pre_open", "100 opening", "104 real_time", "999 indicative", "97 real_time", "5 preliminary_reference_open"} {
		value, status, _ := strings.Cut(text, " ")
		at = at.Add(15 * time.Second)
		s.addLevel(level("PX1", at, value, status))
	}
	d := s.detail(s.find("cac", "PX1"))
	if got := fmt.Sprintln(d.Level, *d.Open, *d.High, *d.Low, *d.ReferenceOpen); got != "97.00 100.00 104.00 97.00 5.00\n" {
		t.Errorf("level, open, high, low and reference: %s", got)
	}
	if got := s.find("cac", "PX1").intradayAfter(paris("2026-04-02 09:00:45").Unix()); fmt.Sprint(got.Levels, got.Indicative) != "[999.00 97.00] [true false]" {
		t.Errorf("got %+v", got)
	}
}

func TestACorrectedCloseLeadsWhicheverTopicArrivesFirst(t *testing.T) {
	s := storeAt("2026-04-02 20:00:00")
	s.addClose(closeOf("PX1", "2026-04-01", "90", 0))
	s.addClose(closeOf("PX1", "2026-04-02", "100", 0))
	s.addClose(closeOf("PX1", "2026-04-01", "91", 1))
	s.addClose(closeOf("PX1", "2026-04-02", "101", 1))
	s.addLevel(level("PX1", paris("2026-04-02 17:40:00"), "100", schemas.StatusClosing))
	x := s.find("cac", "PX1")
	if d := s.detail(x); d.Level != "101.00" || d.Revision != 1 || *d.PreviousClose != "91.00" {
		t.Errorf("got %+v", d)
	}
	if got := x.histories().Versions[0].Closes; !slices.Equal(got, []string{"91.00", "101.00"}) {
		t.Errorf("history: %v", got)
	}
	if got := x.notices().Corrections; len(got) != 2 || *got[0].Was != "100.00" || got[0].Close != "101.00" {
		t.Errorf("corrections: %+v", got)
	}
}

func TestSearchSortAndPages(t *testing.T) {
	s := storeAt("2026-04-02 10:00:01")
	for i, index := range cac.Indices {
		l := level(index.Code, paris("2026-04-02 10:00:00"), "1", schemas.StatusRealTime)
		l.ChangePercent = decimal.New(int64(i-3), -4)
		s.addLevel(l)
	}
	for query, want := range map[string]string{
		"limit=2&offset=1": "PX1NR PX1GR", "q=60+MID+nr": "CACMN", "q=fr0003500008": "PX1", "kind=decrement": "CAMID", "index=PX1": "PX1",
		"sort=gainers&limit=1": "CAMID", "sort=losers&limit=1": "PX1", "sort=index&limit=1": "CACLG", "offset=99": "", "family=other": "",
	} {
		var codes []string
		for _, row := range s.ask(query).Indices {
			codes = append(codes, row.Index)
		}
		if got := strings.Join(codes, " "); got != want {
			t.Errorf("%s gives %q, want %q", query, got, want)
		}
	}
	if got := s.ask("limit=0").Board; got.Indices != 25 || got.Down != 3 || got.Up != 21 {
		t.Errorf("got %+v", got)
	}
}

func TestThinningKeepsBothEndsAndEveryStretch(t *testing.T) {
	for _, share := range []int{intradayBudget.least, 75, 2040} {
		var s intraday
		for i := range int32(2041) {
			s.add(point{millionths: int64(i), at: -3600 + 15*i}, share)
			if first, last := s.points[0], s.points[len(s.points)-1]; cap(s.points) > share || first.millionths != 0 || last.millionths != int64(i) {
				t.Fatalf("share %d, level %d: %d points from %v to %v", share, i, cap(s.points), first, last)
			}
		}
		for i := 1; i < len(s.points); i++ {
			if gap := s.points[i].at - s.points[i-1].at; gap <= 0 || gap > 3*max(s.step, 15) || len(s.points) < share/3 {
				t.Fatalf("share %d: %d points, with a gap of %d s", share, len(s.points), gap)
			}
		}
	}
}

func heap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// crowded returns a store of 40,000 indices, and a function that gives each of them more levels and closes.
func crowded() (*store, func(rounds int)) {
	s := storeAt("2026-04-02 10:00:01")
	for f := range 1000 {
		family := *cac
		family.Name, family.Indices = fmt.Sprint("family", f), nil
		for i := range 40 {
			family.Indices = append(family.Indices, rules.Index{Code: fmt.Sprintf("F%dI%d", f, i), Name: fmt.Sprint("Made-up index ", i), Kind: rules.Price})
		}
		s.define(&family)
	}
	l, c := level("", paris("2026-04-02 09:00:00"), "1234.56", schemas.StatusRealTime), closeOf("", "2020-01-02", "1234.56", 0)
	return s, func(rounds int) {
		for range rounds {
			l.Time, c.Date = l.Time.Add(15*time.Second), c.Date+1
			for i, x := range s.ordered[len(cac.Indices):] {
				l.Family, l.Index, l.ChangePercent = x.family.name, x.code, decimal.New(int64(i*7919%4001-2000), -4)
				s.addLevel(l)
				if c.Family, c.Index = x.family.name, x.code; x.close == nil {
					s.addClose(c)
				} else { // addClose but for the text of the close, which takes time and no more memory
					x.history.put(point{at: int32(c.Date)}, historyBudget.share(len(s.ordered)))
				}
			}
		}
	}
}

func TestMemoryStopsGrowingWithFortyThousandIndices(t *testing.T) {
	before := heap()
	s, publish := crowded()
	publish(80)
	full := heap() - before
	publish(70)
	later := heap() - before
	t.Logf("%d MB, and later %d MB", full>>20, later>>20)
	if later > full+full/100 || later > 200<<20 {
		t.Errorf("the heap went from %d to %d bytes", full, later)
	}
	if got := s.ask("q=f999i39"); got.Matches != 1 || got.Board.Indices != 40_000 {
		t.Errorf("got %+v", got)
	}
}

func BenchmarkAPageOfFortyThousand(b *testing.B) {
	s, publish := crowded()
	publish(60)
	for _, query := range []string{"offset=20000", "q=index+17", "sort=gainers"} {
		b.Run(query, func(b *testing.B) {
			for b.Loop() {
				s.ask(query)
			}
		})
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for began := time.Now(); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Since(began) > time.Minute {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// narrow gives each connection a small buffer, so that a reader that has stopped shows at once.
type narrow struct{ net.Listener }

func (n narrow) Accept() (net.Conn, error) {
	conn, err := n.Listener.Accept()
	if err == nil {
		err = conn.(*net.TCPConn).SetWriteBuffer(4096)
	}
	return conn, err
}

func openStream(t *testing.T, server *httptest.Server) net.Conn {
	conn := must(net.Dial("tcp", server.Listener.Addr().String()))
	t.Cleanup(func() { conn.Close() })
	fmt.Fprint(conn, "GET /api/v1/stream HTTP/1.1\r\nHost: localhost\r\n\r\n")
	return conn
}

func TestAStalledOrVanishedBrowserCostsNothing(t *testing.T) {
	s := storeAt("2026-04-02 10:00:01")
	at := paris("2026-04-02 09:00:00")
	publish := func(value int) {
		at = at.Add(time.Second)
		s.write(func() {
			for _, index := range cac.Indices {
				s.addLevel(level(index.Code, at, fmt.Sprint(value), schemas.StatusRealTime))
			}
		})
	}
	for value := range intradayBudget.most {
		publish(value)
	}
	serve := func(patience time.Duration) (*api, *httptest.Server) {
		a := newAPI(s, nil)
		a.pace, a.patience = time.Millisecond, patience
		server := httptest.NewUnstartedServer(a.routes())
		server.Listener = narrow{server.Listener}
		server.Start()
		t.Cleanup(server.Close)
		return a, server
	}

	a, server := serve(time.Hour)
	var stalled []net.Conn
	for range 10 {
		stalled = append(stalled, openStream(t, server))
	}
	response, err := http.Get(server.URL + "/api/v1/stream?limit=1")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	events := bufio.NewScanner(response.Body)
	before := heap()
	// Queued for the ten, these 300 pages of 17 kB would be 50 MB.
	for value := 100_000; value < 100_300; value++ {
		for publish(value); !strings.Contains(events.Text(), fmt.Sprintf(`"level":"%d.00"`, value)); {
			if !events.Scan() {
				t.Fatal("the good browser lost its stream")
			}
		}
	}
	if grown := heap() - before; grown > 3<<20 || len(a.streams) != 11 {
		t.Errorf("with %d streams, the heap grew by %d bytes", len(a.streams), grown)
	}
	for _, conn := range stalled {
		conn.Close()
	}
	eventually(t, "the vanished browsers are forgotten", func() bool { return len(a.streams) == 1 })

	a, server = serve(200 * time.Millisecond)
	openStream(t, server)
	eventually(t, "the stream opens", func() bool { return len(a.streams) == 1 })
	eventually(t, "the stalled browser is dropped", func() bool { publish(1); return len(a.streams) == 0 })
}

func TestStreamsBeyondTheLimitAreRefused(t *testing.T) {
	s := storeAt("2026-04-02 10:00:01")
	a := newAPI(s, nil)
	server := httptest.NewServer(a.routes())
	t.Cleanup(server.Close)
	for range maxStreams {
		openStream(t, server)
	}
	eventually(t, "all are open", func() bool { return len(a.streams) == maxStreams })
	for path, want := range map[string]int{"/api/v1/stream": 503, "/api/v1/indices": 200} {
		response, err := http.Get(server.URL + path)
		if err != nil {
			t.Fatal(err)
		}
		if response.Body.Close(); response.StatusCode != want {
			t.Errorf("%s gives %d", path, response.StatusCode)
		}
	}
}

func TestGuards(t *testing.T) {
	s := storeAt("2026-04-02 10:00:01")
	tokenFile := filepath.Join(t.TempDir(), "token")
	handler := (&guard{tokenFile: tokenFile, hosts: []string{"board.example"}}).wrap(newAPI(s, nil).routes())
	for _, c := range []struct {
		file, request, authorization string
		want                         int
	}{
		{"secret\n", "GET http://localhost:8080/api/v1/indices", "Bearer secret", 200},
		{"secret", "GET http://[::1]:8080/api/v1/indices", "bearer secret", 200},
		{"secret", "GET http://Board.Example/api/v1/indices", "Bearer secret", 200},
		{"secret", "GET http://rebound.example/api/v1/indices", "Bearer secret", 403},
		{"secret", "GET http://localhost.rebound.example/", "", 403},
		{"secret", "GET http://127.0.0.1.rebound.example/", "", 403},
		{"secret", "GET http://localhost/api/v1/stream", "", 401},
		{"secret", "GET http://localhost/%61pi/v1/pipeline", "", 401},
		{"secret", "GET http://localhost//api/v1/pipeline", "", 307},
		{"secret", "GET http://localhost/api/v1/indices?token=secret", "Bearer secre", 401},
		{"changed", "GET http://localhost/api/v1/indices", "Bearer secret", 401},
		{"", "GET http://localhost/api/v1/indices", "Bearer ", 503},
		{"secret", "GET http://localhost/", "", 200},
		{"secret", "GET http://localhost/healthz", "", 200},
		{"secret", "GET http://localhost/readyz", "", 503},
		{"secret", "POST http://localhost/api/v1/indices", "Bearer secret", 405},
		{"secret", "GET http://localhost/api/v1/indices?limit=201", "Bearer secret", 400},
		{"secret", "GET http://localhost/api/v1/indices?sort=up", "Bearer secret", 400},
		{"secret", "GET http://localhost/api/v1/indices/cac/NONE", "Bearer secret", 404},
	} {
		if err := os.WriteFile(tokenFile, []byte(c.file), 0o600); err != nil {
			t.Fatal(err)
		}
		method, target, _ := strings.Cut(c.request, " ")
		request, answer := httptest.NewRequest(method, target, nil), httptest.NewRecorder()
		request.Header.Set("Authorization", c.authorization)
		if handler.ServeHTTP(answer, request); answer.Code != c.want {
			t.Errorf("%s with %q gives %d, want %d: %s", c.request, c.authorization, answer.Code, c.want, must(io.ReadAll(answer.Body)))
		}
	}
}

func TestBacklogDatesTheOldestWaitingRecord(t *testing.T) {
	var b backlog
	began := time.Unix(0, 0)
	for second := range int64(5000) { // 10 records arrive each second, and none is read
		if got := b.wait(0, 10*second+10, began.Add(time.Duration(second)*time.Second)); got != time.Duration(second)*time.Second || len(b) > 256 {
			t.Fatalf("after %d s: %s, from %d sightings", second, got, len(b))
		}
	}
	now := began.Add(5000 * time.Second)
	if got := b.wait(49_975, 50_000, now); got != 3*time.Second {
		t.Errorf("with the records of the last 3 s left: %s", got)
	}
	if got := b.wait(50_000, 50_000, now); got != 0 {
		t.Errorf("with none left: %s", got)
	}
}

package board

import (
	"cmp"
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"net/http"
	"time"

	"github.com/divisor-index/divisor/schemas"
)

//go:embed web
var embedded embed.FS

type api struct {
	store      *store
	portfolios *portfolios
	streams    chan struct{} // one token for each that is open
	patience   time.Duration // with a browser, for one event
	pace       time.Duration // the least time between events
}

func newAPI(store *store, portfolios *portfolios) *api {
	return &api{store, portfolios, make(chan struct{}, maxStreams), writeTimeout, 400 * time.Millisecond}
}

func (a *api) endpoints() map[string]http.HandlerFunc {
	const one = "/api/v1/indices/{family}/{index}"
	return map[string]http.HandlerFunc{
		"/api/v1/indices":     a.list,
		"/api/v1/stream":      a.stream,
		"/api/v1/pipeline":    func(w http.ResponseWriter, _ *http.Request) { answer(w, read(a.store, a.store.pipeline)) },
		one:                   a.ofIndex(func(x *index) any { return a.store.detail(x) }),
		one + "/intraday":     a.intraday,
		one + "/history":      a.ofIndex(func(x *index) any { return x.histories() }),
		one + "/adjustments":  a.ofIndex(func(x *index) any { return x.notices() }),
		one + "/constituents": a.constituents,
		"/healthz":            func(w http.ResponseWriter, _ *http.Request) { answer(w, struct{}{}) },
		"/readyz":             a.ready,
	}
}

func (a *api) routes() http.Handler {
	mux := http.NewServeMux()
	for path, handler := range a.endpoints() {
		mux.Handle("GET "+path, handler)
	}
	mux.HandleFunc("GET /api/", func(w http.ResponseWriter, _ *http.Request) {
		refuse(w, http.StatusNotFound, "no such route: see /openapi.json")
	})
	mux.HandleFunc("GET /kinds.js", serveKinds)
	web, _ := fs.Sub(embedded, "web")
	mux.Handle("GET /", http.FileServerFS(web))
	return mux
}

func answer(w http.ResponseWriter, view any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(view) // it fails only if the browser has gone
}

func refuse(w http.ResponseWriter, status int, reason string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	answer(w, map[string]string{"error": reason})
}

func (a *api) ready(w http.ResponseWriter, _ *http.Request) {
	if why := read(a.store, func() string { return a.store.heldUp }); why != "" {
		refuse(w, http.StatusServiceUnavailable, why)
		return
	}
	if !read(a.store, func() bool { return a.store.caughtUp }) {
		refuse(w, http.StatusServiceUnavailable, "the board is still reading the topics")
		return
	}
	answer(w, struct{}{})
}

func (a *api) list(w http.ResponseWriter, r *http.Request) {
	q, err := parseQuery(r.URL.Query())
	if err != nil {
		refuse(w, http.StatusBadRequest, err.Error())
		return
	}
	answer(w, read(a.store, func() listView { return a.store.list(q) }))
}

// look returns a view of the request's index, or refuses the request and returns nil.
func (a *api) look(w http.ResponseWriter, r *http.Request, view func(*index) any) any {
	seen := read(a.store, func() any {
		if x := a.store.find(r.PathValue("family"), r.PathValue("index")); x != nil && x.newest.time != 0 {
			return view(x)
		}
		return nil
	})
	if seen == nil {
		refuse(w, http.StatusNotFound, fmt.Sprintf("family %.64q has published no index %.64q", r.PathValue("family"), r.PathValue("index")))
	}
	return seen
}

func (a *api) ofIndex(view func(*index) any) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if seen := a.look(w, r, view); seen != nil {
			answer(w, seen)
		}
	}
}

func (a *api) intraday(w http.ResponseWriter, r *http.Request) {
	after, err := number(r.URL.Query(), "after", 0, math.MaxInt64)
	if err != nil {
		refuse(w, http.StatusBadRequest, err.Error())
		return
	}
	a.ofIndex(func(x *index) any { return x.intradayAfter(after) })(w, r)
}

func (a *api) constituents(w http.ResponseWriter, r *http.Request) {
	view := portfolioView{Status: cmp.Or(r.URL.Query().Get("status"), schemas.HoldingAtClose), Constituents: []holdingView{}}
	if view.Status != schemas.HoldingAtClose && view.Status != schemas.HoldingAdjusted {
		refuse(w, http.StatusBadRequest, "status must be close or adjusted")
		return
	}
	where, found := a.look(w, r, func(x *index) any {
		view.Index = x.root().code
		return cmp.Or(x.root().portfolios[view.Status], &place{}).whole
	}).(span)
	if !found {
		return
	}
	if where == (span{}) {
		answer(w, view)
		return
	}
	if err := a.portfolios.fill(r.Context(), &view, r.PathValue("family"), where); err != nil {
		refuse(w, http.StatusServiceUnavailable, err.Error())
		return
	}
	answer(w, view)
}

// stream sends a page of indices again and again. A slow browser gets fewer events, each of them current.
func (a *api) stream(w http.ResponseWriter, r *http.Request) {
	q, err := parseQuery(r.URL.Query())
	if err != nil {
		refuse(w, http.StatusBadRequest, err.Error())
		return
	}
	select {
	case a.streams <- struct{}{}:
		defer func() { <-a.streams }()
	default:
		w.Header().Set("Retry-After", "5")
		refuse(w, http.StatusServiceUnavailable, fmt.Sprintf("%d streams are open, which is the limit", maxStreams))
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no")
	connection, pace := http.NewResponseController(w), time.NewTicker(a.pace)
	defer pace.Stop()
	var version uint64
	var sent time.Time
	for r.Method == http.MethodGet {
		// Time alone makes a level stale, so an event goes out each second even if nothing has arrived.
		view := read(a.store, func() *listView {
			if version == a.store.version && time.Since(sent) < time.Second {
				return nil
			}
			version, sent = a.store.version, time.Now()
			return new(a.store.list(q))
		})
		if view != nil && a.send(w, connection, view) != nil {
			return
		}
		select {
		case <-r.Context().Done():
			return
		case <-pace.C:
		}
	}
}

func (a *api) send(w http.ResponseWriter, connection *http.ResponseController, view *listView) error {
	data, err := json.Marshal(view)
	if err != nil {
		return err
	}
	if err := connection.SetWriteDeadline(time.Now().Add(a.patience)); err != nil {
		return err
	}
	if _, err := fmt.Fprintf(w, "event: indices\ndata: %s\n\n", data); err != nil {
		return err
	}
	return connection.Flush()
}

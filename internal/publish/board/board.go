// Package board serves a read-only page and a JSON API: the published topics go in, HTTP comes out.
//
// Its memory has fixed budgets that the indices share, and nothing is queued for a browser: each event of a stream
// is made from the present state when that browser is ready for it.
package board

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"
	"golang.org/x/sync/errgroup"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
)

// Bounds. The manual lists the same ones.
const (
	maxIndices     = 200_000
	maxConnections = 1_024
	maxStreams     = 128
	maxPageRows    = 200
	maxRejects     = 100
	sparkPoints    = 48
	writeTimeout   = 10 * time.Second // for one answer or event; a browser that takes longer is dropped
)

// Settings is a kong struct to embed in a command.
type Settings struct {
	Listen    string   `group:"Board" env:"DIVISOR_BOARD_LISTEN" default:"127.0.0.1:8080" placeholder:"HOST:PORT" help:"Where to serve the board (default: ${default}). Port 0 takes a free one."`
	TokenFile string   `group:"Board" env:"DIVISOR_BOARD_TOKEN_FILE" placeholder:"FILE" help:"Holds a token that every request to the API must bear."`
	AllowHost []string `group:"Board" env:"DIVISOR_BOARD_ALLOW_HOST" placeholder:"NAME" help:"Host names that the board is reached by, besides localhost and IP addresses; * for any."`

	HistoryDays uint16 `group:"Board" env:"DIVISOR_BOARD_HISTORY_DAYS" placeholder:"N" help:"How many days of closes and adjustments to read at the start. By default 1830, which is five years."`
}

// Clock tells the market's time, by which a level is stale. The zero value is the wall clock.
type Clock struct {
	Now   func() calendar.Instant
	Speed int64 // market seconds to a real one; 0 unless the market is simulated
}

func (c Clock) now() calendar.Instant {
	if c.Now == nil {
		return calendar.InstantOf(time.Now())
	}
	return c.Now()
}

func (c Clock) speed() int64 { return cmp.Or(c.Speed, 1) }

// Board has a port, and answers on it once Serve is called.
type Board struct {
	listener    net.Listener
	guard       *guard
	historyDays int
}

// Listen checks the settings and takes the port.
func Listen(settings Settings) (*Board, error) {
	guard := &guard{tokenFile: settings.TokenFile, hosts: settings.AllowHost}
	if _, err := guard.token(); err != nil {
		return nil, err
	}
	if settings.Listen == "" {
		return nil, errors.New("--listen needs HOST:PORT")
	}
	listener, err := net.Listen("tcp", settings.Listen)
	if err != nil {
		return nil, fmt.Errorf("--listen: %w", err)
	}
	return &Board{netutil.LimitListener(listener, maxConnections), guard, cmp.Or(int(settings.HistoryDays), defaultHistoryDays)}, nil
}

// URL returns the page's address.
func (b *Board) URL() string { return "http://" + b.listener.Addr().String() }

// Close gives up the port.
func (b *Board) Close() error { return b.listener.Close() }

// Serve follows the topics and answers requests until the context ends, which is no error. It waits, not ready,
// for topics that do not exist. It calls serving, unless that is nil, as it begins to answer: missing names such a topic, or is nil.
func (b *Board) Serve(ctx context.Context, cluster *connect.Cluster, clock Clock, serving func(missing error)) error {
	_, err := topics.Count(ctx, cluster, followedAt(version.First)...)
	if err != nil && !errors.Is(err, topics.ErrMissing) {
		return err
	}
	if serving != nil {
		serving(err)
	}
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	store := newStore(clock)
	group, running := errgroup.WithContext(ctx)
	server := &http.Server{
		Handler:           b.guard.wrap(newAPI(store, newPortfolios(cluster, client)).routes()),
		BaseContext:       func(net.Listener) context.Context { return running },
		ReadHeaderTimeout: writeTimeout, WriteTimeout: 2 * writeTimeout, IdleTimeout: time.Minute, MaxHeaderBytes: 32 << 10,
	}
	context.AfterFunc(running, func() { _ = server.Close() })
	group.Go(func() error { return server.Serve(b.listener) })
	group.Go(func() error {
		if err := awaitTopics(running, cluster, store); err != nil {
			return err
		}
		group.Go(func() error { return watchStages(running, cluster, client, store) })
		return consume(running, cluster, store, b.historyDays)
	})
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}

// awaitTopics returns once the topics that the board reads exist. Until then the page and /readyz name one that does not.
func awaitTopics(ctx context.Context, cluster *connect.Cluster, store *store) error {
	for delay := 50 * time.Millisecond; ; delay = min(2*delay, 2*time.Second) {
		_, err := topics.Count(ctx, cluster, followedAt(version.First)...)
		if !errors.Is(err, topics.ErrMissing) {
			store.write(func() { store.heldUp = "" })
			return err
		}
		store.write(func() { store.heldUp = "waiting for the topics: " + err.Error() })
		if err := topics.Sleep(ctx, delay); err != nil {
			return err
		}
	}
}

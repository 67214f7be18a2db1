package follow

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/embedded"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a broker, and a store whose every manifest waits for the test's verdict.
type rig struct {
	*testing.T
	cluster   *connect.Cluster
	producer  *kgo.Client
	manifests chan string
	verdicts  chan error
	heldUp    atomic.Pointer[error]
}

func newRig(t *testing.T) *rig {
	broker, err := embedded.Start(embedded.Options{})
	check(t, err)
	t.Cleanup(broker.Close)
	r := &rig{T: t, manifests: make(chan string), verdicts: make(chan error)}
	r.cluster, err = broker.Settings().Open(t.Context())
	check(t, err)
	check(t, topology.Create(t.Context(), r.cluster, topology.Layout{TradesPartitions: 1, FamilyPartitions: 1}))
	r.producer, err = r.cluster.Client(kgo.TransactionalID("test"), kgo.DefaultProduceTopic(r.cluster.Topic(core.Reports)))
	check(t, err)
	t.Cleanup(r.producer.Close)
	return r
}

func (r *rig) Put(ctx context.Context, name string, _ []byte) error {
	if path.Base(name) != "manifest.csv" {
		return nil
	}
	select {
	case r.manifests <- path.Dir(name):
	case <-ctx.Done():
	}
	select {
	case err := <-r.verdicts:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *rig) send(end kgo.TransactionEndTry, parts ...message.Report) {
	check(r.T, r.producer.BeginTransaction())
	for _, part := range parts {
		part.Date = 20518
		value, err := r.cluster.Codec.Append(r.Context(), nil, "reports", &part)
		check(r.T, err)
		check(r.T, r.producer.ProduceSync(r.Context(), &kgo.Record{Key: []byte(part.Family), Value: value}).FirstErr())
	}
	check(r.T, r.producer.EndTransaction(r.Context(), end))
}

func (r *rig) start() (stop func()) {
	ctx, cancel := context.WithCancel(r.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		Run(ctx, r.cluster, r, slog.New(slog.NewTextHandler(r.Output(), nil)), func(why error) { r.heldUp.Store(&why) })
	}()
	stop = func() { cancel(); <-done }
	r.Cleanup(stop)
	return stop
}

func (r *rig) expect(family string, revision int) {
	r.Helper()
	select {
	case got := <-r.manifests:
		if want := fmt.Sprintf("%s/2026-03-06/r%d", family, revision); got != want {
			r.Fatalf("the next manifest is that of %s, want %s", got, want)
		}
	case <-time.After(time.Minute):
		r.Fatalf("no manifest for %s", family)
	}
}

func TestACrashLosesNoFile(t *testing.T) {
	r := newRig(t)
	r.send(kgo.TryCommit, message.Report{Family: "a"})
	r.send(kgo.TryAbort, message.Report{Family: "aborted", Last: true})
	r.send(kgo.TryCommit, message.Report{Family: "b", Last: true}, message.Report{Family: "a", Part: 1, Last: true})

	stop := r.start()
	r.expect("b", 0)
	r.verdicts <- nil
	r.expect("a", 0)
	stop() // before the manifest is stored

	stop = r.start()
	r.expect("b", 0) // It lies after the first part of a.
	r.verdicts <- nil
	r.expect("a", 0)
	r.verdicts <- nil
	r.send(kgo.TryCommit, message.Report{Family: "a", Revision: 1, Last: true})
	r.expect("a", 1)
	stop()

	r.start()
	r.expect("a", 1) // What was stored and committed is not written again.
}

func TestAStoreThatFailsIsTriedAgain(t *testing.T) {
	r := newRig(t)
	r.send(kgo.TryCommit, message.Report{Family: "headless", Part: 3, Last: true}, message.Report{Family: "a", Last: true}, message.Report{Family: "b", Last: true})
	r.start()
	for _, verdict := range []error{errors.New("the bucket is down"), errors.New("still down"), nil} {
		r.expect("a", 0)
		r.verdicts <- verdict
	}
	r.expect("b", 0)
}

// awaitHeldUp waits until the follower's reason not to be ready holds some words, and returns it.
func (r *rig) awaitHeldUp(words string) string {
	r.Helper()
	for began := time.Now(); time.Since(began) < time.Minute; time.Sleep(10 * time.Millisecond) {
		if why := r.heldUp.Load(); why != nil && strings.Contains(fmt.Sprint(*why), words) {
			return fmt.Sprint(*why)
		}
	}
	r.Fatalf("the follower never said %q", words)
	return ""
}

func TestTheFollowerWaitsAtARecordThatMayBeSound(t *testing.T) {
	r := newRig(t)
	check(t, r.producer.BeginTransaction())
	check(t, r.producer.ProduceSync(t.Context(), kgo.StringRecord("not Avro"), kgo.StringRecord("\xc3\x01unknown!")).FirstErr())
	check(t, r.producer.EndTransaction(t.Context(), kgo.TryCommit))
	r.send(kgo.TryCommit, message.Report{Family: "a", Last: true})
	stop := r.start()
	_, name, _ := strings.Cut(r.awaitHeldUp("topic reports partition 0 offset 1"), "--pass-over ")
	stop()

	var err error
	r.cluster, err = connect.Settings{Brokers: r.cluster.Brokers, PassOver: []string{name}}.Open(t.Context())
	check(t, err)
	r.start()
	r.expect("a", 0)
	r.verdicts <- nil
	r.awaitHeldUp("<nil>")
}

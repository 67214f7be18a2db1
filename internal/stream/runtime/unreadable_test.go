package runtime

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

// reopen gives the rig, and the replicas that start from here on, other settings.
func (r *rig) reopen(settings connect.Settings) {
	r.Helper()
	settings.Brokers = r.kafka.ListenAddrs()
	cluster, err := settings.Open(r.ctx)
	r.must(err)
	r.cluster = cluster
}

func (r *rig) sendValue(value []byte) {
	r.Helper()
	r.must(r.client.ProduceSync(r.ctx, &kgo.Record{Topic: string(core.Prices), Key: []byte("a"), Value: value}).FirstErr())
}

// heldAt waits until a replica is not ready because of one offset, and returns its reason. No reject may come first.
func (r *rig) heldAt(p replica, offset int) (why string) {
	r.Helper()
	r.until("the replica is held up", func() bool {
		if rejects := read[schemas.Reject](r, core.Rejects); len(rejects) > 0 {
			r.Fatalf("offset %d was skipped: %s", rejects[0].Offset, rejects[0].Reason)
		}
		why = fmt.Sprint(p.Ready())
		return strings.Contains(why, fmt.Sprintf("topic price-batches partition 0 offset %d", offset))
	})
	return why
}

func TestAStageWaitsAtARecordThatMayBeSound(t *testing.T) {
	sound, err := avro.Marshal(&message.Batch{Family: "a"})
	later, laterErr := avro.Marshal(&message.Batch{Family: "a", Version: version.Newest + 1})
	if err != nil || laterErr != nil {
		t.Fatal(err, laterErr)
	}
	for want, value := range map[string][]byte{
		"no known schema has the fingerprint": append([]byte("\xc3\x01unknown!"), sound[10:]...),
		"a later release wrote it":            later,
		"set --registry":                      append([]byte{0, 0, 0, 0, 7}, sound[10:]...),
		"the data ends too soon":              sound[:12],
	} {
		t.Run(want, func(t *testing.T) {
			r := newRig(t, 1)
			r.send("a")
			r.sendValue(value)
			r.send("a")
			held := r.start(Options{Group: true})
			why := r.heldAt(held, 1)
			if !strings.Contains(why, want) {
				t.Errorf("the reason is %q", why)
			}
			r.expect(map[string]int64{"a": 1})
			held.stop()
			r.expectHalt(r.start(Options{}), want)

			// The reason names the way past it, which leaves the record's bytes on rejects.
			r.reopen(connect.Settings{PassOver: regexp.MustCompile(`--pass-over (\S+)`).FindStringSubmatch(why)[1:]})
			r.start(Options{})
			r.drain()
			r.expect(map[string]int64{"a": 2})
			rejects := read[schemas.Reject](r, core.Rejects)
			if len(rejects) != 1 || string(rejects[0].Value) != string(value) || !strings.Contains(rejects[0].Reason, "--pass-over") {
				t.Errorf("rejects: %+v", rejects)
			}
		})
	}
}

func TestAStageGoesOnOnceTheRegistryGivesTheSchema(t *testing.T) {
	for status, code := range map[int]int{http.StatusNotFound: 40403, http.StatusForbidden: 40301} {
		t.Run(fmt.Sprint(code), func(t *testing.T) {
			r := newRig(t, 1)
			registry := srfake.New()
			t.Cleanup(registry.Close)
			r.send("a")
			r.reopen(connect.Settings{Registry: registry.URL()})
			r.send("a a")
			registry.Intercept(func(w http.ResponseWriter, request *http.Request) bool {
				if request.URL.Path != "/schemas/ids/1" {
					return false
				}
				w.WriteHeader(status)
				fmt.Fprintf(w, `{"error_code":%d,"message":"no"}`, code)
				return true
			})
			p := r.start(Options{Group: true})
			r.heldAt(p, 1)
			r.expect(map[string]int64{"a": 1})

			registry.ClearInterceptors()
			r.drain()
			r.expect(map[string]int64{"a": 3})
			r.until("the replica is ready", func() bool { return p.Ready() == nil })
		})
	}
}

func TestTheNormaliserWaitsAtAnAnnouncementThatMayBeSound(t *testing.T) {
	r := newRig(t, 1)
	r.must(r.client.ProduceSync(r.ctx, &kgo.Record{Topic: string(core.Families), Key: []byte("a"), Value: []byte("\xc3\x01unknown!")}).FirstErr())
	p := r.launch(Options{Group: true}, func(ctx context.Context, options Options) error {
		return Run(ctx, fxnormaliser.Stage, r.cluster, options)
	})
	r.until("the replica names the record", func() bool { return strings.Contains(fmt.Sprint(p.Ready()), "topic families partition 0 offset 0") })
}

func TestTheNormaliserReadsHeadersAndWaitsForARegistryThatRefuses(t *testing.T) {
	r := &rig{T: t}
	registry := srfake.New()
	defer registry.Close()
	text, err := schemas.Files.ReadFile("trade.avsc")
	r.must(err)
	registry.SeedSchema("trades-value", 1, 7, sr.Schema{Schema: string(text)})
	client, err := sr.NewClient(sr.URLs(registry.URL()))
	r.must(err)
	n := loneNormaliser(t, nil)
	n.session.instance.cluster.Codec, err = avro.New(avro.Options{Registry: client})
	r.must(err)
	trade := tradeOf(t, morning.Add(time.Second), morning, 1)
	trade.Value = trade.Value[10:]
	trade.Headers = []kgo.RecordHeader{{Key: "__value_schema_id", Value: []byte{0, 0, 0, 0, 7}}}

	registry.Intercept(func(w http.ResponseWriter, _ *http.Request) bool { w.WriteHeader(http.StatusForbidden); return true })
	if _, err := n.applyRecords([]*kgo.Record{trade}); !connect.IsUnreadable(err) {
		t.Errorf("while the registry refuses: %v", err)
	}
	registry.ClearInterceptors()
	_, err = n.applyRecords([]*kgo.Record{trade})
	if err != nil || len(n.session.out.rejects) > 0 || n.uncountedTrades != 1 {
		t.Errorf("%d trades, %v, and the rejects %v", n.uncountedTrades, err, n.session.out.rejects)
	}
}

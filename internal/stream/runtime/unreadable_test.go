package runtime

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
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

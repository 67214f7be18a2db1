package runtime

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

func TestAStageWaitsForItsTopicsAndSaysWhy(t *testing.T) {
	r := newRig(t, 1)
	r.must(topology.Delete(r.ctx, r.cluster))
	waiting := r.start(Options{})
	stopped := r.start(Options{})
	for _, replica := range []replica{waiting, stopped} {
		r.until("the replica says why it is not ready", func() bool {
			return strings.Contains(replica.Ready().Error(), `does not exist: run "divisor topics create"`)
		})
	}
	stopped.cancel()
	r.must(stopped.wait())
	r.must(waiting.Alive(0))

	r.must(topology.Create(r.ctx, r.cluster, topology.Layout{}))
	r.send("a a")
	r.drain()
	r.until("the replica is ready", func() bool { return waiting.Ready() == nil })
	r.expect(map[string]int64{"a": 2})
}

func (r *rig) lastCursor() (last cursor) {
	r.Helper()
	r.must(topics.Read(r.ctx, r.cluster, func(record *kgo.Record) error {
		if string(record.Key) != cursorKey {
			return nil
		}
		return json.Unmarshal(record.Value, &last)
	}, toy.State()))
	return last
}

func TestAnInputThatGainsATopicIDWasNotCreatedAgain(t *testing.T) {
	r := newRig(t, 1)
	first := r.start(Options{})
	r.send("a a")
	r.drain()
	first.stop()
	stored := r.lastCursor()
	realID := stored.TopicID
	stored.TopicID = strings.Repeat("0", 32)
	text, err := json.Marshal(stored)
	r.must(err)
	r.must(r.client.ProduceSync(r.ctx, &kgo.Record{Topic: toyState, Key: []byte(cursorKey), Value: text}).FirstErr())

	second := r.start(Options{})
	r.send("a")
	r.drain()
	second.stop()
	r.expect(map[string]int64{"a": 3})
	if got := r.lastCursor().TopicID; got != realID {
		t.Errorf("the cursor has the ID %s, want %s", got, realID)
	}
}

func TestARestoreUnderAQuotaMayOutlastTheTransactionTimeout(t *testing.T) {
	r := newRig(t, 1)
	first := r.start(Options{})
	r.send("a a")
	r.drain()
	first.stop()
	state := r.kafka.TopicInfo(toyState).TopicID
	r.kafka.ControlKey(int16(kmsg.Fetch), func(request kmsg.Request) (kmsg.Response, error, bool) {
		r.kafka.KeepControl()
		fetch := request.(*kmsg.FetchRequest)
		if fetch.Topics[0].TopicID != state || fetch.IsolationLevel != 0 || fetch.MaxBytes < pageBytes {
			return nil, nil, false
		}
		return &kmsg.FetchResponse{Version: request.GetVersion(), ThrottleMillis: 3100}, nil, true
	})
	r.start(Options{TransactionTimeout: 3 * time.Second})
	r.send("a")
	r.drain()
	r.expect(map[string]int64{"a": 3})
}

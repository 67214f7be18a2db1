package feed_test

import (
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

func TestACommitThatEndsAsAnAbortIsAnError(t *testing.T) {
	kafka := kfake.MustCluster(kfake.NumBrokers(1))
	defer kafka.Close()
	cluster, err := connect.Settings{Brokers: kafka.ListenAddrs()}.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if err := topology.Create(t.Context(), cluster, topology.Layout{}); err != nil {
		t.Fatal(err)
	}
	commits := true
	kafka.ControlKey(kmsg.EndTxn.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		commits = !commits
		request.(*kmsg.EndTxnRequest).Commit = commits
		return nil, nil, false
	})
	for name, send := range map[string]func(feed.Destination) error{
		"an entry":        func(to feed.Destination) error { return to.Entry(&message.Entry{Family: "a"}) },
		"an announcement": func(to feed.Destination) error { return to.Announce("a", &message.Announcement{Family: "a"}) },
	} {
		if _, err := feed.Atomically(t.Context(), cluster, send); err == nil || !strings.Contains(err.Error(), "aborted") {
			t.Errorf("%s, aborted: %v", name, err)
		}
		if _, err := feed.Atomically(t.Context(), cluster, send); err != nil {
			t.Errorf("%s, sent again: %v", name, err)
		}
	}
}

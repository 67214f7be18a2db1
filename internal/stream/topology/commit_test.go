package topology

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/topics"
)

// franz-go before v1.22.4 fails this: it sends a topic's first records before it has noted the topic's partitions.
// A commit in that moment finds none in the transaction, aborts it, and reports success.
func TestACommitThatOvertakesTheFirstMetadataStillCommits(t *testing.T) {
	buffered, ended := make(chan struct{}), make(chan struct{})
	// The client partitions both records in that moment, and the second makes it last.
	holdUp := kgo.BasicConsistentPartitioner(func(string) func(*kgo.Record, int) int {
		return func(record *kgo.Record, _ int) int {
			if record.Value != nil {
				return 0
			}
			select {
			case <-ended:
			case <-time.After(500 * time.Millisecond):
			}
			return -1
		}
	})
	kafka, _, client := deploy(t, kgo.TransactionalID("t"), kgo.DefaultProduceTopic("p.journal"), kgo.RecordPartitioner(holdUp), kgo.ProducerLinger(0))
	must(t, client.BeginTransaction())
	kafka.ControlKey(kmsg.Metadata.Int16(), func(kmsg.Request) (kmsg.Response, error, bool) {
		<-buffered
		return nil, nil, false
	})
	entry, answer := kgo.StringRecord("entry"), make(chan error, 1)
	client.Produce(t.Context(), entry, func(_ *kgo.Record, err error) { answer <- err })
	client.Produce(t.Context(), new(kgo.Record), nil)
	close(buffered)
	must(t, <-answer)
	must(t, client.EndTransaction(t.Context(), kgo.TryCommit))
	close(ended)
	must(t, topics.ConfirmCommit(t.Context(), client, entry))
}

func TestConfirmCommitGoesByItsOwnMarkerEvenBehindAnOpenTransaction(t *testing.T) {
	_, cluster, stuck := deploy(t, kgo.TransactionalID("stuck"), kgo.DefaultProduceTopic("p.journal"))
	write := func(client *kgo.Client) *kgo.Record {
		must(t, client.BeginTransaction())
		record, err := client.ProduceSync(t.Context(), kgo.StringRecord("entry")).First()
		must(t, err)
		return record
	}
	write(stuck)
	clients, records := map[kgo.TransactionEndTry]*kgo.Client{}, map[kgo.TransactionEndTry]*kgo.Record{}
	for end, id := range map[kgo.TransactionEndTry]string{kgo.TryAbort: "aborts", kgo.TryCommit: "commits"} {
		client, err := cluster.Client(kgo.TransactionalID(id), kgo.DefaultProduceTopic("p.journal"))
		must(t, err)
		t.Cleanup(client.Close)
		clients[end], records[end] = client, write(client)
	}
	for end, client := range clients {
		must(t, client.EndTransaction(t.Context(), end))
	}
	must(t, topics.ConfirmCommit(t.Context(), stuck, records[kgo.TryCommit]))
	if err := topics.ConfirmCommit(t.Context(), stuck, records[kgo.TryAbort]); err == nil || !strings.Contains(err.Error(), "aborted") {
		t.Errorf("an aborted transaction gives %v", err)
	}
}

func TestDeleteWaitsForATransactionsMarker(t *testing.T) {
	kafka, cluster, client := deploy(t, kgo.TransactionalID("t"), kgo.DefaultProduceTopic("p.journal"))
	must(t, client.BeginTransaction())
	must(t, client.ProduceSync(t.Context(), kgo.StringRecord("entry")).FirstErr())
	var ended atomic.Bool
	kafka.ControlKey(kmsg.EndTxn.Int16(), func(kmsg.Request) (kmsg.Response, error, bool) {
		ended.Store(true)
		return nil, nil, false
	})
	commit := time.AfterFunc(300*time.Millisecond, func() { _ = client.EndTransaction(t.Context(), kgo.TryCommit) })
	defer commit.Stop()
	if must(t, Delete(t.Context(), cluster)); !ended.Load() {
		t.Error("the topics went while a transaction was open")
	}
}

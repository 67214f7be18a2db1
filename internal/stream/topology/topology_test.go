package topology

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

var layout = Layout{TradesPartitions: 2, FamilyPartitions: 1}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func deploy(t *testing.T, options ...kgo.Opt) (*kfake.Cluster, *connect.Cluster, *kgo.Client) {
	kafka := kfake.MustCluster(kfake.NumBrokers(3))
	t.Cleanup(kafka.Close)
	cluster, err := connect.Settings{Brokers: kafka.ListenAddrs(), TopicPrefix: "p."}.Open(t.Context())
	must(t, err)
	must(t, Create(t.Context(), cluster, layout))
	client, err := cluster.Client(options...)
	must(t, err)
	t.Cleanup(client.Close)
	return kafka, cluster, client
}

func expectFault(t *testing.T, err error, want ...string) {
	t.Helper()
	for _, want := range want {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCreateCanBeRepeatedButNotWithOtherCounts(t *testing.T) {
	_, cluster, _ := deploy(t)
	must(t, Create(t.Context(), cluster, layout))
	expectFault(t, Create(t.Context(), cluster, Layout{TradesPartitions: 3}), "p.trades exists with 2 partitions, not 3")
	expectFault(t, Create(t.Context(), cluster, Layout{TradesPartitions: 257}), "from 1 to 256")
	must(t, Delete(t.Context(), cluster))
	if _, err := Check(t.Context(), cluster); !errors.Is(err, topics.ErrMissing) {
		t.Errorf("after deleting: %v", err)
	}
}

func TestSettingsThatWouldCorruptResultsAreRefusedWithTheirCure(t *testing.T) {
	for _, c := range []struct{ topic, key, value, cure string }{
		{"p.journal", "retention.ms", "604800000", "-1"},
		{"p.journal", "retention.bytes", "1000000000", "-1"},
		{"p.journal", "cleanup.policy", "compact", "delete"},
		{"p.trades", "cleanup.policy", "compact,delete", "delete"},
		{"p.closes", "cleanup.policy", "compact", "delete"},
		{"p.families", "cleanup.policy", "compact,delete", "compact"},
		{"p.price-calculator-state", "cleanup.policy", "delete", "compact"},
		{"p.return-batches", "retention.ms", "3600000", "86400000 or more"},
		{"p.levels", "max.message.bytes", "100000", "1048588"},
		{"p.levels", "min.insync.replicas", "1", "2"},
		{"p.journal", "unclean.leader.election.enable", "true", "false"},
	} {
		_, cluster, client := deploy(t)
		_, err := kadm.NewClient(client).AlterTopicConfigs(t.Context(), []kadm.AlterConfig{{Name: c.key, Value: &c.value}}, c.topic)
		must(t, err)
		_, err = Check(t.Context(), cluster)
		expectFault(t, err, "topic "+c.topic+" has "+c.key+"="+c.value, "set it to "+c.cure)
	}
}

func TestAddedPartitionsAreRefused(t *testing.T) {
	for topic, want := range map[string]string{
		"p.journal":        "p.journal and p.price-batches have 2 and 1 partitions",
		"p.return-batches": "p.decrement-derivator-state was made for 1",
		"p.fx-rates":       "must have 1",
		"p.families":       "must have 1",
	} {
		_, cluster, client := deploy(t)
		_, err := kadm.NewClient(client).CreatePartitions(t.Context(), 1, topic)
		must(t, err)
		_, err = Check(t.Context(), cluster)
		expectFault(t, err, want)
	}
}

// The hashes are those of Apache Kafka's own test of murmur2: -973932308 and -790332482, without their sign bits.
func TestKeysGoWhereJavaClientsPutThem(t *testing.T) {
	for key, hash := range map[string]int32{"21": 1173551340, "foobar": 1357151166} {
		if got := topics.PartitionOf([]byte(key), 251); got != hash%251 {
			t.Errorf("%q goes to %d, want %d", key, got, hash%251)
		}
	}
}

func TestReadGivesCommittedRecordsAndEndsAfterAMarker(t *testing.T) {
	kafka, cluster, client := deploy(t, kgo.TransactionalID("t"), kgo.DefaultProduceTopic("p.journal"))
	for _, value := range []string{"kept", "aborted", "kept too", "aborted last"} {
		must(t, client.BeginTransaction())
		must(t, client.ProduceSync(t.Context(), kgo.StringRecord(value)).FirstErr())
		must(t, client.EndTransaction(t.Context(), kgo.TransactionEndTry(strings.HasPrefix(value, "kept"))))
	}
	var got []string
	must(t, topics.Read(t.Context(), cluster, func(r *kgo.Record) error { got = append(got, string(r.Value)); return nil }, core.Journal, core.Levels))
	if !slices.Equal(got, []string{"kept", "kept too"}) {
		t.Errorf("read %q", got)
	}

	partition := topics.Partition{Client: client, Topic: "p.journal"}
	must(t, client.BeginTransaction())
	must(t, client.ProduceSync(t.Context(), kgo.StringRecord("open")).FirstErr())
	for range 3 { // it follows the leader
		must(t, kafka.MoveTopicPartition("p.journal", 0, (kafka.LeaderFor("p.journal", 0)+1)%3))
		page, err := partition.Fetch(t.Context(), 8, 0)
		if must(t, err); len(page.Records) != 0 || page.Next != 8 || page.Stable != 8 || page.End != 9 {
			t.Errorf("behind an open transaction: %+v", page)
		}
	}
	if _, err := partition.Fetch(t.Context(), 10, 0); !errors.Is(err, kerr.OffsetOutOfRange) {
		t.Errorf("past the end: %v", err)
	}
}

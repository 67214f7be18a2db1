package topology

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
)

func open(t *testing.T, options ...kfake.Opt) (*kfake.Cluster, *connect.Cluster, *kgo.Client) {
	kafka := kfake.MustCluster(options...)
	t.Cleanup(kafka.Close)
	cluster, err := connect.Settings{Brokers: kafka.ListenAddrs(), TopicPrefix: "p."}.Open(t.Context())
	must(t, err)
	client, err := cluster.Client()
	must(t, err)
	t.Cleanup(client.Close)
	return kafka, cluster, client
}

// refuse makes the brokers refuse topics with a code, and accept those for which that is nil. As brokers do, it answers
// for each topic by itself.
func refuse(t *testing.T, kafka *kfake.Cluster, client *kgo.Client, code func(kmsg.CreateTopicsRequestTopic) *kerr.Error) {
	const forwarded = 12_345 // the timeout that marks a request as passed on
	kafka.ControlKey(int16(kmsg.CreateTopics), func(request kmsg.Request) (kmsg.Response, error, bool) {
		kafka.KeepControl()
		asked := request.(*kmsg.CreateTopicsRequest)
		if asked.TimeoutMillis == forwarded {
			return nil, nil, false
		}
		response := asked.ResponseKind().(*kmsg.CreateTopicsResponse)
		accepted := &kmsg.CreateTopicsRequest{TimeoutMillis: forwarded}
		for _, topic := range asked.Topics {
			if refusal := code(topic); refusal != nil {
				response.Topics = append(response.Topics, kmsg.CreateTopicsResponseTopic{Topic: topic.Topic, ErrorCode: refusal.Code})
			} else {
				accepted.Topics = append(accepted.Topics, topic)
			}
		}
		kafka.SleepControl(func() {
			made, err := accepted.RequestWith(context.Background(), client)
			if err != nil {
				t.Error(err)
				return
			}
			response.Topics = append(response.Topics, made.Topics...)
		})
		return response, nil, true
	})
}

func sets(topic kmsg.CreateTopicsRequestTopic, keys ...string) bool {
	return slices.ContainsFunc(topic.Configs, func(c kmsg.CreateTopicsRequestTopicConfig) bool { return slices.Contains(keys, c.Name) })
}

func TestSettingsThatAServiceRefusesAreLeftOutAndNamed(t *testing.T) {
	for _, c := range []struct {
		code    *kerr.Error
		refused []string
	}{
		{kerr.PolicyViolation, []string{"segment.ms"}},
		{kerr.InvalidConfig, []string{"min.insync.replicas"}},
		{kerr.InvalidRequest, []string{"min.insync.replicas", "segment.ms", "unclean.leader.election.enable"}},
	} {
		kafka, cluster, client := open(t, kfake.NumBrokers(3), kfake.BrokerConfigs(map[string]string{"min.insync.replicas": "2"}))
		refuse(t, kafka, client, func(topic kmsg.CreateTopicsRequestTopic) *kerr.Error {
			if sets(topic, c.refused...) {
				return c.code
			}
			return nil
		})
		warnings, err := CreateWithWarnings(t.Context(), cluster, layout)
		must(t, err)
		if len(warnings) != len(c.refused) {
			t.Fatalf("with %q refused, the warnings are %q", c.refused, warnings)
		}
		for i, key := range c.refused {
			namesJournal := strings.Contains(warnings[i], "p.journal")
			if !strings.Contains(warnings[i], "refuses "+key+"=") || namesJournal == (key == "segment.ms") {
				t.Errorf("the warning for %s is %q", key, warnings[i])
			}
		}
	}
}

func TestARefusalThatWouldCorruptResultsIsAnError(t *testing.T) {
	for key, want := range map[string]string{"cleanup.policy": "POLICY_VIOLATION", "min.insync.replicas": "a commit can rest on one broker"} {
		kafka, cluster, client := open(t, kfake.NumBrokers(3), kfake.BrokerConfigs(map[string]string{"min.insync.replicas": "1"}))
		refuse(t, kafka, client, func(topic kmsg.CreateTopicsRequestTopic) *kerr.Error {
			if sets(topic, key) {
				return kerr.PolicyViolation
			}
			return nil
		})
		expectFault(t, Create(t.Context(), cluster, layout), want)
	}
}

func TestAQuotaOnCreatingPartitionsIsWaitedOut(t *testing.T) {
	kafka, cluster, client := open(t, kfake.NumBrokers(3))
	asked := 0
	refuse(t, kafka, client, func(kmsg.CreateTopicsRequestTopic) *kerr.Error {
		asked++
		if asked%2 == 0 {
			return kerr.ThrottlingQuotaExceeded
		}
		return nil
	})
	must(t, Create(t.Context(), cluster, layout))
}

// A controller that counts only the brokers that are up refuses three replicas.
func TestABrokerThatIsDownDoesNotCostAReplica(t *testing.T) {
	kafka, cluster, client := open(t, kfake.NumBrokers(2))
	kafka.ControlKey(int16(kmsg.DescribeCluster), func(request kmsg.Request) (kmsg.Response, error, bool) {
		kafka.KeepControl()
		response := request.ResponseKind().(*kmsg.DescribeClusterResponse)
		response.Brokers = []kmsg.DescribeClusterResponseBroker{{NodeID: 0}, {NodeID: 1}}
		if request.(*kmsg.DescribeClusterRequest).IncludeFencedBrokers {
			response.Brokers = append(response.Brokers, kmsg.DescribeClusterResponseBroker{NodeID: 2, IsFenced: true})
		}
		return response, nil, true
	})
	expectFault(t, Create(t.Context(), cluster, layout), "2 of the brokers are up", "--replication-factor")
	made, err := kadm.NewClient(client).ListTopics(t.Context())
	if err != nil || len(made) > 0 {
		t.Errorf("%d topics were made: %v", len(made), err)
	}
}

func TestFewReplicasAreNeverSilent(t *testing.T) {
	for _, c := range []struct {
		brokers, replicas int
		asked             int16
		warning, fault    string
	}{
		{3, 3, 0, "", ""},
		{3, 2, 2, "needs 3 replicas", "p.journal has 2"},
		{3, 1, 1, "needs 3 replicas", "p.journal has 1"},
		{2, 2, 0, "shows 2 broker(s)", ""},
		{1, 1, 0, "shows 1 broker(s)", ""},
	} {
		_, cluster, client := open(t, kfake.NumBrokers(c.brokers))
		warnings, err := CreateWithWarnings(t.Context(), cluster, Layout{ReplicationFactor: c.asked})
		must(t, err)
		if text := strings.Join(warnings, "\n"); !strings.Contains(text, c.warning) || (text == "") != (c.warning == "") {
			t.Errorf("%+v: warned of %q", c, text)
		}
		metadata, err := topics.Describe(t.Context(), client, cluster, allNames())
		must(t, err)
		if got := len(metadata.Topics[0].Partitions[0].Replicas); got != c.replicas {
			t.Errorf("%+v: %d replicas", c, got)
		}
		err = CheckReplicas(t.Context(), cluster)
		if c.fault == "" {
			must(t, err)
		} else {
			expectFault(t, err, c.fault)
		}
	}
}

package topology

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// Check refuses topics whose partition counts or settings would corrupt results, and says what to change.
// It checks the topics named, or else all.
func Check(ctx context.Context, cluster *connect.Cluster, wanted ...core.Topic) (topics.Counts, error) {
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	if len(wanted) == 0 {
		wanted = allNames()
	}
	return check(ctx, client, cluster, slices.Compact(slices.Sorted(slices.Values(wanted))))
}

func check(ctx context.Context, client *kgo.Client, cluster *connect.Cluster, wanted []core.Topic) (topics.Counts, error) {
	counts, metadata, err := topics.CountWith(ctx, client, cluster, wanted)
	if err != nil {
		return nil, err
	}
	described, err := kadm.NewClient(client).DescribeTopicConfigs(ctx, topics.Names(cluster, wanted)...)
	if err != nil {
		return nil, fmt.Errorf("reading the topics' settings, which takes the privilege DescribeConfigs: %w", err)
	}
	faults := slices.Concat(orderFaults(cluster, counts), stateFaults(cluster, counts), alignmentFaults(cluster, counts))
	for _, topic := range described {
		if errors.Is(topic.Err, kerr.UnknownTopicOrPartition) {
			return nil, fmt.Errorf("topic %s %w", topic.Name, topics.ErrMissing)
		}
		if topic.Err != nil {
			return nil, fmt.Errorf("reading the settings of topic %s: %w", topic.Name, topic.Err)
		}
		configs := map[string]string{}
		for _, config := range topic.Configs {
			configs[config.Key] = config.MaybeValue()
		}
		i := slices.IndexFunc(metadata.Topics, func(t kmsg.MetadataResponseTopic) bool { return *t.Topic == topic.Name })
		replicas := fewestReplicas(metadata.Topics[i])
		row := TopicNamed(core.Topic(strings.TrimPrefix(topic.Name, cluster.Prefix)))
		for _, fault := range configFaults(row, configs, replicas) {
			faults = append(faults, fmt.Sprintf("topic %s has %s", topic.Name, fault))
		}
	}
	if len(faults) > 0 {
		slices.Sort(faults)
		return nil, errors.New(strings.Join(faults, "; "))
	}
	return counts, nil
}

const countRemedy = "these counts cannot change, so move to new topics with divisor export and import"

// orderFaults names the topics that must have one partition, and have more.
func orderFaults(cluster *connect.Cluster, counts topics.Counts) []string {
	var faults []string
	for _, topic := range Topics() {
		if topic.Demands.OnePartition && counts[topic.Name] > 1 {
			faults = append(faults, fmt.Sprintf("topic %s has %d partitions and must have 1, to keep its order: create it again",
				cluster.Topic(topic.Name), counts[topic.Name]))
		}
	}
	return faults
}

// stateFaults names the inputs whose count has changed. It knows them by the state topics, which were made to match.
// A count of 0 is that of a topic which is not being checked. That of trades may change: see LacksRoom.
func stateFaults(cluster *connect.Cluster, counts topics.Counts) []string {
	var faults []string
	for _, stage := range Stages {
		input := stage.Inputs[0]
		state := stage.State()
		if counts[input] == 0 || counts[state] == 0 || input == core.Trades {
			continue
		}
		if counts[input] != counts[state] {
			faults = append(faults, fmt.Sprintf("topic %s has %d partitions, but %s was made for %d: %s",
				cluster.Topic(input), counts[input], cluster.Topic(state), counts[state], countRemedy))
		}
	}
	return faults
}

// alignmentFaults compares each topic that must be partitioned as the journal is with the one before it in the table.
// A stage checks only its own topics, so the table must list a stage's output after its input.
func alignmentFaults(cluster *connect.Cluster, counts topics.Counts) []string {
	var faults []string
	aligned := namesWhere(func(topic Topic) bool { return topic.Demands.JournalPartitions })
	for i, topic := range aligned[1:] {
		before := aligned[i]
		if counts[before] > 0 && counts[topic] > 0 && counts[before] != counts[topic] {
			faults = append(faults, fmt.Sprintf("topics %s and %s have %d and %d partitions, and must have the same: %s",
				cluster.Topic(before), cluster.Topic(topic), counts[before], counts[topic], countRemedy))
		}
	}
	return faults
}

// configFaults names each of a topic's settings that would corrupt results, with its cure. A setting that the broker
// does not show passes.
func configFaults(topic Topic, configs map[string]string, replicas int) []string {
	var faults []string
	need := func(holds bool, key, want, why string) {
		value, shown := configs[key]
		if shown && !holds {
			faults = append(faults, fmt.Sprintf("%s=%s, so %s: set it to %s", key, value, why, want))
		}
	}
	number := func(key string) int64 {
		n, _ := strconv.ParseInt(configs[key], 10, 64) // the broker has checked it
		return n
	}
	policy := topic.cleanupPolicy()
	need(configs["cleanup.policy"] == policy, "cleanup.policy", policy, "records that are still needed would be removed")
	need(number("max.message.bytes") >= connect.BatchBytes, "max.message.bytes", strconv.Itoa(messageBytes), "a large record would be refused")
	need(configs["unclean.leader.election.enable"] != "true", "unclean.leader.election.enable", "false", "committed records can be lost")
	need(replicas < safeReplicas || number("min.insync.replicas") >= 2, "min.insync.replicas", "2", "a commit can rest on one broker")

	least := topic.Demands.MinRetention
	if least == 0 {
		return faults
	}
	why := topic.Demands.Otherwise
	kept := number("retention.ms")
	if least == forEver {
		need(kept < 0, "retention.ms", "-1", why)
	} else {
		need(kept < 0 || kept >= least.Milliseconds(), "retention.ms", milliseconds(least)+" or more", why)
	}
	need(number("retention.bytes") < 0, "retention.bytes", "-1", why)
	return faults
}

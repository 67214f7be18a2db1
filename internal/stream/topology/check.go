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
		wanted = all()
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
	faults := countFaults(cluster, counts)
	for _, topic := range described {
		if errors.Is(topic.Err, kerr.UnknownTopicOrPartition) {
			return nil, fmt.Errorf("topic %s %w", topic.Name, topics.ErrMissing)
		} else if topic.Err != nil {
			return nil, fmt.Errorf("reading the settings of topic %s: %w", topic.Name, topic.Err)
		}
		configs := map[string]string{}
		for _, config := range topic.Configs {
			configs[config.Key] = config.MaybeValue()
		}
		i := slices.IndexFunc(metadata.Topics, func(t kmsg.MetadataResponseTopic) bool { return *t.Topic == topic.Name })
		replicas := len(metadata.Topics[i].Partitions[0].Replicas)
		for _, fault := range configFaults(core.Topic(strings.TrimPrefix(topic.Name, cluster.Prefix)), configs, replicas) {
			faults = append(faults, fmt.Sprintf("topic %s has %s", topic.Name, fault))
		}
	}
	if len(faults) > 0 {
		slices.Sort(faults)
		return nil, errors.New(strings.Join(faults, "; "))
	}
	return counts, nil
}

// countFaults finds a count that has changed by the state topics, which were made to match their stages' inputs.
func countFaults(cluster *connect.Cluster, counts topics.Counts) (faults []string) {
	const remedy = "partition counts cannot change, so move to new topics with divisor export and import"
	for _, topic := range []core.Topic{core.Rates, core.Families} {
		if counts[topic] > 1 {
			faults = append(faults, fmt.Sprintf("topic %s has %d partitions and must have 1, to keep its order: create it again", cluster.Topic(topic), counts[topic]))
		}
	}
	for _, stage := range Stages {
		input, state, extra := stage.Inputs[0], stage.State(), int32(len(stage.Inputs)-1)
		if counts[input] > 0 && counts[state] > 0 && counts[input]+extra != counts[state] {
			faults = append(faults, fmt.Sprintf("topic %s has %d partitions, but %s was made for %d: %s",
				cluster.Topic(input), counts[input], cluster.Topic(state), counts[state]-extra, remedy))
		}
	}
	chain := []core.Topic{core.Journal, core.Prices, core.Returns, core.Decrements, core.Reports}
	for i, topic := range chain[1:] {
		if before := chain[i]; counts[before] > 0 && counts[topic] > 0 && counts[before] != counts[topic] {
			faults = append(faults, fmt.Sprintf("topics %s and %s have %d and %d partitions, and must have the same: %s",
				cluster.Topic(before), cluster.Topic(topic), counts[before], counts[topic], remedy))
		}
	}
	return faults
}

func configFaults(topic core.Topic, configs map[string]string, replicas int) (faults []string) {
	need := func(holds bool, key, want, why string) {
		if value, shown := configs[key]; shown && !holds {
			faults = append(faults, fmt.Sprintf("%s=%s, so %s: set it to %s", key, value, why, want))
		}
	}
	number := func(key string) int64 {
		n, _ := strconv.ParseInt(configs[key], 10, 64) // the broker has checked it
		return n
	}
	specs := Specs(Layout{})
	policy := specs[slices.IndexFunc(specs, func(spec Spec) bool { return spec.Topic == topic })].Configs["cleanup.policy"]
	need(configs["cleanup.policy"] == policy, "cleanup.policy", policy, "records that are still needed would be removed")
	need(number("max.message.bytes") >= connect.BatchBytes, "max.message.bytes", strconv.Itoa(messageBytes), "a large record would be refused")
	need(configs["unclean.leader.election.enable"] != "true", "unclean.leader.election.enable", "false", "committed records can be lost")
	need(replicas < 3 || number("min.insync.replicas") >= 2, "min.insync.replicas", "2", "a commit can rest on one broker")
	switch topic {
	case core.Journal:
		for _, key := range []string{"retention.ms", "retention.bytes"} {
			need(number(key) < 0, key, "-1", "the audit record would be cut")
		}
	case core.Prices, core.Returns, core.Decrements:
		const why = "records that a restore reads again can be gone"
		need(number("retention.ms") < 0 || number("retention.ms") >= day.Milliseconds(), "retention.ms", milliseconds(day)+" or more", why)
		need(number("retention.bytes") < 0, "retention.bytes", "-1", why)
	}
	return faults
}

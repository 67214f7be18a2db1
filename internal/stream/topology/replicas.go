package topology

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// safeReplicas is the fewest replicas with which a commit outlasts a broker, and commits go on without it.
const safeReplicas = 3

// CheckReplicas refuses topics that have fewer replicas than is safe, unless the cluster has no more brokers.
// It checks the topics named, or else all.
func CheckReplicas(ctx context.Context, cluster *connect.Cluster, wanted ...core.Topic) error {
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	if len(wanted) == 0 {
		wanted = allNames()
	}
	metadata, err := topics.Describe(ctx, client, cluster, wanted)
	if err != nil {
		return err
	}
	needed := int(possibleReplicas(ctx, client, metadata))
	var short []string
	for _, topic := range metadata.Topics {
		replicas := fewestReplicas(topic)
		if replicas > 0 && replicas < needed {
			short = append(short, fmt.Sprintf("%s has %d", *topic.Topic, replicas))
		}
	}
	if len(short) == 0 {
		return nil
	}
	slices.Sort(short)
	return fmt.Errorf("each topic needs %d replicas on this cluster, or a broker's failure can lose committed records, but %s: add replicas with kafka-reassign-partitions",
		needed, strings.Join(slices.Compact(short), ", "))
}

// fewestReplicas returns the replicas of the partition that has fewest; 0 for a topic that is missing.
func fewestReplicas(topic kmsg.MetadataResponseTopic) int {
	fewest := 0
	for i, partition := range topic.Partitions {
		if i == 0 || len(partition.Replicas) < fewest {
			fewest = len(partition.Replicas)
		}
	}
	return fewest
}

// possibleReplicas returns safeReplicas, or the number of brokers if that is less.
//
// Metadata lists only the brokers that are up. One that is down shows among the fenced ones from Kafka 4.0 on, and
// before that among the replicas of other topics. A service may refuse either question, which leaves the others.
func possibleReplicas(ctx context.Context, client *kgo.Client, metadata *kmsg.MetadataResponse) int16 {
	if len(metadata.Brokers) >= safeReplicas {
		return safeReplicas
	}
	brokers := map[int32]bool{}
	for _, broker := range metadata.Brokers {
		brokers[broker.NodeID] = true
	}
	addRegistered(ctx, client, brokers)
	addHolders(ctx, client, brokers)
	return int16(min(safeReplicas, len(brokers)))
}

func addRegistered(ctx context.Context, client *kgo.Client, brokers map[int32]bool) {
	request := kmsg.NewPtrDescribeClusterRequest()
	request.IncludeFencedBrokers = true
	response, err := request.RequestWith(ctx, client)
	if err != nil {
		return
	}
	for _, broker := range response.Brokers {
		brokers[broker.NodeID] = true
	}
}

// addHolders adds the brokers that hold a replica of any topic which this account may see.
func addHolders(ctx context.Context, client *kgo.Client, brokers map[int32]bool) {
	response, err := kmsg.NewPtrMetadataRequest().RequestWith(ctx, client)
	if err != nil {
		return
	}
	for _, topic := range response.Topics {
		for _, partition := range topic.Partitions {
			for _, broker := range partition.Replicas {
				brokers[broker] = true
			}
		}
	}
}

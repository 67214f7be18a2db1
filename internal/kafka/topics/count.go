// Package topics reads the committed records of Kafka topics, finds their partitions, and settles transactions on them.
package topics

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/naming"
)

// ErrMissing is in the error for a topic that does not exist.
var ErrMissing = errors.New(`does not exist: run "divisor topics create", or check --topic-prefix`)

// Counts holds the number of partitions of each topic.
type Counts map[naming.Topic]int32

// Count returns the partition counts of some topics. Any privilege on them is enough for it.
func Count(ctx context.Context, cluster *connect.Cluster, topics ...naming.Topic) (Counts, error) {
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	counts, _, err := CountWith(ctx, client, cluster, topics)
	return counts, err
}

// Describe returns the metadata of some topics, missing ones included.
func Describe(ctx context.Context, client *kgo.Client, cluster *connect.Cluster, topics []naming.Topic) (*kmsg.MetadataResponse, error) {
	request := kmsg.NewPtrMetadataRequest()
	for _, name := range Names(cluster, topics) {
		request.Topics = append(request.Topics, kmsg.MetadataRequestTopic{Topic: &name})
	}
	response, err := request.RequestWith(ctx, client)
	if err != nil {
		return nil, fmt.Errorf("describing the topics: %w", err)
	}
	for _, topic := range response.Topics {
		if topic.ErrorCode == kerr.TopicAuthorizationFailed.Code {
			return nil, fmt.Errorf(`this account may not use topic %s ("divisor topics acls" lists what each role needs): %w`, *topic.Topic, kerr.TopicAuthorizationFailed)
		}
	}
	return response, nil
}

// PartitionCounts returns the number of partitions by full name; 0 for a topic that is missing.
func PartitionCounts(metadata *kmsg.MetadataResponse) map[string]int32 {
	counts := map[string]int32{}
	for _, topic := range metadata.Topics {
		counts[*topic.Topic] = int32(len(topic.Partitions))
	}
	return counts
}

// CountWith is Count on a client that is open, and also returns the metadata.
func CountWith(ctx context.Context, client *kgo.Client, cluster *connect.Cluster, topics []naming.Topic) (Counts, *kmsg.MetadataResponse, error) {
	metadata, err := Describe(ctx, client, cluster, topics)
	if err != nil {
		return nil, nil, err
	}
	byName := PartitionCounts(metadata)
	counts := Counts{}
	for _, topic := range topics {
		counts[topic] = byName[cluster.Topic(topic)]
		if counts[topic] == 0 {
			return nil, nil, fmt.Errorf("topic %s %w", cluster.Topic(topic), ErrMissing)
		}
	}
	return counts, metadata, nil
}

// Names returns the topics' full names.
func Names(cluster *connect.Cluster, topics []naming.Topic) []string {
	names := make([]string, len(topics))
	for i, topic := range topics {
		names[i] = cluster.Topic(topic)
	}
	return names
}

// Sleep waits for d, or returns the context's error as soon as it ends.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

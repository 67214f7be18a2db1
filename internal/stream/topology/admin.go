package topology

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
)

// Create makes the topics that are missing, and checks all of them against the layout. A count of 0 means 1.
func Create(ctx context.Context, cluster *connect.Cluster, layout Layout) error {
	layout = layout.withDefaults()
	if err := layout.Check(); err != nil {
		return err
	}
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	existing, err := topics.Describe(ctx, client, cluster, allNames())
	if err != nil {
		return err
	}
	layout.ReplicationFactor = cmp.Or(layout.ReplicationFactor, int16(min(3, len(existing.Brokers))))
	request, err := requestForMissing(cluster, layout, existing)
	if err != nil {
		return err
	}
	err = create(ctx, client, request)
	if err != nil {
		return err
	}
	return checkOnceKnown(ctx, client, cluster)
}

// create sends the request. A topic that another process has just made is no error.
func create(ctx context.Context, client *kgo.Client, request *kmsg.CreateTopicsRequest) error {
	if len(request.Topics) == 0 {
		return nil
	}
	response, err := request.RequestWith(ctx, client)
	if err != nil {
		return fmt.Errorf("creating the topics: %w", err)
	}
	for _, topic := range response.Topics {
		err := kerr.ErrorForCode(topic.ErrorCode)
		if err != nil && !errors.Is(err, kerr.TopicAlreadyExists) {
			return fmt.Errorf("creating topic %s: %w %s", topic.Topic, err, *cmp.Or(topic.ErrorMessage, new("")))
		}
	}
	return nil
}

// checkOnceKnown checks all topics, and waits for any that is missing: brokers hear of a new topic a moment after the
// controller has made it.
func checkOnceKnown(ctx context.Context, client *kgo.Client, cluster *connect.Cluster) error {
	deadline := time.Now().Add(30 * time.Second)
	for {
		_, err := check(ctx, client, cluster, allNames())
		if !errors.Is(err, topics.ErrMissing) || time.Now().After(deadline) {
			return err
		}
		err = topics.Sleep(ctx, 50*time.Millisecond)
		if err != nil {
			return err
		}
	}
}

// requestForMissing returns the request for the topics that do not exist, unless one that does has another count.
func requestForMissing(cluster *connect.Cluster, layout Layout, existing *kmsg.MetadataResponse) (*kmsg.CreateTopicsRequest, error) {
	counts := topics.PartitionCounts(existing)
	request := kmsg.NewPtrCreateTopicsRequest()
	for _, spec := range Specs(layout) {
		name := cluster.Topic(spec.Topic)
		count := counts[name]
		if count == spec.Partitions {
			continue
		}
		if count > 0 {
			return nil, fmt.Errorf("topic %s exists with %d partitions, not %d: counts cannot change, so give the ones that it was created with, or another --topic-prefix",
				name, count, spec.Partitions)
		}
		topic := kmsg.NewCreateTopicsRequestTopic()
		topic.Topic = name
		topic.NumPartitions = spec.Partitions
		topic.ReplicationFactor = layout.ReplicationFactor
		for key, value := range spec.Configs {
			topic.Configs = append(topic.Configs, kmsg.CreateTopicsRequestTopicConfig{Name: key, Value: &value})
		}
		request.Topics = append(request.Topics, topic)
	}
	return request, nil
}

// Delete removes the deployment's topics with all that they hold, the journal included.
func Delete(ctx context.Context, cluster *connect.Cluster) error {
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	admin := kadm.NewClient(client)
	names := topics.Names(cluster, allNames())
	awaitMarkers(ctx, admin, names)
	deleted, err := admin.DeleteTopics(ctx, names...)
	if err != nil {
		return fmt.Errorf("deleting the topics: %w", err)
	}
	for _, topic := range deleted.Sorted() {
		if topic.Err != nil && !errors.Is(topic.Err, kerr.UnknownTopicOrPartition) {
			return fmt.Errorf("deleting topic %s: %w", topic.Topic, topic.Err)
		}
	}
	for _, stage := range Stages {
		// Only to tidy up: Kafka drops a deleted topic's offsets by itself.
		_, _ = admin.DeleteGroup(ctx, stage.Group(cluster.Prefix))
	}
	return nil
}

// awaitMarkers gives the last commits a few seconds to reach their topics. If a topic goes while a commit's marker is
// being written to it, Kafka can hold back every other commit for 30 seconds, a live deployment's too.
func awaitMarkers(ctx context.Context, admin *kadm.Client, wanted []string) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	ends, err := admin.ListEndOffsets(ctx, wanted...)
	for err == nil {
		stable, _ := admin.ListCommittedOffsets(ctx, wanted...) // what is not listed is not waited for
		if reached(stable, ends) {
			return
		}
		err = topics.Sleep(ctx, 20*time.Millisecond)
	}
}

// reached reports whether each partition's stable offset has come to its end.
func reached(stable, ends kadm.ListedOffsets) bool {
	for topic, partitions := range stable {
		for partition, at := range partitions {
			if at.Offset < ends[topic][partition].Offset {
				return false
			}
		}
	}
	return true
}

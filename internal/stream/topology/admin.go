package topology

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
)

// MaxPartitions bounds both counts of a Layout. Each partition costs a stage its own connections.
const MaxPartitions = 256

// Check refuses counts that are out of range.
func (l Layout) Check() error {
	if min(l.TradesPartitions, l.FamilyPartitions) < 1 || max(l.TradesPartitions, l.FamilyPartitions) > MaxPartitions {
		return fmt.Errorf("partition counts must be from 1 to %d", MaxPartitions)
	}
	if l.ReplicationFactor < 0 {
		return errors.New("the replication factor must not be negative")
	}
	return nil
}

// Create makes the topics that are missing, and checks all of them against the layout. A count of 0 means 1.
func Create(ctx context.Context, cluster *connect.Cluster, layout Layout) error {
	layout.TradesPartitions, layout.FamilyPartitions = cmp.Or(layout.TradesPartitions, 1), cmp.Or(layout.FamilyPartitions, 1)
	if err := layout.Check(); err != nil {
		return err
	}
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	existing, err := topics.Describe(ctx, client, cluster, all())
	if err != nil {
		return err
	}
	layout.ReplicationFactor = cmp.Or(layout.ReplicationFactor, int16(min(3, len(existing.Brokers))))
	request, err := missing(cluster, layout, existing)
	if err != nil {
		return err
	}
	if len(request.Topics) > 0 {
		response, err := request.RequestWith(ctx, client)
		if err != nil {
			return fmt.Errorf("creating the topics: %w", err)
		}
		for _, topic := range response.Topics {
			if err := kerr.ErrorForCode(topic.ErrorCode); err != nil && !errors.Is(err, kerr.TopicAlreadyExists) {
				return fmt.Errorf("creating topic %s: %w %s", topic.Topic, err, *cmp.Or(topic.ErrorMessage, new("")))
			}
		}
	}
	// Brokers hear of a new topic a moment after the controller has made it.
	for deadline := time.Now().Add(30 * time.Second); ; {
		_, err := check(ctx, client, cluster, all())
		if !errors.Is(err, topics.ErrMissing) || time.Now().After(deadline) {
			return err
		}
		if err := pause(ctx, 50*time.Millisecond); err != nil {
			return err
		}
	}
}

// missing returns the request for the topics that do not exist, unless one that does has another count.
func missing(cluster *connect.Cluster, layout Layout, existing *kmsg.MetadataResponse) (*kmsg.CreateTopicsRequest, error) {
	counts := topics.PartitionCounts(existing)
	request := kmsg.NewPtrCreateTopicsRequest()
	for _, spec := range Specs(layout) {
		name := cluster.Topic(spec.Topic)
		if count := counts[name]; count == spec.Partitions {
			continue
		} else if count > 0 {
			return nil, fmt.Errorf("topic %s exists with %d partitions, not %d: counts cannot change, so give the ones that it was created with, or another --topic-prefix",
				name, count, spec.Partitions)
		}
		topic := kmsg.NewCreateTopicsRequestTopic()
		topic.Topic, topic.NumPartitions, topic.ReplicationFactor = name, spec.Partitions, layout.ReplicationFactor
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
	awaitMarkers(ctx, kadm.NewClient(client), topics.Names(cluster, all()))
	deleted, err := kadm.NewClient(client).DeleteTopics(ctx, topics.Names(cluster, all())...)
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
		_, _ = kadm.NewClient(client).DeleteGroup(ctx, stage.Group(cluster.Prefix))
	}
	return nil
}

// awaitMarkers gives the last commits a few seconds to reach their topics. If a topic goes while a commit's marker is
// being written to it, Kafka can hold back every other commit for 30 seconds, a live deployment's too.
func awaitMarkers(ctx context.Context, admin *kadm.Client, wanted []string) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	ends, err := admin.ListEndOffsets(ctx, wanted...)
	for open := true; open && err == nil; err = pause(ctx, 20*time.Millisecond) {
		stable, _ := admin.ListCommittedOffsets(ctx, wanted...) // what is not listed is not waited for
		open = false
		stable.Each(func(at kadm.ListedOffset) { open = open || at.Offset < ends[at.Topic][at.Partition].Offset })
	}
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

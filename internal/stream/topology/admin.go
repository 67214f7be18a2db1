package topology

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
)

// Delete removes the deployment's topics with all that they hold, the journal included.
func Delete(ctx context.Context, cluster *connect.Cluster) error {
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	admin := kadm.NewClient(client)
	permitted, err := permittedNames(ctx, client, cluster)
	if err != nil {
		return err
	}
	names := topics.Names(cluster, permitted)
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

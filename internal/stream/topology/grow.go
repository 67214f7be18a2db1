package topology

import (
	"context"
	"errors"
	"fmt"

	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// Growing lists the topics that gain partitions when trades does, in that order: the state first, so that no source is without.
func Growing() []core.Topic { return []core.Topic{StageNamed(FXNormaliser).State(), core.Trades} }

// LacksRoom returns an error unless fx-normaliser's state has a partition for each of trades, and one for fx-rates.
// The stage runs all the same, so that the sources which have one go on.
func LacksRoom(cluster *connect.Cluster, trades, states int32) error {
	if states == trades+1 {
		return nil
	}
	return fmt.Errorf("topic %s has %d partitions, but %s was made for %d: run `divisor topics grow --trades-partitions %d`",
		cluster.Topic(core.Trades), trades, cluster.Topic(StageNamed(FXNormaliser).State()), states-1, max(trades, states-1))
}

// GrowTrades raises the partitions of trades to a count, and those of fx-normaliser's state with them. A repeat changes
// nothing, and it completes what was left half done.
func GrowTrades(ctx context.Context, cluster *connect.Cluster, count int32) error {
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	counts, _, err := topics.CountWith(ctx, client, cluster, Growing())
	if err != nil {
		return err
	}
	layout := Layout{TradesPartitions: count}
	for _, topic := range Growing() {
		if counts[topic] > layout.partitions(TopicNamed(topic).Partitioning) {
			return fmt.Errorf("topic %s has %d partitions, and Kafka takes none away: for fewer, move to new topics with divisor export and import",
				cluster.Topic(topic), counts[topic])
		}
	}
	for _, topic := range Growing() {
		wanted := layout.partitions(TopicNamed(topic).Partitioning)
		if counts[topic] == wanted {
			continue
		}
		name := cluster.Topic(topic)
		results, err := kadm.NewClient(client).UpdatePartitions(ctx, int(wanted), name)
		if err := errors.Join(err, results[name].Err); err != nil {
			return fmt.Errorf("adding partitions to topic %s, which takes the privilege Alter: %w %s", name, err, results[name].ErrMessage)
		}
	}
	return nil
}

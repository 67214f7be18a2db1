package topics

import (
	"context"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// debuggingReplica is the replica id under which a leader tells the end of its own log, and not the high watermark.
const debuggingReplica = -2

// LeaderEpoch returns a number that rises whenever the partition gets another leader. It is known after the first request.
func (p *Partition) LeaderEpoch() int32 { return p.epoch }

// LogEnd returns the offset after the last record that the leader holds. That is beyond End while records wait for a
// follower, during which readers see an idle partition. It asks once, and returns 0 if the broker does not tell.
func (p *Partition) LogEnd(ctx context.Context) int64 {
	if p.leader == nil {
		return 0
	}
	partition := kmsg.NewListOffsetsRequestTopicPartition()
	partition.Partition = p.Number
	partition.CurrentLeaderEpoch = p.epoch
	partition.Timestamp = latest
	request := kmsg.NewPtrListOffsetsRequest()
	request.ReplicaID = debuggingReplica
	request.Topics = []kmsg.ListOffsetsRequestTopic{{Topic: p.Topic, Partitions: []kmsg.ListOffsetsRequestTopicPartition{partition}}}
	response, err := request.RequestWith(ctx, p.leader)
	if err != nil || len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 {
		return 0
	}
	answer := response.Topics[0].Partitions[0]
	if answer.ErrorCode != 0 {
		return 0
	}
	return answer.Offset
}

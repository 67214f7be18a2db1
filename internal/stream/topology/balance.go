package topology

import (
	"maps"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Balancer shares out the partitions of a stage's first input evenly, and shows the newest version that this replica reads.
// Each further input has one partition, which goes to a replica with the least of the first.
//
// To the group it is Kafka's cooperative sticky balancer, so it mixes with replicas that use that. The leader's plan holds.
func Balancer(further ...string) kgo.GroupBalancer {
	return markedBalancer{evenBalancer{GroupBalancer: kgo.CooperativeStickyBalancer(), further: further}}
}

type evenBalancer struct {
	kgo.GroupBalancer
	// further holds the full names of the inputs after the first.
	further []string
}

// MemberBalancer implements kgo.GroupBalancer.
func (e evenBalancer) MemberBalancer(members []kmsg.JoinGroupResponseMember) (kgo.GroupMemberBalancer, map[string]struct{}, error) {
	group, err := kgo.NewConsumerBalancer(e, members)
	if err != nil {
		return nil, nil, err
	}
	return group, group.MemberTopics(), nil
}

// Balance implements kgo.ConsumerBalancerBalance.
func (e evenBalancer) Balance(group *kgo.ConsumerBalancer, counts map[string]int32) kgo.IntoSyncAssignment {
	first := maps.Clone(counts)
	for _, topic := range e.further {
		delete(first, topic)
	}
	plan := e.GroupBalancer.(kgo.ConsumerBalancerBalance).Balance(group, first).(*kgo.BalancePlan)
	for _, topic := range e.further {
		for partition := range counts[topic] {
			plan.AddPartition(leastBusy(group, plan, topic), topic, partition)
		}
	}
	plan.AdjustCooperative(group) // a partition that moves is given out only once its owner has let it go
	return plan
}

// leastBusy returns a member with the fewest partitions in a plan: of several, the one that has the topic already.
func leastBusy(group *kgo.ConsumerBalancer, plan *kgo.BalancePlan, topic string) *kmsg.JoinGroupResponseMember {
	var chosen *kmsg.JoinGroupResponseMember
	var fewest int
	planned := plan.AsMemberIDMap()
	group.EachMember(func(member *kmsg.JoinGroupResponseMember, metadata *kmsg.ConsumerMemberMetadata) {
		count := 0
		for _, partitions := range planned[member.MemberID] {
			count += len(partitions)
		}
		isOwner := slices.ContainsFunc(metadata.OwnedPartitions, func(owned kmsg.ConsumerMemberMetadataOwnedPartition) bool {
			return owned.Topic == topic && len(owned.Partitions) > 0
		})
		if chosen == nil || count < fewest || (count == fewest && isOwner) {
			chosen = member
			fewest = count
		}
	})
	return chosen
}

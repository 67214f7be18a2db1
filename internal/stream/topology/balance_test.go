package topology

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// replica is a member of a group without brokers.
type replica struct {
	id       string
	balancer kgo.GroupBalancer
	owned    map[string][]int32
}

// rebalance runs one round, led by the last replica. It fails if a partition goes straight from one owner to another.
func rebalance(t *testing.T, replicas []*replica, trades, generation int32) {
	var members []kmsg.JoinGroupResponseMember
	owners := map[string]string{}
	for _, r := range replicas {
		metadata := r.balancer.JoinGroupMetadata([]string{"fx-rates", "trades"}, r.owned, generation)
		members = append(members, kmsg.JoinGroupResponseMember{MemberID: r.id, ProtocolMetadata: metadata})
		for topic, partitions := range r.owned {
			for _, partition := range partitions {
				owners[fmt.Sprint(topic, partition)] = r.id
			}
		}
	}
	group, _, err := replicas[len(replicas)-1].balancer.MemberBalancer(members)
	must(t, err)
	plan, err := group.(kgo.GroupMemberBalancerOrError).BalanceOrError(map[string]int32{"trades": trades, "fx-rates": 1})
	must(t, err)
	for _, assignment := range plan.IntoSyncAssignment() {
		r := replicas[slices.IndexFunc(replicas, func(r *replica) bool { return r.id == assignment.MemberID })]
		r.owned, err = r.balancer.ParseSyncAssignment(assignment.MemberAssignment)
		must(t, err)
		for topic, partitions := range r.owned {
			for _, partition := range partitions {
				if owner := owners[fmt.Sprint(topic, partition)]; owner != "" && owner != r.id {
					t.Fatalf("%s gets %s %d while %s has it", r.id, topic, partition, owner)
				}
			}
		}
	}
}

func TestReplicasShareTheTradesEvenlyBesideOldOnes(t *testing.T) {
	if Balancer().ProtocolName() != kgo.CooperativeStickyBalancer().ProtocolName() {
		t.Fatal("replicas of version 1 cannot join the group")
	}
	dice := rand.New(rand.NewPCG(1, 2))
	for trades := int32(1); trades <= 9; trades++ {
		replicas := []*replica{{id: "00", balancer: kgo.CooperativeStickyBalancer()}}
		for step := int32(1); step < 30; step++ {
			if len(replicas) > 1+dice.IntN(6) {
				gone := dice.IntN(len(replicas))
				replicas = slices.Delete(replicas, gone, gone+1)
			}
			replicas = append(replicas, &replica{id: fmt.Sprintf("%02d", step), balancer: Balancer("fx-rates")})
			for round := range int32(3) {
				rebalance(t, replicas, trades, 3*step+round)
			}
			var shares, withRates []int
			sum := 0
			for _, r := range replicas {
				share := len(r.owned["trades"])
				shares = append(shares, share)
				sum += share
				if len(r.owned["fx-rates"]) > 0 {
					withRates = append(withRates, share)
				}
			}
			if sum != int(trades) || slices.Max(shares)-slices.Min(shares) > 1 || !slices.Equal(withRates, []int{slices.Min(shares)}) {
				t.Fatalf("%d partitions are shared as %v, and the owners of fx-rates have %v", trades, shares, withRates)
			}
		}
	}
}

package topology

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/index/version"
)

// A replica shows the newest version that it reads at the end of the user data with which it joins its stage's group.
// Brokers and the sticky balancer pass over those bytes, and no quota or ACL depends on them, as one may on a client id.
const readsMark = "\x00divisor reads version "

type markedBalancer struct{ kgo.GroupBalancer }

// JoinGroupMetadata implements kgo.GroupBalancer.
func (b markedBalancer) JoinGroupMetadata(interests []string, assigned map[string][]int32, generation int32) []byte {
	plain := b.GroupBalancer.JoinGroupMetadata(interests, assigned, generation)
	var metadata kmsg.ConsumerMemberMetadata
	if err := metadata.ReadFrom(plain); err != nil {
		return plain // the replica then counts as old, which only holds up a raise
	}
	metadata.UserData = append(bytes.Clone(metadata.UserData), readsMark+version.Newest.String()...)
	return metadata.AppendTo(nil)
}

// Member is a replica in a stage's consumer group.
type Member struct {
	ID   string
	Host string
	// Reads is the newest version that it reads.
	Reads version.Number
	// Partitions counts those that it has been given, of all topics.
	Partitions int
}

// IsOld reports whether the replica cannot read the newest version.
func (m Member) IsOld() bool { return m.Reads < version.Newest }

// ErrRebalancing says that a group's members are changing, and so do not show what they read.
var ErrRebalancing = errors.New("its replicas are changing")

// Members lists the members of the stage's group. It takes the privilege Describe on the group.
func (s Stage) Members(ctx context.Context, client *kgo.Client, prefix string) ([]Member, error) {
	name := s.Group(prefix)
	groups, err := kadm.NewClient(client).DescribeGroups(ctx, name)
	group := groups[name]
	if err == nil && !errors.Is(group.Err, kerr.GroupIDNotFound) {
		err = group.Err
	}
	if err == nil && len(group.Members) > 0 && group.State != "Stable" {
		err = ErrRebalancing
	}
	if err != nil {
		return nil, fmt.Errorf("group %s: %w", name, err)
	}
	var members []Member
	for _, member := range group.Members {
		members = append(members, Member{ID: member.MemberID, Host: member.ClientHost, Reads: versionRead(member), Partitions: partitionsOf(member)})
	}
	return members, nil
}

func partitionsOf(member kadm.DescribedGroupMember) (count int) {
	if assigned, ok := member.Assigned.AsConsumer(); ok {
		for _, topic := range assigned.Topics {
			count += len(topic.Partitions)
		}
	}
	return count
}

// versionRead returns the version that a member shows. Those of version 1 show none.
func versionRead(member kadm.DescribedGroupMember) version.Number {
	metadata, ok := member.Join.AsConsumer()
	if !ok {
		return version.First
	}
	_, digits, _ := bytes.Cut(metadata.UserData, []byte(readsMark))
	number, err := strconv.ParseInt(string(digits), 10, 32)
	if err != nil {
		return version.First
	}
	return version.Number(number)
}

// Package upgrade raises a deployment's version, once all its replicas and topics are ready for that.
package upgrade

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/twmb/franz-go/pkg/kerr"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/builtin"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Obstacles names all that keeps a deployment from the newest version. A stage without a replica is one, unless
// stopped is set, since nothing shows which release will start.
func Obstacles(ctx context.Context, cluster *connect.Cluster, stopped bool) ([]string, error) {
	obstacles, err := topicObstacles(ctx, cluster)
	if err != nil {
		return nil, err
	}
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	for _, stage := range topology.Stages {
		replicas, err := stage.Members(ctx, client, cluster.Prefix)
		switch {
		case errors.Is(err, kerr.GroupAuthorizationFailed):
			obstacles = append(obstacles, fmt.Sprintf("this account may not describe group %s: see `divisor topics acls operator`", stage.Group(cluster.Prefix)))
		case errors.Is(err, topology.ErrRebalancing), kerr.IsRetriable(err):
			obstacles = append(obstacles, err.Error())
		case err != nil:
			return nil, err
		case len(replicas) == 0 && !stopped:
			obstacles = append(obstacles, stage.Name+" has no replica: start a new one, or give --stopped")
		}
		for _, replica := range replicas {
			if replica.IsOld() {
				obstacles = append(obstacles, fmt.Sprintf("%s has a replica that reads only version %s: %s on %s", stage.Name, replica.Reads, replica.ID, replica.Host))
			}
		}
	}
	return obstacles, nil
}

// topicObstacles names the topics that are lacking. Its error names those that are there and not fit for use.
func topicObstacles(ctx context.Context, cluster *connect.Cluster) ([]string, error) {
	lacking, err := topology.Lacking(ctx, cluster)
	if err != nil {
		return nil, err
	}
	var obstacles []string
	for _, topic := range lacking {
		obstacles = append(obstacles, fmt.Sprintf("topic %s does not exist, or this account may not use it: see `divisor topics create` and `divisor topics acls`", cluster.Topic(topic)))
	}
	if len(obstacles) == 0 {
		_, err = topology.Check(ctx, cluster)
	}
	return obstacles, err
}

// Family is what a raise does to one family.
type Family struct {
	// Latest is the pipeline file that comes into force last.
	Latest *rules.Family
	// Successor is the built-in file that takes its place, or nil if it stays.
	Successor *rules.Family
}

// Families lists a deployment's families, by name.
func Families(ctx context.Context, cluster *connect.Cluster) ([]Family, error) {
	deployed, err := feed.Deployed(ctx, cluster)
	if err != nil {
		return nil, err
	}
	var families []Family
	for _, name := range slices.Sorted(maps.Keys(deployed)) {
		family := Family{Latest: deployed[name]}
		succession, err := builtin.Of(name)
		if err != nil {
			return nil, err
		}
		// A built-in file lists no operators, so it would turn signing off.
		if succession != nil && !family.Latest.Operators.Listed() && succession.Replaces(family.Latest) {
			family.Successor = succession.Present
		}
		families = append(families, family)
	}
	return families, nil
}

// Raise brings every family and fx-normaliser to the newest version in one transaction. A repeat changes nothing.
// It returns the proposals that it has made, as feed.Change does. The author is nil to sign nothing.
func Raise(ctx context.Context, cluster *connect.Cluster, families []Family, author *feed.Author) (map[string]string, error) {
	if err := feed.RefuseStandby(ctx, cluster); err != nil {
		return nil, err
	}
	change, err := author.Sign(func(to feed.Destination) error {
		to = feed.AtVersion(version.Newest, to)
		if err := to.Announce(feed.VersionKey, &message.Announcement{}); err != nil {
			return err
		}
		for _, family := range families {
			if err := family.raise(to); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	_, err = feed.AtomicallyAsGiven(ctx, cluster, change.Send)
	return change.Proposals, err
}

func (f Family) raise(to feed.Destination) error {
	entry := &message.Entry{Family: f.Latest.Name}
	if f.Successor == nil {
		return to.Entry(entry)
	}
	entry.Definition = &message.Definition{Pipeline: f.Successor.Source, Succeeds: f.Latest.Digest}
	if err := to.Entry(entry); err != nil {
		return err
	}
	return to.Announce(feed.FileKey(f.Successor), &message.Announcement{Family: f.Latest.Name, Pipeline: f.Successor.Source})
}

package topology

import (
	"context"
	"errors"
	"slices"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// ExistsAt reports whether a deployment at that version must have the topic.
func (t Topic) ExistsAt(number version.Number) bool { return t.Since <= number.OrFirst() }

// NamesAt lists the topics that a deployment at that version must have.
func NamesAt(number version.Number) []core.Topic { return At(number, allNames()) }

// At returns those of some topics that a deployment at that version must have, in the same order.
func At(number version.Number, names []core.Topic) []core.Topic {
	return slices.DeleteFunc(slices.Clone(names), func(name core.Topic) bool { return !TopicNamed(name).ExistsAt(number) })
}

// Lacking lists the topics of versions after the first that do not exist, or that this account may not use.
func Lacking(ctx context.Context, cluster *connect.Cluster) ([]core.Topic, error) {
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	return laterTopicsWith(ctx, client, cluster, topics.ErrMissing, kerr.TopicAuthorizationFailed)
}

// permittedNames lists all topics, apart from those of versions after the first that this account may not use.
func permittedNames(ctx context.Context, client *kgo.Client, cluster *connect.Cluster) ([]core.Topic, error) {
	forbidden, err := laterTopicsWith(ctx, client, cluster, kerr.TopicAuthorizationFailed)
	return namesWhere(func(topic Topic) bool { return !slices.Contains(forbidden, topic.Name) }), err
}

// laterTopicsWith lists the topics of versions after the first for which asking gives one of some errors.
func laterTopicsWith(ctx context.Context, client *kgo.Client, cluster *connect.Cluster, faults ...error) ([]core.Topic, error) {
	var found []core.Topic
	for _, name := range namesWhere(func(topic Topic) bool { return !topic.ExistsAt(version.First) }) {
		_, _, err := topics.CountWith(ctx, client, cluster, []core.Topic{name})
		if slices.ContainsFunc(faults, func(fault error) bool { return errors.Is(err, fault) }) {
			found = append(found, name)
		} else if err != nil && !errors.Is(err, topics.ErrMissing) {
			return nil, err
		}
	}
	return found, nil
}

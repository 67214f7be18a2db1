package topology

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// optionalSettings are those that a topic is created without if the service refuses them. The check that follows
// refuses a value of the service's own that is unsafe.
var optionalSettings = []string{"unclean.leader.election.enable", "segment.ms", "min.insync.replicas", "max.message.bytes", "retention.bytes"}

// Create is CreateWithWarnings for a caller that has nobody to warn.
func Create(ctx context.Context, cluster *connect.Cluster, layout Layout) error {
	_, err := CreateWithWarnings(ctx, cluster, layout)
	return err
}

// CreateWithWarnings makes the topics that are missing, and checks all of them against the layout. A count of 0 means 1.
// It leaves out a topic of a version after the first that this account may not use.
// The warnings, which may come with an error, say where the topics fall short of what was asked for or is safe.
func CreateWithWarnings(ctx context.Context, cluster *connect.Cluster, layout Layout) (warnings []string, err error) {
	layout = layout.withDefaults()
	if err := layout.Check(); err != nil {
		return nil, err
	}
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	wanted, err := permittedNames(ctx, client, cluster)
	if err != nil {
		return nil, err
	}
	existing, err := topics.Describe(ctx, client, cluster, wanted)
	if err != nil {
		return nil, err
	}
	c := &creation{client: client, cluster: cluster, existing: existing, refused: map[string][]string{}}
	err = c.createMissing(ctx, layout)
	if err == nil {
		err = checkOnceKnown(ctx, client, cluster, wanted)
	}
	warnings = c.warnings()
	if err != nil {
		return warnings, err
	}
	short := CheckReplicas(ctx, cluster, wanted...)
	if short != nil {
		warnings = append(warnings, short.Error())
	}
	return warnings, nil
}

// creation is one run of making the topics that are missing.
type creation struct {
	client   *kgo.Client
	cluster  *connect.Cluster
	existing *kmsg.MetadataResponse

	refused    map[string][]string // by setting and value, the topics that were made without it
	fewBrokers int16               // the number of brokers, if topics have too few replicas for that reason alone
}

// createMissing makes the topics with the layout's replicas, or else with as many as the cluster takes, up to safeReplicas.
// It asks for those even where it sees fewer brokers: the controller also places replicas on one that is down.
func (c *creation) createMissing(ctx context.Context, layout Layout) error {
	if layout.ReplicationFactor > 0 {
		return c.createWith(ctx, layout)
	}
	possible := possibleReplicas(ctx, c.client, c.existing)
	layout.ReplicationFactor = safeReplicas
	err := c.createWith(ctx, layout)
	if !errors.Is(err, kerr.InvalidReplicationFactor) {
		return err
	}
	if possible < safeReplicas {
		c.fewBrokers = possible
		layout.ReplicationFactor = possible
		err = c.createWith(ctx, layout)
	}
	if errors.Is(err, kerr.InvalidReplicationFactor) {
		return fmt.Errorf("%w; %d of the brokers are up: start the others, or give --replication-factor", err, len(c.existing.Brokers))
	}
	return err
}

// createWith makes the missing topics, each without the fewest optional settings that it takes to be accepted.
// It finds those by trial, since services word a refusal in their own ways, and some do not name the setting.
func (c *creation) createWith(ctx context.Context, layout Layout) error {
	missing, err := c.missing(layout)
	if err != nil {
		return err
	}
	var refusal error
	for _, leftOut := range subsets(optionalSettings) {
		if len(missing) == 0 {
			break
		}
		results, err := c.send(ctx, missing, layout.ReplicationFactor, leftOut)
		if err != nil {
			return err
		}
		for _, result := range results {
			err := creationError(result)
			switch {
			case err == nil:
				c.noteRefused(result.Topic, missing[result.Topic], leftOut)
				delete(missing, result.Topic)
			case errors.Is(err, kerr.TopicAlreadyExists): // another process has just made it
				delete(missing, result.Topic)
			case errors.Is(err, kerr.InvalidConfig), errors.Is(err, kerr.PolicyViolation), errors.Is(err, kerr.InvalidRequest):
				refusal = err
			default:
				return err
			}
		}
	}
	if len(missing) > 0 {
		return refusal
	}
	return nil
}

// missing returns the topics that do not exist by their full names, unless one that does has another count.
func (c *creation) missing(layout Layout) (map[string]Spec, error) {
	counts := topics.PartitionCounts(c.existing)
	missing := map[string]Spec{}
	for _, spec := range Specs(layout) {
		name := c.cluster.Topic(spec.Topic)
		count, wanted := counts[name]
		if !wanted || count == spec.Partitions {
			continue
		}
		if count > 0 {
			remedy := "give the count that it has, or another --topic-prefix"
			if count < spec.Partitions && slices.Contains(Growing(), spec.Topic) {
				remedy = fmt.Sprintf("run `divisor topics grow --trades-partitions %d` first, or %s", layout.TradesPartitions, remedy)
			}
			return nil, fmt.Errorf("topic %s exists with %d partitions, not %d: %s", name, count, spec.Partitions, remedy)
		}
		missing[name] = spec
	}
	return missing, nil
}

// send asks for some topics without some settings, and returns a result for each. It waits out a quota on creating
// partitions (KIP-599).
func (c *creation) send(ctx context.Context, specs map[string]Spec, replicas int16, leftOut []string) ([]kmsg.CreateTopicsResponseTopic, error) {
	var results []kmsg.CreateTopicsResponseTopic
	names := slices.Sorted(maps.Keys(specs))
	for {
		request := kmsg.NewPtrCreateTopicsRequest()
		for _, name := range names {
			request.Topics = append(request.Topics, topicRequest(name, specs[name], replicas, leftOut))
		}
		response, err := request.RequestWith(ctx, c.client)
		if err != nil {
			return nil, fmt.Errorf("creating the topics: %w", err)
		}
		names = nil
		for _, result := range response.Topics {
			if result.ErrorCode == kerr.ThrottlingQuotaExceeded.Code {
				names = append(names, result.Topic)
			} else {
				results = append(results, result)
			}
		}
		if len(names) == 0 {
			return results, nil
		}
		err = topics.Sleep(ctx, max(time.Duration(response.ThrottleMillis)*time.Millisecond, 50*time.Millisecond))
		if err != nil {
			return nil, err
		}
	}
}

func topicRequest(name string, spec Spec, replicas int16, leftOut []string) kmsg.CreateTopicsRequestTopic {
	topic := kmsg.NewCreateTopicsRequestTopic()
	topic.Topic = name
	topic.NumPartitions = spec.Partitions
	topic.ReplicationFactor = replicas
	for key, value := range spec.Configs {
		if !slices.Contains(leftOut, key) {
			topic.Configs = append(topic.Configs, kmsg.CreateTopicsRequestTopicConfig{Name: key, Value: &value})
		}
	}
	return topic
}

func creationError(result kmsg.CreateTopicsResponseTopic) error {
	err := kerr.ErrorForCode(result.ErrorCode)
	if err == nil {
		return nil
	}
	return fmt.Errorf("creating topic %s: %w %s", result.Topic, err, *cmp.Or(result.ErrorMessage, new("")))
}

func (c *creation) noteRefused(name string, spec Spec, leftOut []string) {
	for _, key := range leftOut {
		value, asked := spec.Configs[key]
		if asked {
			setting := key + "=" + value
			c.refused[setting] = append(c.refused[setting], name)
		}
	}
}

func (c *creation) warnings() []string {
	var warnings []string
	if c.fewBrokers > 0 {
		warnings = append(warnings, fmt.Sprintf("the cluster shows %d broker(s), so the new topics have as many replicas: it takes %d to outlast a broker's failure",
			c.fewBrokers, safeReplicas))
	}
	for _, setting := range slices.Sorted(maps.Keys(c.refused)) {
		names := slices.Sorted(slices.Values(c.refused[setting]))
		warnings = append(warnings, fmt.Sprintf("the service refuses %s, so its own value holds for %s", setting, strings.Join(names, ", ")))
	}
	return warnings
}

// subsets returns every subset of some keys, the smaller ones first.
func subsets(keys []string) [][]string {
	all := [][]string{nil}
	for _, key := range keys {
		for _, subset := range all {
			all = append(all, append(slices.Clone(subset), key))
		}
	}
	slices.SortStableFunc(all, func(a, b []string) int { return len(a) - len(b) })
	return all
}

// checkOnceKnown checks some topics, and waits for any that is missing: brokers hear of a new topic a moment after the
// controller has made it.
func checkOnceKnown(ctx context.Context, client *kgo.Client, cluster *connect.Cluster, wanted []core.Topic) error {
	deadline := time.Now().Add(30 * time.Second)
	for {
		_, err := check(ctx, client, cluster, wanted)
		if !errors.Is(err, topics.ErrMissing) || time.Now().After(deadline) {
			return err
		}
		err = topics.Sleep(ctx, 50*time.Millisecond)
		if err != nil {
			return err
		}
	}
}

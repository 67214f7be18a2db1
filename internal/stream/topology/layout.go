package topology

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/divisor-index/divisor/internal/stream/core"
)

// Layout is a kong struct with the choices made when the topics are created. Only the count of trades can be raised later.
type Layout struct {
	TradesPartitions  int32 `env:"DIVISOR_TRADES_PARTITIONS" default:"4" help:"Partitions of trades. fx-normaliser can use this many replicas, and one more."`
	FamilyPartitions  int32 `env:"DIVISOR_FAMILY_PARTITIONS" default:"4" help:"Partitions of the journal and of the topics after it. Each later stage can use this many replicas."`
	ReplicationFactor int16 `env:"DIVISOR_REPLICATION_FACTOR" default:"0" help:"Copies of each partition; 0 for 3, or for one on each broker if there are fewer, up or down."`
}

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

// withDefaults returns the layout with 1 for each partition count of 0.
func (l Layout) withDefaults() Layout {
	l.TradesPartitions = cmp.Or(l.TradesPartitions, 1)
	l.FamilyPartitions = cmp.Or(l.FamilyPartitions, 1)
	return l
}

func (l Layout) partitions(partitioning Partitioning) int32 {
	switch partitioning {
	case Single:
		return 1
	case ByTrades:
		return l.TradesPartitions
	case BySource:
		return l.TradesPartitions + 1
	case ByFamily:
		return l.FamilyPartitions
	}
	panic(fmt.Sprintf("the layout has no count for the partitioning %q", partitioning))
}

// Spec is how one topic is created.
type Spec struct {
	Topic      core.Topic
	Partitions int32
	Configs    map[string]string
}

// messageBytes is Kafka's default for max.message.bytes.
const messageBytes = 1_048_588

// Specs says how to create each topic of a deployment. A partition count of 0 means 1.
func Specs(layout Layout) []Spec {
	layout = layout.withDefaults()
	var specs []Spec
	for _, topic := range Topics() {
		specs = append(specs, Spec{topic.Name, layout.partitions(topic.Partitioning), topic.configs(layout.ReplicationFactor)})
	}
	return specs
}

// configs returns the Kafka settings with which the topic is created.
func (t Topic) configs(replicas int16) map[string]string {
	configs := map[string]string{
		"cleanup.policy":                 t.cleanupPolicy(),
		"max.message.bytes":              strconv.Itoa(messageBytes),
		"unclean.leader.election.enable": "false",
	}
	if replicas >= safeReplicas {
		configs["min.insync.replicas"] = "2"
	}
	if t.BrokerTime {
		configs["message.timestamp.type"] = "LogAppendTime"
	}
	if t.Retention == compacted {
		configs["segment.ms"] = milliseconds(time.Hour) // the newest segment is never compacted
		return configs
	}
	configs["retention.ms"] = milliseconds(t.Retention)
	configs["retention.bytes"] = "-1"
	return configs
}

func (t Topic) cleanupPolicy() string {
	if t.Retention == compacted {
		return "compact"
	}
	return "delete"
}

func milliseconds(d time.Duration) string { return strconv.FormatInt(d.Milliseconds(), 10) }

package topology

import (
	"reflect"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// Topic is one row of the table of topics.
type Topic struct {
	Name core.Topic
	// Record is the zero value of the one type of record that the topic holds.
	Record       any
	Partitioning Partitioning
	// Retention is how long the topic is created to keep a record: a duration, forEver or compacted.
	Retention time.Duration
	// BrokerTime makes the broker stamp each record on arrival, whatever its producer's clock says.
	BrokerTime bool
	// Readers and Writers are the roles, beside the stages, that may use the topic.
	Readers []string
	Writers []string
	Demands Demands
	// Since is the first version that has the topic; 0 for all.
	Since version.Number
}

// Partitioning says what a topic's number of partitions follows. The values are the chart's words for them.
type Partitioning string

// The ways in which a topic is partitioned.
const (
	Single   Partitioning = "one"      // one partition
	ByTrades Partitioning = "trades"   // Layout.TradesPartitions
	BySource Partitioning = "sources"  // one for each partition of trades, and one for the rates
	ByFamily Partitioning = "families" // Layout.FamilyPartitions
)

// Demands are what Check requires of one topic, beyond the settings that it requires of all.
type Demands struct {
	// OnePartition holds where readers depend on the order of all the records.
	OnePartition bool
	// JournalPartitions holds where a family must have the same partition as in the journal.
	JournalPartitions bool
	// MinRetention is the shortest retention allowed, or forEver. It also forbids a limit in bytes. 0 allows any.
	MinRetention time.Duration
	// Otherwise says what a shorter retention would do.
	Otherwise string
}

const (
	day = 24 * time.Hour

	forEver   = -time.Millisecond // Kafka's retention.ms=-1
	compacted = 0                 // the last record of each key is kept
)

// table lists the topics, apart from those of state, which follow from Stages.
var table = []Topic{
	{
		Name: core.Trades, Record: schemas.Trade{}, Partitioning: ByTrades, Retention: 7 * day, BrokerTime: true,
		Writers: []string{Feed},
	},
	{
		Name: core.Rates, Record: schemas.Rate{}, Partitioning: Single, Retention: 7 * day, BrokerTime: true,
		Writers: []string{Feed},
		Demands: Demands{OnePartition: true},
	},
	{
		Name: core.Families, Record: message.Announcement{}, Partitioning: Single, Retention: compacted,
		Readers: []string{Operator, Board, Standby},
		Writers: []string{Operator, Standby},
		Demands: Demands{OnePartition: true},
	},
	{
		Name: core.Journal, Record: message.Entry{}, Partitioning: ByFamily, Retention: forEver,
		Readers: []string{Operator, Exporter, Standby},
		Writers: []string{Operator, Standby},
		Demands: Demands{JournalPartitions: true, MinRetention: forEver, Otherwise: "the audit record would be cut"},
	},
	betweenStages(core.Prices),
	betweenStages(core.Returns),
	betweenStages(core.Decrements),
	forVendors(core.Levels, schemas.Level{}, 30*day),
	forVendors(core.Closes, schemas.Close{}, forEver),
	forVendors(core.Adjustments, schemas.Adjustment{}, forEver),
	forVendors(core.Portfolios, schemas.Holding{}, 400*day),
	{
		Name: core.Standings, Record: schemas.Standing{}, Partitioning: ByFamily, Retention: compacted,
		Readers: []string{Vendor, Operator, Board},
		Since:   version.Doubts.Since,
	},
	{
		Name: core.Derivations, Record: schemas.Derivation{}, Partitioning: ByFamily, Retention: forEver,
		Readers: []string{Vendor, Operator},
		Since:   version.DerivedKinds.Since,
	},
	{
		Name: core.Reports, Record: message.Report{}, Partitioning: ByFamily, Retention: 400 * day,
		Readers: []string{Operator},
		Demands: Demands{JournalPartitions: true},
	},
	{
		Name: core.Rejects, Record: schemas.Reject{}, Partitioning: Single, Retention: 30 * day,
		Readers: []string{Operator, Board, Exporter},
	},
	{
		Name: core.StandbyState, Record: state.StandbyState{}, Partitioning: Single, Retention: compacted,
		Readers: []string{Standby},
		Writers: []string{Standby},
		Since:   version.Promotions.Since,
	},
	{
		Name: core.Checkpoints, Record: message.Checkpoint{}, Partitioning: Single, Retention: compacted,
		Readers: []string{Operator, Standby},
		Writers: []string{Operator},
		Since:   version.Checkpoints.Since,
	},
	{
		Name: core.CheckpointStates, Record: message.StateChunk{}, Partitioning: ByFamily, Retention: forEver,
		Readers: []string{Operator, Standby},
		Writers: []string{Operator},
		Since:   version.Checkpoints.Since,
	},
}

// betweenStages returns the row of a topic that carries batches from one stage to the next.
func betweenStages(name core.Topic) Topic {
	return Topic{
		Name: name, Record: message.Batch{}, Partitioning: ByFamily, Retention: 7 * day,
		Demands: Demands{JournalPartitions: true, MinRetention: day, Otherwise: "records that a restore reads again can be gone"},
	}
}

// forVendors returns the row of a published topic.
func forVendors(name core.Topic, record any, retention time.Duration) Topic {
	return Topic{
		Name: name, Record: record, Partitioning: ByFamily, Retention: retention,
		Readers: []string{Vendor, Operator, Board},
	}
}

// Topics lists every topic of a deployment, with the stages' state last. All other lists of topics derive from it.
func Topics() []Topic {
	all := slices.Clone(table)
	for _, stage := range Stages {
		all = append(all, stage.stateTopic())
	}
	return all
}

// TopicNamed returns a topic's row. The name must be in the table.
func TopicNamed(name core.Topic) Topic {
	for _, topic := range Topics() {
		if topic.Name == name {
			return topic
		}
	}
	panic("topic " + name + " is not in the table of package topology")
}

// NewRecord returns a pointer to an empty record of the topic's type.
func (t Topic) NewRecord() any { return reflect.New(reflect.TypeOf(t.Record)).Interface() }

// Compacted reports whether Kafka keeps only the last record of each key.
func (t Topic) Compacted() bool { return t.Retention == compacted }

// HoldsState reports whether the topic is the state of a stage, a standby or checkpoints.
func (t Topic) HoldsState() bool {
	ofCheckpoints := t.Name == core.Checkpoints || t.Name == core.CheckpointStates
	return ofCheckpoints || t.Name == core.StandbyState || slices.ContainsFunc(Stages, func(stage Stage) bool { return stage.State() == t.Name })
}

// Published lists the topics that vendors read, and that an audit checks against the journal.
func Published() []core.Topic {
	return namesWhere(func(topic Topic) bool { return slices.Contains(topic.Readers, Vendor) })
}

// Positioned lists the published topics in which a checkpoint has positions. The compacted ones are read whole.
func Positioned() []core.Topic {
	return slices.DeleteFunc(Published(), func(name core.Topic) bool { return TopicNamed(name).Compacted() })
}

func allNames() []core.Topic {
	return namesWhere(func(Topic) bool { return true })
}

func namesWhere(wanted func(Topic) bool) []core.Topic {
	var names []core.Topic
	for _, topic := range Topics() {
		if wanted(topic) {
			names = append(names, topic.Name)
		}
	}
	return names
}

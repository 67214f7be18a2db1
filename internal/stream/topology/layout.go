// Package topology knows which topics a deployment has, how they must be set and who may use them. It creates and
// checks them.
package topology

import (
	"cmp"
	"strconv"
	"time"

	"github.com/divisor-index/divisor/internal/stream/core"
)

// Layout is a kong struct with the choices made when the topics are created. The counts hold for the deployment's life.
type Layout struct {
	TradesPartitions  int32 `env:"DIVISOR_TRADES_PARTITIONS" default:"4" help:"Partitions of trades. fx-normaliser can use this many replicas, and one more."`
	FamilyPartitions  int32 `env:"DIVISOR_FAMILY_PARTITIONS" default:"4" help:"Partitions of the journal and of the topics after it. Each later stage can use this many replicas."`
	ReplicationFactor int16 `env:"DIVISOR_REPLICATION_FACTOR" default:"0" help:"Copies of each partition; 0 for 3, or for one on each broker if there are fewer."`
}

// Stage names the topics of one stage.
type Stage struct {
	Name    string
	Inputs  []core.Topic // their partitions are shared out among the replicas
	Follows []core.Topic // every replica reads these whole
	Outputs []core.Topic
}

// The stages' names.
const (
	FXNormaliser       = "fx-normaliser"
	PriceCalculator    = "price-calculator"
	ReturnDerivator    = "return-derivator"
	DecrementDerivator = "decrement-derivator"
	ClosingPublisher   = "closing-publisher"
)

// Stages lists the stages in the order in which data pass through them.
var Stages = []Stage{
	{FXNormaliser, []core.Topic{core.Trades, core.Rates}, []core.Topic{core.Families}, []core.Topic{core.Journal, core.Rejects}},
	{PriceCalculator, []core.Topic{core.Journal}, nil, []core.Topic{core.Prices, core.Levels, core.Adjustments, core.Journal, core.Rejects}},
	{ReturnDerivator, []core.Topic{core.Prices}, nil, []core.Topic{core.Returns, core.Levels, core.Rejects}},
	{DecrementDerivator, []core.Topic{core.Returns}, nil, []core.Topic{core.Decrements, core.Levels, core.Rejects}},
	{ClosingPublisher, []core.Topic{core.Decrements}, nil, []core.Topic{core.Closes, core.Portfolios, core.Reports, core.Rejects}},
}

// State returns the compacted topic that holds the stage's state, with one partition for each of its inputs'.
func (s Stage) State() core.Topic { return core.Topic(s.Name + "-state") }

// Group returns the stage's consumer group, whose committed offsets show its lag.
func (s Stage) Group(prefix string) string { return prefix + s.Name }

// Spec is how one topic is created.
type Spec struct {
	Topic      core.Topic
	Partitions int32
	Configs    map[string]string
}

const (
	day          = 24 * time.Hour
	forEver      = -time.Millisecond
	compacted    = 0
	messageBytes = 1_048_588 // Kafka's default
)

// Specs lists every topic of a deployment.
func Specs(layout Layout) []Spec {
	trades, families := cmp.Or(layout.TradesPartitions, 1), cmp.Or(layout.FamilyPartitions, 1)
	var specs []Spec
	add := func(partitions int32, kept time.Duration, topics ...core.Topic) {
		for _, topic := range topics {
			specs = append(specs, Spec{topic, partitions, configs(kept, layout.ReplicationFactor)})
		}
	}
	add(trades, 7*day, core.Trades)
	add(1, 7*day, core.Rates)
	for _, market := range specs {
		market.Configs["message.timestamp.type"] = "LogAppendTime" // see Arrival
	}
	add(1, compacted, core.Families)
	add(families, forEver, core.Journal)
	add(families, 7*day, core.Prices, core.Returns, core.Decrements)
	add(families, 30*day, core.Levels)
	add(families, forEver, core.Closes, core.Adjustments)
	add(families, 400*day, core.Portfolios, core.Reports)
	add(1, 30*day, core.Rejects)
	add(trades+1, compacted, Stages[0].State())
	for _, stage := range Stages[1:] {
		add(families, compacted, stage.State())
	}
	return specs
}

func configs(kept time.Duration, replicas int16) map[string]string {
	configs := map[string]string{
		"max.message.bytes":              strconv.Itoa(messageBytes),
		"unclean.leader.election.enable": "false",
	}
	if replicas >= 3 {
		configs["min.insync.replicas"] = "2"
	}
	if kept == compacted {
		configs["cleanup.policy"] = "compact"
		configs["segment.ms"] = milliseconds(time.Hour) // the newest segment is never compacted
		return configs
	}
	configs["cleanup.policy"] = "delete"
	configs["retention.ms"] = milliseconds(kept)
	configs["retention.bytes"] = "-1"
	return configs
}

func milliseconds(d time.Duration) string { return strconv.FormatInt(d.Milliseconds(), 10) }

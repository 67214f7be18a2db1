package topology

import (
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// Stage is one row of the table of stages.
type Stage struct {
	// Name is also the name of the stage's binary, of its role and of its values in the chart.
	Name string
	// Summary is the sentence that opens the binary's help.
	Summary string
	// Inputs have their partitions shared out among the replicas. Any after the first has one partition.
	Inputs []core.Topic
	// Follows are read whole by every replica.
	Follows []core.Topic
	// Outputs begin with the next stage's input, if there is one.
	Outputs []core.Topic
	// StateRecord is the zero value of the type in which the stage saves its state.
	StateRecord any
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
	{
		Name:        FXNormaliser,
		Summary:     "Cut trades and exchange rates into one frame for each family and interval, and write those to the journal.",
		Inputs:      []core.Topic{core.Trades, core.Rates},
		Follows:     []core.Topic{core.Families},
		Outputs:     []core.Topic{core.Journal, core.Rejects},
		StateRecord: state.NormaliserState{},
	},
	{
		Name:        PriceCalculator,
		Summary:     "Calculate each family's price indices and divisors from the journal.",
		Inputs:      []core.Topic{core.Journal},
		Outputs:     []core.Topic{core.Prices, core.Levels, core.Standings, core.Adjustments, core.Journal, core.Rejects, core.CheckpointStates},
		StateRecord: state.PriceState{},
	},
	{
		Name:        ReturnDerivator,
		Summary:     "Add the net return, gross return and dividend points indices to each family's price levels.",
		Inputs:      []core.Topic{core.Prices},
		Outputs:     []core.Topic{core.Returns, core.Levels, core.Standings, core.Rejects, core.CheckpointStates},
		StateRecord: state.DerivedState{},
	},
	{
		Name:        DecrementDerivator,
		Summary:     "Add the decrement, leverage, excess return and currency indices to each family's levels.",
		Inputs:      []core.Topic{core.Returns},
		Outputs:     []core.Topic{core.Decrements, core.Levels, core.Standings, core.Rejects, core.CheckpointStates},
		StateRecord: state.DerivedState{},
	},
	{
		Name:        ClosingPublisher,
		Summary:     "Publish each family's closes, portfolios and daily files.",
		Inputs:      []core.Topic{core.Decrements},
		Outputs:     []core.Topic{core.Closes, core.Derivations, core.Portfolios, core.Reports, core.Rejects, core.CheckpointStates, core.Checkpoints},
		StateRecord: state.ClosingState{},
	},
}

// StageNamed returns a stage's row. The name must be in the table.
func StageNamed(name string) Stage {
	for _, stage := range Stages {
		if stage.Name == name {
			return stage
		}
	}
	panic("stage " + name + " is not in the table of package topology")
}

// State returns the compacted topic that holds the stage's state, with one partition for each of its inputs'.
func (s Stage) State() core.Topic { return core.Topic(s.Name + "-state") }

// Group returns the stage's consumer group, whose committed offsets show its lag.
func (s Stage) Group(prefix string) string { return prefix + s.Name }

func (s Stage) stateTopic() Topic {
	partitioning := ByFamily
	if s.Inputs[0] == core.Trades {
		partitioning = BySource
	}
	return Topic{Name: s.State(), Record: s.StateRecord, Partitioning: partitioning, Retention: compacted}
}

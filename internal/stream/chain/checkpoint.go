package chain

import (
	"fmt"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Checkpointed returns the family's machine in price-calculator, or nil if it has none.
func (f *Family) Checkpointed() core.Checkpointed { return f.stages[0].family.Checkpointed() }

// Progress returns how far the family has come, or zeros if it has not started or has stopped.
func (f *Family) Progress() message.Progress {
	if machine := f.Checkpointed(); machine != nil {
		return machine.Progress()
	}
	return message.Progress{}
}

// Save gives each stage's encoded state, in the stages' order. The bytes are valid until each returns.
func (f *Family) Save(each func(stage string, state []byte) error) (err error) {
	var state []byte
	for _, stage := range f.stages {
		state, err = stage.family.AppendState(state[:0])
		if err == nil {
			err = each(stage.core.StageName(), state)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// RestoreFamily returns a family with the states that Save gave for another.
func RestoreFamily(name string, stateOf func(stage string) ([]byte, error)) (*Family, error) {
	f := NewFamily(name)
	for _, stage := range f.stages {
		state, err := stateOf(stage.core.StageName())
		if err == nil {
			err = stage.family.Restore("", state)
		}
		if err != nil {
			return nil, fmt.Errorf("the state of %s: %w", stage.core.StageName(), err)
		}
	}
	return f, nil
}

// SetState replaces the family's state in a stage by a record of package state.
func (f *Family) SetState(stageName string, record any) error {
	state, err := avro.Marshal(record)
	for _, stage := range f.stages {
		if err == nil && stage.core.StageName() == stageName {
			err = stage.family.Restore("", state)
		}
	}
	return err
}

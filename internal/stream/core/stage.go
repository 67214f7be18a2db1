package core

// Core is what one stage calculates. It is either a PerFamily or a PerSource.
type Core interface {
	// StageName returns the stage's name in the topology.
	StageName() string
}

// Stateful is a Machine of any input type.
type Stateful interface {
	State() any
}

// PerFamily is a Stage of any input type, so that stages can be listed and run alike.
// Apply takes only the machines and inputs that the same PerFamily has made.
type PerFamily interface {
	Core
	// NewInput returns a pointer to an empty input record.
	NewInput() any
	NewMachine(family string) Stateful
	RestoreMachine(decode func(state any) error) (Stateful, error)
	Apply(machine Stateful, in any, out Sink) error
}

// StageName implements Core.
func (s Stage[In]) StageName() string { return s.Name }

// NewInput implements PerFamily.
func (s Stage[In]) NewInput() any { return new(In) }

// NewMachine implements PerFamily.
func (s Stage[In]) NewMachine(family string) Stateful { return s.New(family) }

// RestoreMachine implements PerFamily.
func (s Stage[In]) RestoreMachine(decode func(state any) error) (Stateful, error) {
	return s.Restore(decode)
}

// Apply implements PerFamily.
func (s Stage[In]) Apply(machine Stateful, in any, out Sink) error {
	return machine.(Machine[In]).Apply(in.(*In), out)
}

package core

// Pauser is a machine for which one record can be worth months of levels, too many for memory or for one transaction.
// It stops between two levels if its sink is Bounded and full. Where it stops never shows in what it publishes.
type Pauser interface {
	// Paused reports whether the last record has more to give, which must follow from the state alone.
	// While it holds, the machine must get Resume, and no record.
	Paused() bool
	// Resume gives more of the last record's outputs, until they end or the sink is full.
	Resume(out Sink)
}

// Bounded is a sink whose owner resumes a Pauser.
type Bounded interface {
	// Full reports whether a Pauser should stop at the next level.
	Full() bool
}

// IsPaused reports whether a machine owes outputs of its last record.
func IsPaused(machine any) bool {
	pauser, can := machine.(Pauser)
	return can && pauser.Paused()
}

package version

// What version 2 changes so that a deployment's age costs nothing.
var (
	Checkpoints = since(2, "The stages write checkpoints, from which audit, correct and explain begin. `divisor checkpoint` makes those of earlier days.")
	Forgetting  = since(2, "Events, compositions and commands are remembered for a limited time. Older ones that are loaded again are passed over with a warning.")
)

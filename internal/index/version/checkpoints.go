package version

// What version 2 changes so that a deployment's age costs nothing.
var (
	Checkpoints = since(2, "The stages write checkpoints, from which audit, correct and explain begin. `divisor checkpoint` makes those of earlier days.")
)

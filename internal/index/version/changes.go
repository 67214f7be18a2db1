package version

// Change is a rule or an ability that holds from one version on.
type Change struct {
	Since Number
	What  string // one sentence, for the operator who is about to raise the version
}

// Changes lists every change, in the order below.
var Changes []*Change

func since(number Number, what string) *Change {
	change := &Change{Since: number, What: what}
	Changes = append(Changes, change)
	return change
}

// What version 2 changes.
var (
	NumberedRecords = since(2, "The engine's own records and saved state carry their version, so binaries of version 1 cannot read them.")
)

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

// What version 2 changes in the overnight steps.
var (
	OwnRows            = since(2, "A stock's price is adjusted once for an event, and an index's own row replaces the general one.")
	TradingDayIdentity = since(2, "An event dated on a closed day is the same event as one dated on the next trading day.")
	JudgedEligibility  = since(2, "An empty `eligible` goes by the review's universe and tiers. Load instruments.csv again, for its markets and flags.")
	SuspendedExits     = since(2, "A suspended stock that is removed without a price leaves at 0 in cac, and at its suspension price in cac-pme.")
	UnpaidDividends    = since(2, "A stock that has not traded since a dividend leaves without it, by a new composition too.")
	RightsWithDividend = since(2, "A rights issue adds its new shares although an ordinary dividend goes ex that day.")
)

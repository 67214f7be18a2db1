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

// What version 2 changes in rates, trades and the opening.
var (
	LatestDayRates  = since(2, "The rates of the latest day lead: an ECB rate replaces a spot rate or fix of an earlier day.")
	Cancellations   = since(2, "A cancelled trade sets no later level, opening price or close.")
	SessionTrades   = since(2, "A trade before the session opens sets no price.")
	OpeningLevel    = since(2, "Under the forerunner rule, the day's open is the level at opening prices, sent as preliminary_reference_open.")
	ForerunnerEdges = since(2, "Under the forerunner rule, an index stays open with exactly fall_back halted, and waits for no stock of weight 0.")
	RestatedRanges  = since(2, "A correction can cancel and add trades, and restates the open, high and low of the days whose prices it changes.")

	Doubts      = since(2, "Levels that rest on missing, stale or implausible inputs are indicative, and the topic standings says why.")
	ConfirmRate = since(2, "The command confirm_rate accepts a rate that has jumped.")
	LiveFeed    = since(2, "Frames say how far the feed has vouched for them. Levels that the wall clock bridges after a silence or a loss of brokers are indicative, and late closing prices are reported at once.")
)

// What version 2 changes in frames.
var (
	PackedFrames   = since(2, "Frames hold their quotes in a packed form, of about 6 bytes each.")
	WithheldTrades = since(2, "Within the session, a family gets few trades of the stocks that none of its indices may hold.")
)

// PackedCloses is what version 2 changes in the days that are kept for corrections.
var PackedCloses = since(2, "The closing prices that are kept for corrections are packed, at about 7 bytes a stock and day.")

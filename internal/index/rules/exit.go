package rules

// ExitPrice is a rule for the price at which a stock leaves.
type ExitPrice string

// The exit prices.
const (
	ExitAtZero            ExitPrice = "zero"
	ExitAtSuspensionPrice ExitPrice = "suspension_price" // the last known price
	ExitAtLastPrice       ExitPrice = "last_price"       // that, less the dividends gone ex since it last traded
)

// impliedSuspendedExit returns the exit price of a suspended stock under the rule book whose other settings a file has.
// Files of version 1 have no setting for it.
func (a *Actions) impliedSuspendedExit() ExitPrice {
	switch {
	case a.BidSharePartFrom.Valid:
		return ExitAtZero // family book 6.2.2
	case a.SharesChangeAbove.Valid:
		return ExitAtLastPrice // 2009 book 4.2.3
	}
	return ExitAtSuspensionPrice // PME book 6.2.2
}

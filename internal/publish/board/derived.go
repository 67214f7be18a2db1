package board

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/schemas"
)

// countsPoints reports whether the index is a sum that can be 0, whose gain in percent means nothing.
func (x *index) countsPoints() bool { return kinds.MayBeZero(kinds.Name(x.kind)) }

// isRebased reports whether a previous close, as a level or a close implies it, is not the one that was published for
// the day before: there has been a reverse split or a yearly reset. Rounding alone moves it by less than 2 units.
func (x *index) isRebased(date schemas.Date, previous decimal.Decimal, decimals int32) bool {
	derivation := kinds.DerivationOf(kinds.Name(x.kind))
	at, _ := x.history.find(int32(date))
	if derivation == nil || derivation.Rebase == nil || at == 0 {
		return false
	}
	published := decimal.New(x.history[at-1].millionths, -6)
	return previous.Sub(published).Abs().GreaterThanOrEqual(decimal.New(2, -decimals))
}

// previousClose returns the close that the newest level's change counts from, or nil if the board has none.
func (x *index) previousClose() *string {
	implied := x.newest.level.Sub(x.newest.change)
	if x.isRebased(x.newest.date, implied, x.newest.decimals) {
		return new(implied.StringFixed(x.newest.decimals))
	}
	if at, _ := x.history.find(int32(x.newest.date)); at > 0 {
		return new(x.history[at-1].text(x.newest.decimals))
	}
	return nil
}

// noteSplit remembers the latest day of a reverse split.
func (x *index) noteSplit(c *schemas.Close) {
	if !x.countsPoints() && x.isRebased(c.Date, c.Previous, c.Decimals) {
		x.splitOn = max(x.splitOn, c.Date)
	}
}

// comparesWith reports whether another index's gains belong on x's chart. One that has been split is left off, since
// its closes compare only from then on, and would cut the chart short.
func (x *index) comparesWith(other *index) bool {
	return x == other || (!x.countsPoints() && !other.countsPoints() && other.splitOn == 0)
}

// comparableHistory returns the closes since the last reverse split.
func (x *index) comparableHistory() history {
	at, _ := x.history.find(int32(x.splitOn))
	return x.history[at:]
}

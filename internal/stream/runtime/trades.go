package runtime

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// steadyRun holds the trades that are decoded together.
type steadyRun struct {
	trades [core.TradesAtOnce]domain.Quote
	values [core.TradesAtOnce][2]int32
	// lastTaken is how many of the last run were steady. The next is at most about twice as long, since those after
	// the first that is not are decoded in vain.
	lastTaken int
}

// applySteady applies the leading records at hand that are steady trades, which give no output, and returns how many they are.
func (n *normaliser) applySteady(wall calendar.Instant) (total int) {
	records := n.session.input.unpacker
	run := &n.steady
	for {
		limit := min(2*run.lastTaken+1, core.TradesAtOnce)
		data, values := records.Peek(run.values[:limit])
		count := n.session.instance.cluster.Codec.DecodeTrades(data, values, run.trades[:])
		if count == 0 {
			run.lastTaken /= 2
			break
		}
		at, isStamped := records.Arrival()
		taken := n.takeSteady(run.trades[:count], arrivedBy(at, isStamped, wall))
		records.Skip(values[:taken])
		run.lastTaken = taken
		total += taken
		if taken < limit {
			break
		}
	}
	n.uncountedTrades += int64(total)
	return total
}

// takeSteady gives the core the leading trades that are steady, in whichever intervals, and returns how many they are.
func (n *normaliser) takeSteady(trades []domain.Quote, now calendar.Instant) (taken int) {
	for taken < len(trades) {
		steady := n.core.Trades(trades[taken:], now)
		if steady == 0 {
			break
		}
		taken += steady
	}
	return taken
}

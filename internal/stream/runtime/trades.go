package runtime

import (
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// decodedTrades holds the trades of the records that come next, which were decoded together.
type decodedTrades struct {
	ahead []domain.Quote
	room  [core.TradesAtOnce]domain.Quote
}

// applySteady applies the leading records that are steady trades, which give no output, and returns how many they are.
// The record after them, if there is one, must be applied on its own before the next call.
func (n *normaliser) applySteady(records []*kgo.Record, wall calendar.Instant) (taken int) {
	decoded := &n.decoded
	for taken < len(records) {
		rest := records[taken:]
		if len(decoded.ahead) == 0 {
			count := n.session.instance.cluster.Codec.DecodeTrades(rest, decoded.room[:])
			decoded.ahead = decoded.room[:count]
		}
		steady := n.core.Trades(decoded.ahead, arrivedBy(rest[0], wall))
		if steady == 0 {
			decoded.ahead = decoded.ahead[min(1, len(decoded.ahead)):]
			break
		}
		decoded.ahead = decoded.ahead[steady:]
		taken += steady
	}
	n.uncountedTrades += int64(taken)
	if tracer := n.session.out.tracer; tracer != nil {
		for _, record := range records[:taken] {
			if len(record.Headers) > 0 {
				tracer.sample(record)
			}
		}
	}
	return taken
}

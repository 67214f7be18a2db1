package avro

import (
	"context"
	"encoding/binary"
	"fmt"
	"math/bits"
	"unsafe"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro/direct"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

// trade is schemas.Trade in types that need no allocation.
type trade struct {
	ISIN     market.ISIN      `avro:"required"`
	Time     calendar.Instant `avro:"required"`
	Price    exact.Fixed      `avro:"required"`
	Quantity int64
	Kind     string `avro:"default=trade"`
}

// rate is schemas.Rate likewise.
type rate struct {
	Currency market.Currency  `avro:"required"`
	Time     calendar.Instant `avro:"required"`
	Rate     exact.Fixed      `avro:"required"`
	Kind     domain.RateKind  `avro:"default=spot"`
}

// tooLarge is 10^limits.WholeDigits.
var tooLarge = func() exact.Fixed {
	whole := uint64(1)
	for range limits.WholeDigits {
		whole *= 10
	}
	hi, lo := bits.Mul64(whole, 1e18)
	return exact.Fixed{Hi: hi, Lo: lo}
}()

// DecodeQuote reads a schemas.Trade. It leaves the ISIN's check digit and the time for the core to judge.
func (c *Codec) DecodeQuote(ctx context.Context, data []byte, quote *domain.Quote, headers ...kgo.RecordHeader) error {
	var t trade
	if err := decodeFeed(ctx, c.trades, data, headers, &t); err != nil {
		return err
	}
	kind, known := domain.ParseQuoteKind([]byte(t.Kind))
	switch {
	case !known:
		return fmt.Errorf("unknown kind of trade %.40q", t.Kind)
	case !t.Price.Less(tooLarge):
		return fmt.Errorf("price %s has more than %d digits before the point", t.Price, limits.WholeDigits)
	}
	*quote = domain.Quote{ISIN: t.ISIN, Kind: kind, Time: t.Time, Price: t.Price}
	return nil
}

// DecodeTrades is DecodeQuote for values without headers, each from one position in data to another. It fills room with
// the leading ones that are usual trades by the last record's writer, and returns how many they are.
// It leaves anything else to DecodeQuote, faults and values near the end of data included.
func (c *Codec) DecodeTrades(data []byte, values [][2]int32, room []domain.Quote) int {
	header, plan := c.trades.Latest()
	if plan == nil || !plan.HasUsualTrades() {
		return 0
	}
	// A header has 5 or 10 bytes, and is compared as two words.
	var padded [16]byte
	copy(padded[:], header)
	head, headMask := binary.BigEndian.Uint64(padded[:]), ^(^uint64(0) >> (8 * len(header)))
	tail, tailMask := binary.BigEndian.Uint64(padded[8:]), ^(^uint64(0) >> (8 * max(0, len(header)-8)))
	room = room[:len(values)]
	for i := range values {
		start, end := int(values[i][0]), int(values[i][1])
		if start+len(direct.Window{}) > len(data) {
			return i
		}
		value := (*direct.Window)(data[start:])
		if binary.BigEndian.Uint64(value[:])&headMask != head || binary.BigEndian.Uint64(value[8:])&tailMask != tail {
			return i
		}
		code, time, price, usual := direct.UsualTrade(value, len(header), end-start)
		if !usual || !price.Less(tooLarge) {
			return i
		}
		quote := &room[i]
		quote.ISIN = code
		quote.Kind = domain.Traded
		quote.Time = calendar.Instant(time)
		quote.Price = price
	}
	return len(values)
}

// AppendQuote appends a schemas.Trade of no quantity.
func (c *Codec) AppendQuote(ctx context.Context, dst []byte, topic string, quote *domain.Quote) ([]byte, error) {
	if quote.Kind < 0 || quote.Kind >= domain.FirstTraded {
		return dst, fmt.Errorf("a quote of kind %s is no record of trades", quote.Kind)
	}
	t := trade{ISIN: quote.ISIN, Time: quote.Time, Price: quote.Price, Kind: quote.Kind.String()}
	return c.append(ctx, dst, topic, c.trade, unsafe.Pointer(&t))
}

// DecodeRate reads a schemas.Rate. It leaves the currency and the time for the core to judge.
func (c *Codec) DecodeRate(ctx context.Context, data []byte, fx *domain.FXRate, headers ...kgo.RecordHeader) error {
	var r rate
	if err := decodeFeed(ctx, c.rates, data, headers, &r); err != nil {
		return err
	}
	switch {
	case r.Kind != domain.Spot && r.Kind != domain.Fix && r.Kind != domain.ECB && r.Kind != domain.RateHeartbeat:
		return fmt.Errorf("unknown kind of rate %.40q: use spot, fix, ecb or heartbeat", r.Kind)
	case !r.Rate.Less(tooLarge):
		return fmt.Errorf("rate %s has more than %d digits before the point", r.Rate, limits.WholeDigits)
	}
	*fx = domain.FXRate{Currency: r.Currency, Kind: r.Kind, Time: r.Time, Rate: r.Rate}
	return nil
}

// AppendRate appends a schemas.Rate.
func (c *Codec) AppendRate(ctx context.Context, dst []byte, topic string, fx *domain.FXRate) ([]byte, error) {
	r := rate{Currency: fx.Currency, Time: fx.Time, Rate: fx.Rate, Kind: fx.Kind}
	return c.append(ctx, dst, topic, c.rate, unsafe.Pointer(&r))
}

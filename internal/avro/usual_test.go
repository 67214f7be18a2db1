package avro

import (
	"bytes"
	"math/big"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/linkedin/goavro/v2"
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// usualTime is mostly of our age, where the short paths apply, and sometimes just beside their bounds.
func usualTime(r *rand.Rand) calendar.Instant {
	return calendar.Instant([]int64{1<<48 - 1 + r.Int64N(2), 1<<55 - 1 + r.Int64N(2), 1e15 + r.Int64N(1e15), 1e15 + r.Int64N(1e15)}[r.IntN(4)])
}

// randomCode is an ISIN, or a ticker of any length.
func randomCode(r *rand.Rand) market.ISIN {
	letter := string(rune('A' + r.IntN(26)))
	if r.IntN(2) == 0 {
		return market.NewISIN("FR00001210" + letter)
	}
	return must(market.ParseCode((letter + "&M-7203.T/B_X:Y")[:1+r.IntN(market.CodeBytes)]))
}

func plainBytes(codec *goavro.Codec, record any) []byte {
	value := reflect.ValueOf(record).Elem()
	return must(codec.SingleFromNative(nil, native(must(library.Type(value.Type())).Schema, value)))
}

func TestUsualQuotesEqualGoavro(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	plain := must(goavro.NewCodec(must(library.Type(reflect.TypeFor[message.Entry]())).Text))
	for range 500 {
		frame := &message.Frame{}
		for range 1 + r.IntN(20) {
			donor := random(r, reflect.TypeFor[message.Entry]()).(*message.Entry)
			if donor.Frame == nil {
				continue
			}
			for _, q := range donor.Frame.Quotes {
				q.Kind, q.Time = domain.QuoteKind(r.IntN(70)-2), usualTime(r)
				frame.Quotes = append(frame.Quotes, q)
			}
		}
		entry := &message.Entry{Frame: frame, Version: version.Newest}
		want := plainBytes(plain, entry)
		if got := must(Marshal(entry)); !bytes.Equal(got[10:], want[10:]) {
			t.Fatalf("%+v is written as\n%x, and by goavro as\n%x", frame, got, want)
		}
		var back message.Entry
		if err := Unmarshal(want, &back); err != nil || !slices.Equal(back.Frame.Quotes, frame.Quotes) {
			t.Fatalf("%+v is read as %+v, %v", frame, back.Frame, err)
		}
	}
}

// Damaged records too: whatever is accepted must be what goavro reads.
func TestUsualTradesEqualGoavro(t *testing.T) {
	r, codec := rand.New(rand.NewPCG(8, 8)), must(New(Options{}))
	plain := must(goavro.NewCodec(must(library.Type(reflect.TypeFor[schemas.Trade]())).Text))
	usual := 0
	for range 20_000 {
		trade := random(r, reflect.TypeFor[schemas.Trade]()).(*schemas.Trade)
		trade.Time, trade.Kind, trade.Price = usualTime(r).Time(), "trade", decimal.NewFromBigInt(randomUnits(r, 33), -18)
		trade.ISIN = randomCode(r).String()
		data, damage := plainBytes(plain, trade), r.IntN(4)
		switch damage {
		case 0:
			data[10+r.IntN(len(data)-10)] ^= 1 << r.IntN(8)
		case 1:
			data = data[:10+r.IntN(len(data)-10)]
		}
		var got domain.Quote
		var together [1]domain.Quote
		followed := slices.Concat(data, plainBytes(plain, trade)[len(data):], make([]byte, 128)) // by whatever was cut off
		taken := codec.DecodeTrades(followed, [][2]int32{{0, int32(len(data))}}, together[:])
		usual += taken
		err := codec.DecodeQuote(t.Context(), data, &got)
		if taken == 1 && (err != nil || together[0] != got) {
			t.Fatalf("%x is read as %+v among others, and alone as %+v, %v", data, together[0], got, err)
		}
		if err != nil {
			if damage > 1 {
				t.Fatalf("%+v is refused: %v", trade, err)
			}
			continue
		}
		value, rest, err := plain.NativeFromSingle(data)
		want, _ := value.(map[string]any)
		if err != nil || len(rest) > 0 || want["isin"] != got.ISIN.String() || want["kind"] != got.Kind.String() ||
			!want["time"].(time.Time).Equal(got.Time.Time()) || want["price"].(*big.Rat).Cmp(got.Price.Decimal().Rat()) != 0 {
			t.Fatalf("%x is read as %+v, and by goavro as %v, %v", data, got, value, err)
		}
	}
	if usual < 2_000 {
		t.Errorf("only %d trades took the short path", usual)
	}
}

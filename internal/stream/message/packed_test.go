package message_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
)

var (
	hasSerial = regexp.MustCompile(`^(?s:....)[0-9]{8}$`)
	errPlain  = errors.New("malformed")
)

// plainReader reads packed quotes as docs/topics.md says, with strings and big numbers.
type plainReader struct {
	*bytes.Reader
	failed bool
}

func (r *plainReader) number() uint64 {
	number, err := binary.ReadUvarint(r)
	r.require(err == nil)
	return number
}

func (r *plainReader) require(holds bool) { r.failed = r.failed || !holds }

func (r *plainReader) code(before string, lead uint64) string {
	if lead >= 18 && lead < 1e9 && hasSerial.MatchString(before) {
		serial, _ := strconv.ParseUint(before[4:], 10, 64)
		r.require(serial+lead-18 < 1e8)
		return fmt.Sprintf("%s%08d", before[:4], serial+lead-18)
	}
	if lead > uint64(len(before)) {
		r.failed = true
		return ""
	}
	code := before[:lead]
	length, err := r.ReadByte()
	r.require(err == nil)
	for range length {
		character, err := r.ReadByte()
		r.require(err == nil && character < 0x80)
		code += string(rune(character))
	}
	r.require(len(code) <= 16 && !strings.HasSuffix(code, "\x00"))
	return code
}

func (r *plainReader) price(places uint64) exact.Fixed {
	ticks := r.number()
	if ticks == 0 {
		return exact.Fixed{Hi: r.number(), Lo: r.number()}
	}
	units := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(18-places)), nil)
	words := units.Mul(units, new(big.Int).SetUint64(ticks)).FillBytes(make([]byte, 16))
	return exact.Fixed{Hi: binary.BigEndian.Uint64(words), Lo: binary.BigEndian.Uint64(words[8:])}
}

func unpackPlainly(packed []byte) (quotes []domain.Quote, err error) {
	if len(packed) == 0 {
		return nil, nil
	}
	r := &plainReader{Reader: bytes.NewReader(packed)}
	count := r.number()
	latest := r.number()
	unit := r.number()
	places := r.number()
	r.require(count > 0 && places <= 18)
	var code string
	var kind uint64
	for ; count > 0 && !r.failed; count-- {
		lead := r.number()
		if lead == 17 {
			kind = r.number()
			lead = r.number()
		}
		r.require(kind <= math.MaxUint32)
		code = r.code(code, lead)
		isin, _ := market.CodeOf(code)
		stamp := calendar.Instant(latest - r.number()*unit)
		quotes = append(quotes, domain.Quote{ISIN: isin, Kind: domain.QuoteKind(kind), Time: stamp, Price: r.price(places)})
	}
	if r.failed || r.Len() > 0 {
		return nil, errPlain
	}
	return quotes, nil
}

func priceOf(ticks, units uint64) (price exact.Fixed) {
	price.Hi, price.Lo = bits.Mul64(ticks, units)
	return price
}

func codeOf(text string) market.ISIN {
	code, _ := market.CodeOf(text)
	return code
}

var nine = calendar.InstantOf(time.Date(2026, 3, 16, 9, 0, 0, 0, time.UTC))

// usualQuotes are trades of stocks in order, stamped to the millisecond within 15 s, at prices of three decimals.
func usualQuotes(r *rand.Rand, count int) (quotes []domain.Quote) {
	serial := 0
	for range count {
		serial += 1 + r.IntN(8)
		quotes = append(quotes, domain.Quote{
			ISIN:  market.NewISIN(fmt.Sprintf("FR98%07d", serial)),
			Time:  nine + calendar.Instant(r.IntN(15_000)*1000),
			Price: priceOf(12_000+r.Uint64N(170_000), 1e15),
		})
	}
	return quotes
}

// oddQuotes are usual ones with any other values here and there.
func oddQuotes(r *rand.Rand) []domain.Quote {
	quotes := usualQuotes(r, r.IntN(12))
	for i := range quotes {
		quote := &quotes[i]
		switch r.IntN(14) {
		case 0:
			quote.Kind = domain.QuoteKind(r.Uint32() >> r.IntN(32))
		case 1:
			quote.Time = calendar.Instant(r.Uint64() >> r.IntN(64))
		case 2:
			quote.Time = calendar.Instant(int64(r.Uint64()) / 1000 * 1000)
		case 3:
			quote.Price = exact.Fixed{Hi: r.Uint64() >> r.IntN(65), Lo: r.Uint64() >> r.IntN(65)}
		case 4:
			quote.Price = priceOf(r.Uint64()>>r.IntN(65), uint64(math.Pow10(r.IntN(19))))
		case 5:
			quote.ISIN = codeOf("FR980000/:09.PA_"[:r.IntN(17)])
		case 6:
			quote.ISIN = codeOf(fmt.Sprintf("FR98%08d", []int{0, 99_999_999, r.IntN(1e8)}[r.IntN(3)]) + "X"[:r.IntN(2)])
		case 7:
			text := []byte(quote.ISIN.String())
			text[r.IntN(len(text))] = byte(1 + r.IntN(127))
			quote.ISIN = codeOf(string(text))
		}
	}
	return quotes
}

// The bytes are worked out from docs/topics.md, where they are the example.
func TestPackedQuotesKeepTheirFormat(t *testing.T) {
	quotes := []domain.Quote{
		{ISIN: codeOf("FR0000120271"), Time: nine - 300_000, Price: priceOf(5432, 1e16)},
		{ISIN: codeOf("FR0000120321"), Time: nine, Price: priceOf(361, 1e18)},
		{ISIN: codeOf("FRE.DE"), Kind: domain.Halted, Time: nine - 1000},
	}
	want := "03" + "8088cb8c87a49303" + "e807" + "02" +
		"000c" + hex.EncodeToString([]byte("FR0000120271")) + "ac02" + "b82a" +
		"44" + "00" + "849a02" +
		"1108" + "0204" + hex.EncodeToString([]byte("E.DE")) + "01" + "000000"
	if got := hex.EncodeToString(message.AppendPacked(nil, quotes)); got != want {
		t.Errorf("they are packed as\n%s, not as\n%s", got, want)
	}
}

func TestPackingLosesNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 19))
	for range 10_000 {
		quotes := oddQuotes(r)
		packed := message.AppendPacked(nil, quotes)
		got, err := message.AppendUnpacked(nil, packed)
		if err != nil || !slices.Equal(got, quotes) {
			t.Fatalf("%v is unpacked as %v, %v", quotes, got, err)
		}
		checkAgainstTwin(t, packed)
		if len(packed) > 0 {
			packed[r.IntN(len(packed))] ^= 1 << r.IntN(8)
			checkAgainstTwin(t, packed)
			checkAgainstTwin(t, packed[:r.IntN(len(packed))])
		}
	}
}

func checkAgainstTwin(t *testing.T, packed []byte) {
	got, err := message.AppendUnpacked(nil, packed)
	want, plainErr := unpackPlainly(packed)
	if (err == nil) != (plainErr == nil) || !slices.Equal(got, want) {
		t.Fatalf("%x is unpacked as %v, %v, and plainly as %v, %v", packed, got, err, want, plainErr)
	}
}

func TestAUsualQuoteTakesSixBytesAndNoAllocation(t *testing.T) {
	quotes := usualQuotes(rand.New(rand.NewPCG(2, 19)), 500)
	packed := message.AppendPacked(nil, quotes)
	if len(packed) > 6*len(quotes)+30 {
		t.Errorf("%d quotes take %d bytes", len(quotes), len(packed))
	}
	allocations := testing.AllocsPerRun(10, func() {
		packed = message.AppendPacked(packed[:0], quotes)
		quotes, _ = message.AppendUnpacked(quotes[:0], packed)
	})
	if allocations > 0 {
		t.Errorf("packing and unpacking allocate %v times", allocations)
	}
}

func FuzzUnpack(f *testing.F) {
	r := rand.New(rand.NewPCG(3, 19))
	for range 20 {
		f.Add(message.AppendPacked(nil, oddQuotes(r)))
	}
	f.Fuzz(func(t *testing.T, packed []byte) {
		checkAgainstTwin(t, packed)
		quotes, _ := message.AppendUnpacked(nil, packed)
		again, err := message.AppendUnpacked(nil, message.AppendPacked(nil, quotes))
		if err != nil || !slices.Equal(again, quotes) {
			t.Fatalf("%v is unpacked as %v, %v", quotes, again, err)
		}
	})
}

func BenchmarkPackedQuotes(b *testing.B) {
	quotes := usualQuotes(rand.New(rand.NewPCG(4, 19)), 10_000)
	packed := message.AppendPacked(nil, quotes)
	b.Run("pack 10,000", func(b *testing.B) {
		for b.Loop() {
			packed = message.AppendPacked(packed[:0], quotes)
		}
	})
	b.Run("unpack 10,000", func(b *testing.B) {
		for b.Loop() {
			quotes, _ = message.AppendUnpacked(quotes[:0], packed)
		}
	})
}

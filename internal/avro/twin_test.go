package avro

import (
	"bytes"
	"io"
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/linkedin/goavro/v2"
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/catalog"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// random returns a pointer to a record with numbers of every length, and decimals that need rounding.
func random(r *rand.Rand, t reflect.Type) any {
	record := reflect.New(t)
	fill(r, must(library.Type(t)).Schema, record.Elem())
	return record.Interface()
}

func randomUnits(r *rand.Rand, digits int) *big.Int {
	units := new(big.Int)
	if r.IntN(4) == 0 { // at the edge of a byte
		return units.Lsh(big.NewInt(1), uint(r.IntN(3*digits))).Sub(units, big.NewInt(r.Int64N(2)))
	}
	for range r.IntN(digits + 1) {
		units.Mul(units, big.NewInt(10)).Add(units, big.NewInt(r.Int64N(10)))
	}
	return units
}

func fill(r *rand.Rand, s *avsc.Schema, v reflect.Value) {
	number := int64(r.Uint64()) >> r.IntN(64)
	text := strings.Repeat([]string{"a", "é", "<\"=€\n"}[r.IntN(3)], r.IntN(1<<r.IntN(8)))
	switch {
	case s.Go == avsc.GoVersion:
		v.SetInt(int64(version.Newest))
	case s.Go == avsc.GoDecimal:
		shift := r.IntN(3) * (r.IntN(s.Scale+9) - 8) / 2
		units := randomUnits(r, s.Precision-1-shift)
		if r.IntN(3) == 0 {
			units.Neg(units)
		}
		v.Set(reflect.ValueOf(decimal.NewFromBigInt(units, int32(shift-s.Scale))))
	case s.Go == avsc.GoFixed:
		v.Set(reflect.ValueOf(must(exact.NewFixed(decimal.NewFromBigInt(randomUnits(r, 38), -18)))))
	case s.Go == avsc.GoTime:
		v.Set(reflect.ValueOf(time.UnixMicro(number >> 11)))
	case s.Go == avsc.GoISIN:
		if r.IntN(5) > 0 {
			v.Set(reflect.ValueOf(randomCode(r)))
		}
	case s.Logical == avsc.Timestamp:
		v.SetInt(number >> 11)
	case s.Logical == avsc.Date:
		v.SetInt(r.Int64N(80_000))
	case s.Kind == avsc.Int:
		v.SetInt(int64(int32(number)))
	case s.Kind == avsc.Long:
		v.SetInt(number)
	case s.Kind == avsc.Boolean:
		v.SetBool(r.IntN(2) == 0)
	case s.Kind == avsc.String:
		v.SetString(text)
	case s.Kind == avsc.Bytes:
		v.SetBytes([]byte(text + "\xff"))
	case s.Kind == avsc.Record:
		for _, field := range s.Fields {
			fill(r, field.Type, v.FieldByIndex(field.Go.Index))
		}
	case s.Kind == avsc.Array:
		for range r.IntN(3) {
			item := reflect.New(s.Items.Go)
			fill(r, s.Items, item.Elem())
			if s.Go.Elem().Kind() != reflect.Pointer {
				item = item.Elem()
			}
			v.Set(reflect.Append(v, item))
		}
	case r.IntN(3) == 0: // null
	case s.Go == avsc.GoNullDecimal:
		v.FieldByName("Valid").SetBool(true)
		fill(r, s.Branches[1], v.FieldByName("Decimal"))
	default:
		v.Set(reflect.New(s.Go.Elem()))
		fill(r, s.Branches[1], v.Elem())
	}
}

// native is the plain twin: a record as goavro takes it, rounded by shopspring/decimal.
func native(s *avsc.Schema, v reflect.Value) any {
	switch value := v.Interface().(type) {
	case decimal.Decimal:
		return value.Round(int32(s.Scale)).Rat()
	case exact.Fixed:
		return value.Decimal().Rat()
	case decimal.NullDecimal:
		if !value.Valid {
			return nil
		}
		return goavro.Union("bytes.decimal", native(s.Branches[1], v.FieldByName("Decimal")))
	case calendar.Date:
		return value.UTC()
	case calendar.Instant:
		return value.Time()
	case market.ISIN:
		return value.String()
	case time.Time, []byte, bool:
		return value
	}
	switch s.Kind {
	case avsc.Record:
		fields := map[string]any{}
		for _, field := range s.Fields {
			fields[field.Name] = native(field.Type, v.FieldByIndex(field.Go.Index))
		}
		return fields
	case avsc.Array:
		items := []any{}
		for i := range v.Len() {
			items = append(items, native(s.Items, reflect.Indirect(v.Index(i))))
		}
		return items
	case avsc.Union:
		if v.IsNil() {
			return nil
		}
		return goavro.Union(s.Branches[1].String(), native(s.Branches[1], v.Elem()))
	case avsc.String:
		return v.String()
	}
	return v.Int()
}

// twinOf drops the defaults of nested records, since goavro cannot read a decimal within one.
func twinOf(text string) *goavro.Codec {
	var drop func(*avsc.Schema)
	drop = func(s *avsc.Schema) {
		for i, field := range s.Fields {
			s.Fields[i].HasDefault = field.HasDefault && field.Type.Kind != avsc.Record
			drop(field.Type)
		}
		for _, part := range append(s.Branches, s.Items) {
			if part != nil {
				drop(part)
			}
		}
	}
	schema := must(avsc.Parse(text))
	drop(schema)
	return must(goavro.NewCodec(schema.Text(avsc.Bare)))
}

func TestDirectCodecEqualsGoavro(t *testing.T) {
	for _, root := range catalog.Roots {
		goType := reflect.TypeOf(root)
		t.Run(goType.String(), func(t *testing.T) {
			r, own := rand.New(rand.NewPCG(1, 2)), must(library.Type(goType))
			twin := twinOf(own.Text)
			plain := func(record any) []byte {
				return must(twin.BinaryFromNative(bytes.Clone(own.Header), native(own.Schema, reflect.ValueOf(record).Elem())))
			}
			for i := range 200 {
				record := random(r, goType)
				got, want := must(Marshal(record)), plain(record)
				if !bytes.Equal(got, want) {
					t.Fatalf("record %d: %s\n got %x\nwant %x", i, must(JSON(record)), got, want)
				}
				decoded := random(r, goType) // Nothing of it may remain.
				if err := Unmarshal(want, decoded); err != nil || !bytes.Equal(plain(decoded), want) {
					t.Fatalf("record %d: %v\n got %s\nwant %s", i, err, must(JSON(decoded)), must(JSON(record)))
				}
			}
		})
	}
}

func TestQuotesAndRatesEqualTheirPublicRecords(t *testing.T) {
	r, codec := rand.New(rand.NewPCG(3, 4)), must(New(Options{}))
	for range 2000 {
		price := decimal.NewFromBigInt(randomUnits(r, 33), -18)
		quote := domain.Quote{
			ISIN: market.NewISIN("FR000012101"), Kind: domain.QuoteKind(r.IntN(int(domain.FirstTraded))),
			Time: calendar.Instant(r.Int64N(math.MaxInt64) >> r.IntN(60)), Price: must(exact.NewFixed(price)),
		}
		want := must(Marshal(&schemas.Trade{ISIN: "FR0000121014", Time: quote.Time.Time(), Price: price, Kind: quote.Kind.String()}))
		var gotQuote domain.Quote
		err := codec.DecodeQuote(t.Context(), want, &gotQuote)
		if got := must(codec.AppendQuote(t.Context(), nil, "trades", &quote)); err != nil || gotQuote != quote || !bytes.Equal(got, want) {
			t.Fatalf("%v: read %v, %v; wrote %x, want %x", quote, gotQuote, err, got, want)
		}

		fx := domain.FXRate{Currency: "USD", Kind: []domain.RateKind{"spot", "fix", "ecb", "heartbeat"}[r.IntN(4)], Time: quote.Time, Rate: quote.Price}
		want = must(Marshal(&schemas.Rate{Currency: "USD", Time: fx.Time.Time(), Rate: price, Kind: string(fx.Kind)}))
		var gotRate domain.FXRate
		err = codec.DecodeRate(t.Context(), want, &gotRate)
		if got := must(codec.AppendRate(t.Context(), nil, "fx-rates", &fx)); err != nil || gotRate != fx || !bytes.Equal(got, want) {
			t.Fatalf("%v: read %v, %v; wrote %x, want %x", fx, gotRate, err, got, want)
		}
	}
}

func TestContainerKeepsEveryEntry(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	var file bytes.Buffer
	var want [][]byte
	writer := must(NewContainerWriter[message.Entry](&file, map[string][]byte{"family": []byte("cac")}))
	for range 500 { // several blocks
		entry := random(r, reflect.TypeFor[message.Entry]()).(*message.Entry)
		want = append(want, must(Marshal(entry)))
		if err := writer.Write(entry); err != nil {
			t.Fatal(err)
		}
	}
	if err := writer.Flush(); err != nil {
		t.Fatal(err)
	}
	reader := must(NewContainerReader[message.Entry](&file))
	var entry message.Entry
	for i := range want {
		if err := reader.Read(&entry); err != nil || !bytes.Equal(must(Marshal(&entry)), want[i]) {
			t.Fatalf("entry %d differs: %v", i, err)
		}
	}
	if err := reader.Read(&entry); err != io.EOF || string(reader.Metadata["family"]) != "cac" { //nolint:errorlint // Callers may compare it so.
		t.Errorf("at the end: %v, metadata %q", err, reader.Metadata["family"])
	}
}

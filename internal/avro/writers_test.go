package avro

import (
	"encoding/binary"
	"fmt"
	"math/big"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"
	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/sr"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/envelope"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/catalog"
	"github.com/divisor-index/divisor/schemas"
)

type fields = map[string]any

const (
	isinField  = `{"name":"isin","type":"string"}`
	timeField  = `{"name":"time","type":{"type":"long","logicalType":"timestamp-micros"}}`
	priceField = `{"name":"price","type":{"type":"bytes","logicalType":"decimal","precision":12,"scale":4}}`
)

func tradeSchema(fields ...string) string {
	list := fields[0]
	for _, field := range fields[1:] {
		list += "," + field
	}
	return `{"type":"record","name":"com.acme.Trade","fields":[` + list + `]}`
}

func header(schema string) []byte {
	return binary.LittleEndian.AppendUint64([]byte{0xc3, 1}, must(avsc.Parse(schema)).Fingerprint())
}

func TestOtherWritersOfTrades(t *testing.T) {
	price := func(schema string) string {
		return tradeSchema(isinField, timeField, `{"name":"price","type":`+schema+`}`)
	}
	stamp := func(schema string) string {
		return tradeSchema(isinField, priceField, `{"name":"time","type":`+schema+`}`)
	}
	const usual = "FR0000121014 trade 2026-03-02T12:00:00Z 40.2"
	for name, c := range map[string]struct {
		schema string
		values fields
		want   string
	}{
		"reordered, with defaults": {tradeSchema(priceField, timeField, isinField), nil, usual},
		"extra fields": {tradeSchema(
			`{"name":"a","type":{"type":"map","values":{"type":"array","items":["null","double"]}}}`, isinField,
			`{"name":"b","type":{"type":"record","name":"B","fields":[{"name":"c","type":"float"},{"name":"d","type":"boolean"},{"name":"e","type":"null"}]}}`,
			timeField, `{"name":"f","type":["B",{"type":"fixed","name":"F","size":3}]}`, priceField, `{"name":"g","type":{"type":"enum","name":"G","symbols":["x"]}}`,
		), fields{
			"a": fields{"k": []any{nil, goavro.Union("double", 1.5)}}, "b": fields{"c": 1, "d": true, "e": nil},
			"f": goavro.Union("com.acme.F", []byte("abc")), "g": "x",
		}, usual},
		"promotions": {tradeSchema(`{"name":"isin","type":"bytes"}`, timeField, priceField, `{"name":"quantity","type":"int"}`),
			fields{"isin": []byte("FR0000121014"), "quantity": 5}, usual},
		"aliases": {`{"type":"record","name":"Tick","aliases":["Trade"],"fields":[{"name":"code","aliases":["isin"],"type":"string"},` + timeField + "," + priceField + `]}`,
			fields{"code": "FR0000121014"}, usual},
		"an enum for the kind": {tradeSchema(isinField, timeField, priceField, `{"name":"kind","type":{"type":"enum","name":"K","symbols":["trade","close"]}}`),
			fields{"kind": "close"}, "FR0000121014 close 2026-03-02T12:00:00Z 40.2"},
		"a union":          {price(`[{"type":"bytes","logicalType":"decimal","precision":9,"scale":1},"null"]`), fields{"price": goavro.Union("bytes.decimal", big.NewRat(402, 10))}, usual},
		"a fixed decimal":  {price(`{"type":"fixed","name":"P","size":20,"logicalType":"decimal","precision":30,"scale":6}`), nil, usual},
		"a finer scale":    {price(`{"type":"bytes","logicalType":"decimal","precision":50,"scale":30}`), nil, usual},
		"no scale":         {price(`{"type":"bytes","logicalType":"decimal","precision":5}`), fields{"price": big.NewRat(40, 1)}, "FR0000121014 trade 2026-03-02T12:00:00Z 40"},
		"milliseconds":     {stamp(`{"type":"long","logicalType":"timestamp-millis"}`), nil, usual},
		"nanoseconds":      {stamp(`{"type":"long","logicalType":"timestamp-nanos"}`), fields{"time": noon.UnixNano() + 999}, usual},
		"a bare long":      {stamp(`"long"`), fields{"time": noon.UnixMicro()}, usual},
		"a null price":     {price(`["null",{"type":"bytes","logicalType":"decimal","precision":9}]`), fields{"price": nil}, "field price: null cannot be read as decimal(38,18)"},
		"19 decimals":      {price(`{"type":"bytes","logicalType":"decimal","precision":38,"scale":19}`), fields{"price": big.NewRat(1, 2e18)}, "field price: 0.0000000000000000005 has more than 18 decimals"},
		"a double":         {price(`"double"`), fields{"price": 40.2}, "field price: double cannot be read as decimal(38,18)"},
		"bytes of no kind": {price(`"bytes"`), fields{"price": []byte{1}}, "field price: bytes cannot be read as decimal(38,18)"},
		"a local time":     {stamp(`{"type":"long","logicalType":"local-timestamp-micros"}`), fields{"time": 1}, "field time: local-timestamp-micros cannot be read as timestamp-micros"},
		"no time":          {tradeSchema(isinField, priceField), nil, "field time: it is required, and the writer's schema lacks it"},
	} {
		t.Run(name, func(t *testing.T) {
			values := fields{"isin": "FR0000121014", "time": noon, "price": big.NewRat(402, 10)}
			for name, value := range c.values {
				values[name] = value
			}
			body := must(must(goavro.NewCodec(c.schema)).BinaryFromNative(nil, values))
			codec, registry := withRegistry(t, Options{WriterSchemas: []string{c.schema}})
			registry.SeedSchema("trades-value", 1, 9, sr.Schema{Schema: c.schema})
			for _, data := range [][]byte{append(header(c.schema), body...), append(envelope.RegistryHeader(9), body...)} {
				var quote domain.Quote
				if err := codec.DecodeQuote(t.Context(), data, &quote); err != nil {
					wantError(t, err, c.want)
					continue
				}
				var trade schemas.Trade
				err := codec.Decode(t.Context(), data, &trade)
				plain := fmt.Sprintf("%s %s %s %s", trade.ISIN, trade.Kind, trade.Time.Format("2006-01-02T15:04:05.999999999Z"), trade.Price)
				if got := fmt.Sprintf("%s %s %s %s", quote.ISIN, quote.Kind, quote.Time, quote.Price); err != nil || got != c.want || plain != c.want {
					t.Errorf("got %s and %s, %v; want %s", got, plain, err, c.want)
				}
			}
		})
	}
}

func TestUnknownAndInvalidLogicalTypesAreIgnoredButNeverMisread(t *testing.T) {
	const usual = "FR0000121014 2026-03-02T12:00:00Z 40.2"
	field := func(name, kind, logical string) string {
		return `{"name":"` + name + `","type":{"type":"` + kind + `","logicalType":` + logical + `}}`
	}
	for _, logical := range []string{
		`"money"`, `5`, `"decimal"`, `"decimal","precision":2,"scale":4`, `"decimal","precision":4,"scale":-1`, `"decimal","precision":"9","scale":4`,
	} {
		// A fourth field's value is the byte 0: empty, or zero.
		for schema, want := range map[string]string{
			tradeSchema(isinField, timeField, priceField, field("fee", "bytes", logical)):                     usual,
			tradeSchema(isinField, timeField, priceField, field("quantity", "long", logical)):                 usual,
			tradeSchema(field("isin", "string", logical), timeField, priceField, `{"name":"x","type":"int"}`): usual,
			tradeSchema(isinField, field("time", "long", logical), priceField):                                "cannot be read as timestamp-micros",
			tradeSchema(isinField, timeField, field("price", "bytes", logical)):                               "cannot be read as decimal(38,18)",
		} {
			var quote domain.Quote
			err := must(New(Options{WriterSchemas: []string{schema}})).DecodeQuote(t.Context(), slices.Concat(header(schema), feedBody(), []byte{0}), &quote)
			if got := fmt.Sprintf("%s %s %s, %v", quote.ISIN, quote.Time, quote.Price, err); !strings.Contains(got, want) {
				t.Errorf("%s: got %s, want %s", schema, got, want)
			}
		}
	}
}

// Version 1 read these, so a feed may have one. twmb/avro refuses each.
func TestSchemasThatBendTheSpecificationAreRead(t *testing.T) {
	for _, extra := range []string{
		`"string","default":null`, `"int","order":"up"`, `{"type":{"type":"int"}}`, `["int",{"type":"int","logicalType":"date"}]`,
		`{"type":"enum","name":"E","namespace":null,"symbols":["a"],"default":"z"}`,
	} {
		schema := tradeSchema(isinField, timeField, priceField, `{"name":"x","type":`+extra+`}`)
		if _, err := New(Options{WriterSchemas: []string{schema}}); err != nil {
			t.Errorf("%s: %v", extra, err)
		}
	}
}

func TestRegisteredSchemaWithAReference(t *testing.T) {
	codec, registry := withRegistry(t, Options{})
	registry.SeedSchema("kind", 1, 1, sr.Schema{Schema: `{"type":"enum","name":"com.acme.Kind","symbols":["trade","open"]}`})
	registry.SeedSchema("trades-value", 1, 2, sr.Schema{
		Schema:     tradeSchema(isinField, timeField, priceField, `{"name":"kind","type":"Kind"}`),
		References: []sr.SchemaReference{{Name: "com.acme.Kind", Subject: "kind", Version: 1}},
	})
	var quote domain.Quote
	err := codec.DecodeQuote(t.Context(), append(envelope.RegistryHeader(2), 0, 0, 2, 25, 2), &quote)
	if err != nil || quote.Kind != domain.Opened || quote.Price.String() != "0.0025" {
		t.Errorf("got %v, %v", quote, err)
	}
}

func TestArraysInSeveralBlocks(t *testing.T) {
	type days struct{ Names []string }
	data := slices.Concat(must(Marshal(&days{}))[:10], []byte{2, 2, 'a', 3, 8, 2, 'b', 2, 'c', 2, 2, 'd', 0}) // The second block states its size.
	var got days
	if err := Unmarshal(data, &got); err != nil || !slices.Equal(got.Names, []string{"a", "b", "c", "d"}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAMissingRecordTakesItsFieldsDefaults(t *testing.T) {
	type terms struct {
		Price decimal.Decimal
		Kind  string `avro:"default=trade"`
		Count int32  `avro:"default=-3"`
		Firm  bool   `avro:"default=true"`
	}
	type order struct {
		Name  string `avro:"alias=title"`
		Terms terms
	}
	const old = `{"type":"record","name":"order","fields":[{"name":"title","type":"string"}]}`
	var got order
	err := must(New(Options{WriterSchemas: []string{old}})).Decode(t.Context(), append(header(old), 2, 'a'), &got)
	if fmt.Sprint(got, err) != "{a {0 trade -3 true}} <nil>" {
		t.Errorf("got %v, %v", got, err)
	}
}

// evolve gives another release's schema, in which every record has its fields shuffled, some dropped and one added.
func evolve(r *rand.Rand, s *avsc.Schema, done map[string]*avsc.Schema) *avsc.Schema {
	if known := done[s.Name]; known != nil {
		return known
	}
	other := *s
	switch s.Kind {
	case avsc.Array:
		other.Items = evolve(r, s.Items, done)
	case avsc.Union:
		other.Branches = []*avsc.Schema{s.Branches[0], evolve(r, s.Branches[1], done)}
	case avsc.Record:
		done[s.Name] = &other
		other.Fields = []avsc.Field{{Name: "added_later", Type: &avsc.Schema{Kind: avsc.String}, Default: "x", HasDefault: true}}
		for _, field := range s.Fields {
			if !field.HasDefault || field.Type.Kind == avsc.Record || r.IntN(5) > 0 {
				field.Type, field.HasDefault = evolve(r, field.Type, done), false
				other.Fields = append(other.Fields, field)
			}
		}
		r.Shuffle(len(other.Fields), func(i, j int) { other.Fields[i], other.Fields[j] = other.Fields[j], other.Fields[i] })
	}
	return &other
}

// forget takes out of a value the fields that a schema lacks, so that goavro puts in their defaults.
func forget(s *avsc.Schema, value any) any {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			forget(s.Items, item)
		}
	case fields:
		for name, part := range value {
			if s.Kind == avsc.Union {
				forget(s.Branches[1], part)
			} else if at := s.Source(&avsc.Field{Name: name}); at >= 0 {
				forget(s.Fields[at].Type, part)
			} else {
				delete(value, name)
			}
		}
	}
	return value
}

func TestEveryRecordIsReadFromAnotherRelease(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for _, root := range catalog.Roots {
		goType := reflect.TypeOf(root)
		own := must(library.Type(goType))
		twin := twinOf(own.Text)
		for range 10 {
			other := evolve(r, own.Schema, map[string]*avsc.Schema{})
			text := other.Text(avsc.Bare)
			value := forget(other, native(own.Schema, reflect.ValueOf(random(r, goType)).Elem()))
			data := must(must(goavro.NewCodec(text)).BinaryFromNative(header(text), value))
			got := random(r, goType)
			err := must(New(Options{WriterSchemas: []string{text}})).Decode(t.Context(), data, got)
			if want := must(twin.BinaryFromNative(nil, value)); err != nil || string(must(own.Append(nil, reflect.ValueOf(got).UnsafePointer()))) != string(want) {
				t.Fatalf("%s: %v\n got %s\nwant %v", goType, err, must(JSON(got)), value)
			}
		}
	}
}

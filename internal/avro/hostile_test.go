package avro

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/direct"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/catalog"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

func long(n int64) []byte { return binary.AppendVarint(nil, n) }

func counted(data []byte) []byte { return append(long(int64(len(data))), data...) }

func refusedWithin(t *testing.T, megabytes uint64, want string, decode func() error) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := decode()
	runtime.ReadMemStats(&after)
	if wantError(t, err, want); after.TotalAlloc-before.TotalAlloc > megabytes<<20 {
		t.Errorf("refusing with %q took %d bytes", want, after.TotalAlloc-before.TotalAlloc)
	}
}

func TestHostileRecords(t *testing.T) {
	const emptyHoldings = `{"type":"record","name":"Batch","fields":[{"name":"holdings","type":{"type":"array","items":{"type":"record","name":"Holding","fields":[]}}}]}`
	codec := must(New(Options{WriterSchemas: []string{emptyHoldings}}))
	trade, batch := must(Marshal(&someTrade))[:10], must(Marshal(&message.Batch{}))[:10]
	padding := make([]byte, 900_000)
	for _, c := range []struct {
		want   string
		record any
		data   [][]byte
	}{
		{"field isin: the data ends too soon", new(schemas.Trade), [][]byte{trade, long(math.MaxInt64)}},
		{"field isin: the data ends too soon", new(schemas.Trade), [][]byte{trade, long(-1), padding}},
		{"field isin: the text is not UTF-8", new(schemas.Trade), [][]byte{trade, {2, 0xe9}}},
		{"field time: the number is out of range", new(schemas.Trade), [][]byte{trade, {0}, bytes.Repeat([]byte{0xff}, 11)}},
		{"longer than 64 bytes", new(schemas.Trade), [][]byte{trade, {0, 0}, counted(padding)}},
		{"more than 20 digits", new(schemas.Trade), [][]byte{trade, {0, 0}, counted(bytes.Repeat([]byte{0x7f}, 16))}},
		{"cannot hold 1000000000 items", new(message.Batch), [][]byte{batch, {0}, long(1e9), padding}},
		{"cannot hold 9223372036854775808 items", new(message.Batch), [][]byte{batch, {0}, long(math.MinInt64), {0}, padding}},
		{"times its size in memory", new(message.Batch), [][]byte{batch, {0}, long(900_000), padding}},
		{"times its size in memory", new(message.Batch), [][]byte{header(emptyHoldings), long(900_000), padding}},
		{"no choice 2 among 2", new(message.Entry), [][]byte{must(Marshal(&message.Entry{}))[:10], {0, 4}}},
	} {
		data := slices.Concat(c.data...)
		refusedWithin(t, 2, c.want, func() error { return codec.Decode(t.Context(), data, c.record) })
	}
}

func TestItemsOfNoSizeTakeNoTime(t *testing.T) {
	schema := tradeSchema(isinField, timeField, priceField, `{"name":"x","type":{"type":"array","items":"null"}}`)
	data := slices.Concat(header(schema), []byte{0, 0, 2, 1}, long(math.MaxInt64), []byte{0})
	if err := must(New(Options{WriterSchemas: []string{schema}})).DecodeQuote(t.Context(), data, new(domain.Quote)); err != nil {
		t.Error(err)
	}
}

func TestHostileSchemas(t *testing.T) {
	doubling := `{"type":"record","name":"R0","fields":[]}`
	for i := 1; i < 30; i++ {
		doubling = fmt.Sprintf(`{"type":"record","name":"R%d","fields":[{"name":"a","type":%s},{"name":"b","type":"R%d"}]}`, i, doubling, i-1)
	}
	for schema, want := range map[string]string{
		strings.Repeat(" ", 5_000_000) + `"int"`:                                           "longer than 500000 bytes",
		strings.Repeat("[", 400_000):                                                       "not JSON",
		strings.Repeat(`{"type":"array","items":`, 99) + `"int"` + strings.Repeat("}", 99): "nests more than 32",
		`{"type":"record","name":"R","fields":[{"name":"next","type":["null","R"]}]}`:      "nests more than 32",
		doubling: "more than 10000 types",
		`{"type":"fixed","name":"F","size":99999999999}`:                                "needs a size",
		`{"type":"enum","name":"E","namespace":"` + strings.Repeat("n", 300_000) + `"}`: "of up to 250 bytes",
	} {
		refusedWithin(t, 8, want, func() error { _, err := New(Options{WriterSchemas: []string{schema}}); return err })
	}
	vast := tradeSchema(isinField, timeField, `{"name":"price","type":{"type":"bytes","logicalType":"decimal","precision":2000000000,"scale":2000000000}}`)
	refusedWithin(t, 8, "scale 2000000000 is above 76", func() error {
		return must(New(Options{WriterSchemas: []string{vast}})).DecodeQuote(t.Context(), header(vast), new(domain.Quote))
	})
}

const marker = "0123456789abcdef"

func container(codec string, blocks ...[]byte) []byte {
	return slices.Concat([]byte(containerMark), long(2), counted([]byte("avro.codec")), counted([]byte(codec)),
		counted([]byte("avro.schema")), counted([]byte(tradeSchema(isinField, timeField, priceField))), long(0), []byte(marker), slices.Concat(blocks...))
}

// manyNames is the header of a file whose schema names 3,000 types in one namespace.
func manyNames(namespace string) []byte {
	var fields []string
	for i := range 3000 {
		fields = append(fields, fmt.Sprintf(`{"name":"f%d","type":{"type":"fixed","name":"F%[1]d","size":1}}`, i))
	}
	schema := `{"type":"record","name":"Trade","namespace":"` + namespace + `","fields":[` + strings.Join(fields, ",") + `]}`
	return slices.Concat([]byte(containerMark), long(1), counted([]byte("avro.schema")), counted([]byte(schema)), long(0), []byte(marker))
}

func block(records int64, data []byte) []byte {
	return slices.Concat(long(records), counted(data), []byte(marker))
}

func readAll(file []byte) (trades []schemas.Trade, err error) {
	reader, err := NewContainerReader[schemas.Trade](bytes.NewReader(file))
	for err == nil {
		var trade schemas.Trade
		if err = reader.Read(&trade); err == nil {
			trades = append(trades, trade)
		}
	}
	return trades, err
}

func TestHostileContainers(t *testing.T) {
	record := []byte{0, 0, 2, 1}
	for _, c := range []struct {
		want string
		file []byte
	}{
		{"not an Avro container", []byte("date,index\n")},
		{"the header: it is too large", slices.Concat([]byte(containerMark), long(1), long(1e12))},
		{"the header: it is too large", slices.Concat([]byte(containerMark), long(1e12), make([]byte, 1e6))},
		{"of up to 250 bytes", manyNames(strings.Repeat("n", 250_000))},
		{"record 1: a block is larger", container("null", long(1), long(1e12))},
		{"record 1: the file is cut short", container("null", long(1), long(limits.ContainerBlock))},
		{"cannot hold 1000000000000 records", container("null", block(1e12, record))},
		{"record 2: 1 bytes are left over", container("null", block(1, record), block(1, append(record, 0)))},
		{"the file's marker", container("null", long(1), counted(record), make([]byte, 16))},
		{"a block is larger", container("snappy", block(1, append(binary.AppendUvarint(nil, 2e9), 0, 0, 0, 0, 0)))},
		{"damaged", container("snappy", block(1, []byte{4, 3 << 2, 0, 0, 2, 1, 0, 0, 0, 0}))},
		{"damaged", container("snappy", block(1, []byte{0}))},
		{`compression "xz"`, container("xz", block(1, record))},
	} {
		refusedWithin(t, 16, c.want, func() error { _, err := readAll(c.file); return err })
	}
	var bomb bytes.Buffer
	deflater, zeros := must(flate.NewWriter(&bomb, flate.BestSpeed)), make([]byte, 1<<20)
	must(deflater.Write(zeros))
	_ = deflater.Flush()
	file := container("deflate", block(1, bytes.Repeat(bomb.Bytes(), 2000)))
	refusedWithin(t, 256, "a block is larger", func() error { _, err := readAll(file); return err })
}

func goavroContainer(codec string) []byte {
	var file bytes.Buffer
	writer := must(goavro.NewOCFWriter(goavro.OCFConfig{W: &file, Schema: tradeSchema(priceField, timeField, isinField), CompressionName: codec}))
	if err := writer.Append([]any{fields{"isin": "FR0000121014", "time": noon, "price": someTrade.Price.Rat()}}); err != nil {
		panic(err)
	}
	return file.Bytes()
}

func TestContainersOfOtherWriters(t *testing.T) {
	for _, codec := range []string{"null", "deflate", "snappy"} {
		file := goavroContainer(codec)
		if trades, err := readAll(file); len(trades) != 1 || trades[0].Price.String() != "489.9" || err.Error() != "EOF" {
			t.Errorf("%s: got %v, %v", codec, trades, err)
		}
		_, err := readAll(file[:len(file)-1])
		wantError(t, err, "record 1: the file is cut short")
	}
}

// Whatever is read must be written again, and then stay as it is.
func FuzzDecode(f *testing.F) {
	r := rand.New(rand.NewPCG(9, 10))
	for i, root := range catalog.Roots {
		f.Add(uint8(i), must(Marshal(random(r, reflect.TypeOf(root))))[10:])
	}
	f.Fuzz(func(t *testing.T, root uint8, body []byte) {
		goType := reflect.TypeOf(catalog.Roots[int(root)%len(catalog.Roots)])
		record := reflect.New(goType).Interface()
		if Unmarshal(slices.Concat(must(library.Type(goType)).Header, body), record) != nil {
			return
		}
		data, err := Marshal(record)
		if err != nil && strings.Contains(err.Error(), "needs version") {
			return // it states a version that lacks some of its values
		}
		if err := Unmarshal(must(data, err), record); err != nil || !bytes.Equal(must(Marshal(record)), data) {
			t.Errorf("%s changed: %v", must(JSON(record)), err)
		}
	})
}

func FuzzMarketData(f *testing.F) {
	codec := must(New(Options{}))
	f.Add(must(Marshal(&someTrade)))
	f.Add(must(Marshal(&schemas.Rate{Currency: "USD", Time: noon, Rate: someTrade.Price, Kind: "fix"})))
	f.Fuzz(func(t *testing.T, data []byte) {
		var quote domain.Quote
		var trade schemas.Trade
		if codec.DecodeQuote(t.Context(), data, &quote) == nil {
			if err := Unmarshal(data, &trade); err != nil || !trade.Price.Equal(quote.Price.Decimal()) || !trade.Time.Equal(quote.Time.Time()) {
				t.Errorf("%v and %v, %v", quote, trade, err)
			}
		}
		var fx domain.FXRate
		var rate schemas.Rate
		if codec.DecodeRate(t.Context(), data, &fx) == nil {
			if err := Unmarshal(data, &rate); err != nil || !rate.Rate.Equal(fx.Rate.Decimal()) || rate.Currency != string(fx.Currency) {
				t.Errorf("%v and %v, %v", fx, rate, err)
			}
		}
	})
}

func FuzzWriterSchema(f *testing.F) {
	f.Add(tradeSchema(isinField, timeField, priceField, `{"name":"x","type":{"type":"map","values":["null","int"]}}`), []byte{0, 0, 2, 1, 2, 0, 0, 0})
	f.Fuzz(func(t *testing.T, text string, body []byte) {
		schema, err := avsc.Parse(text)
		if err != nil {
			return
		}
		_, _ = New(Options{WriterSchemas: []string{text}})
		plan, err := direct.Resolve(schema, must(library.Type(reflect.TypeFor[schemas.Trade]())).Schema)
		if trade := new(schemas.Trade); err == nil && plan.Decode(body, reflect.ValueOf(trade).UnsafePointer()) == nil {
			if _, err := Marshal(trade); err != nil && trade.Price.Exponent() >= -18 {
				t.Errorf("%v was read, and cannot be written: %v", trade, err)
			}
		}
	})
}

func FuzzContainer(f *testing.F) {
	for _, codec := range []string{"null", "deflate", "snappy"} {
		f.Add(goavroContainer(codec))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if trades, _ := readAll(file); len(trades) > 0 && !bytes.HasPrefix(file, []byte(containerMark)) {
			t.Errorf("%d trades came from no container", len(trades))
		}
	})
}

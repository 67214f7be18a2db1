package avro

import (
	"fmt"
	"io"
	"reflect"
	"testing"

	"github.com/linkedin/goavro/v2"
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

func frame(quotes int) *message.Entry {
	entry := &message.Entry{Family: "cac", Frame: &message.Frame{Sources: 5}}
	for i := range quotes {
		entry.Frame.Quotes = append(entry.Frame.Quotes, domain.Quote{
			ISIN: market.NewISIN(fmt.Sprintf("FR%09d", i)), Time: calendar.InstantOf(noon) + calendar.Instant(i),
			Price: must(exact.NewFixed(decimal.New(int64(500+37*i), -2))),
		})
	}
	return entry
}

func BenchmarkCodec(b *testing.B) {
	codec := must(New(Options{}))
	level := &schemas.Level{
		Index: "PX1", ISIN: "FR0003500008", Family: "cac", Currency: "EUR", Time: noon, Date: 20514, Sequence: 1e6, Status: "real_time",
		Phase: "real_time", Level: decimal.New(812345, -2), Change: decimal.New(-1234, -2), ChangePercent: decimal.New(-1517, -4), TradedWeight: exact.One,
	}
	for name, record := range map[string]any{"frame of 1000": frame(1000), "level": level, "trade": &someTrade} {
		goType := reflect.TypeOf(record).Elem()
		own, data, into := must(library.Type(goType)), must(Marshal(record)), reflect.New(goType).Interface()
		twin, buffer := must(goavro.NewCodec(own.Text)), make([]byte, 0, 2*len(data))
		value := native(own.Schema, reflect.ValueOf(record).Elem())
		measure(b, name+"/append", func() error { _, err := codec.Append(b.Context(), buffer, "topic", record); return err })
		measure(b, name+"/append with goavro", func() error { _, err := twin.BinaryFromNative(buffer, value); return err })
		measure(b, name+"/decode", func() error { return codec.Decode(b.Context(), data, into) })
		measure(b, name+"/decode with goavro", func() error { _, _, err := twin.NativeFromBinary(data[10:]); return err })
	}
	writer, entry := must(NewContainerWriter[message.Entry](io.Discard, nil)), frame(1000)
	measure(b, "frame of 1000/container", func() error { return writer.Write(entry) })
}

func BenchmarkQuote(b *testing.B) {
	schema := tradeSchema(priceField, `{"name":"venue","type":"string"}`, timeField, isinField)
	codec, ctx := must(New(Options{WriterSchemas: []string{schema}})), b.Context()
	ours := must(Marshal(&someTrade))
	theirs := must(must(goavro.NewCodec(schema)).BinaryFromNative(header(schema),
		fields{"isin": someTrade.ISIN, "time": noon, "price": someTrade.Price.Rat(), "venue": "XPAR"}))
	var quote domain.Quote
	buffer := make([]byte, 0, 100)
	measure(b, "decode", func() error { return codec.DecodeQuote(ctx, ours, &quote) })
	measure(b, "decode another schema", func() error { return codec.DecodeQuote(ctx, theirs, &quote) })
	measure(b, "append", func() error { _, err := codec.AppendQuote(ctx, buffer, "trades", &quote); return err })
}

func measure(b *testing.B, name string, once func() error) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if err := once(); err != nil {
				b.Fatal(err)
			}
		}
	})
}

package avro

import (
	"bytes"
	"errors"
	"math/big"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/linkedin/goavro/v2"
	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/divisor-index/divisor/internal/avro/envelope"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

var (
	noon      = time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)
	someTrade = schemas.Trade{ISIN: "FR0000121014", Time: noon, Price: decimal.RequireFromString("489.9"), Quantity: 7, Kind: "trade"}
)

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one with %q", err, words)
	}
}

func withRegistry(t *testing.T, options Options) (*Codec, *srfake.Registry) {
	registry := srfake.New()
	t.Cleanup(registry.Close)
	options.Registry = must(sr.NewClient(sr.URLs(registry.URL())))
	return must(New(options)), registry
}

type cents struct {
	Amount decimal.Decimal `avro:"scale=2"`
}

func TestDecimalsRoundHalfUpWhereGoavroWouldFloor(t *testing.T) {
	for in, want := range map[string]string{
		"1.239": "1.24", "-1.231": "-1.23", "1.235": "1.24", "-1.235": "-1.24", "0.005": "0.01", "0.0049": "0", "-1.28": "-1.28",
		"1e-9000": "0", strings.Repeat("9", 36) + ".994": strings.Repeat("9", 36) + ".99",
	} {
		var got cents
		if err := Unmarshal(must(Marshal(&cents{decimal.RequireFromString(in)})), &got); err != nil || got.Amount.String() != want {
			t.Errorf("%s came back as %s, %v; want %s", in, got.Amount, err, want)
		}
	}
	for _, in := range []string{"1e36", "-1e36", strings.Repeat("9", 36) + ".995", "1e9000"} {
		_, err := Marshal(&cents{decimal.RequireFromString(in)})
		wantError(t, err, "field amount: the number has more than 36 digits")
	}
	if got := must(Marshal(&cents{})); !bytes.HasSuffix(got, []byte{2, 0}) {
		t.Errorf("a decimal that was never set gave %x", got)
	}
}

func TestParisMidnightKeepsItsDate(t *testing.T) {
	paris := must(time.LoadLocation("Europe/Paris"))
	midnight := time.Date(2026, 3, 30, 0, 0, 0, 0, paris)
	data := must(Marshal(&schemas.Level{Time: midnight, Date: calendar.InstantOf(midnight).Date(paris)}))
	fields, _, err := must(goavro.NewCodec(string(must(schemas.Files.ReadFile("level.avsc"))))).NativeFromBinary(data[10:])
	if err != nil {
		t.Fatal(err)
	}
	if got := fields.(map[string]any)["date"].(time.Time).Format(time.DateOnly); got != "2026-03-30" {
		t.Errorf("another reader sees %s", got)
	}
}

func TestJSON(t *testing.T) {
	entry := message.Entry{Family: "<cac>", Correction: &domain.Correction{
		Prices:  []domain.CorrectedPrice{{Date: calendar.NewDate(2026, 3, 2), Close: decimal.NewNullDecimal(decimal.RequireFromString("40.20"))}, {}},
		Confirm: []calendar.Date{1, 2},
	}}
	for record, want := range map[any]string{
		&someTrade:                         `{"isin":"FR0000121014","time":"2026-03-02T12:00:00Z","price":"489.9","quantity":7,"kind":"trade"}`,
		&schemas.Reject{Key: []byte{0xff}}: `"key":"/w==","value":""`,
		&entry:                             `"prices":[{"date":"2026-03-02","isin":"","close":"40.2"},{"date":null,"isin":"","close":null}]`,
	} {
		if got := string(must(JSON(record))); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestOnlyAWholeRecordOfTheRightTypeIsRead(t *testing.T) {
	data := must(Marshal(&someTrade))
	var trade schemas.Trade
	for size := range len(data) {
		if Unmarshal(data[:size], &trade) == nil {
			t.Errorf("the first %d bytes passed for a record", size)
		}
	}
	wantError(t, Unmarshal(append(bytes.Clone(data), 0), &trade), "1 bytes are left over")
	wantError(t, Unmarshal(data[10:], &trade), "neither in Avro's single-object encoding nor")
	wantError(t, Unmarshal(append(envelope.RegistryHeader(7), data[10:]...), &trade), "schema 7 of a schema registry, and none is configured")
	wantError(t, Unmarshal(append([]byte("\xc3\x01unknown!"), data[10:]...), &trade), ErrUnknownFingerprint.Error())
	wantError(t, Unmarshal(must(Marshal(&schemas.Level{})), &schemas.Close{}), "divisor.Level cannot be read as divisor.Close")
	wantError(t, Unmarshal(data, trade), "must be a pointer")

	// A header that was left on reads as empty fields, and then the record is left over.
	doubled := append(append(bytes.Clone(data[:10]), envelope.RegistryHeader(0)...), data[10:]...)
	wantError(t, Unmarshal(doubled, &trade), "left over")
}

func TestBadMarketDataIsRefused(t *testing.T) {
	codec := must(New(Options{}))
	for want, change := range map[string]func(*schemas.Trade){
		"-1 is negative":         func(t *schemas.Trade) { t.Price = decimal.New(-1, 0) },
		"more than 15 digits":    func(t *schemas.Trade) { t.Price = decimal.New(1, 15) },
		`kind of trade "Trade"`:  func(t *schemas.Trade) { t.Kind = "Trade" },
		`trade "first_trade"`:    func(t *schemas.Trade) { t.Kind = "first_trade" },
		"at most 16 ASCII":       func(t *schemas.Trade) { t.ISIN = "SEVENTEEN.LETTERS" },
		`PA\x00" is not an ISIN`: func(t *schemas.Trade) { t.ISIN = "MC.PA\x00" },
		`é" is not an ISIN`:      func(t *schemas.Trade) { t.ISIN = "FR00001210é" },
	} {
		trade := someTrade
		change(&trade)
		wantError(t, codec.DecodeQuote(t.Context(), must(Marshal(&trade)), new(domain.Quote)), want)
	}
	wantError(t, codec.DecodeRate(t.Context(), must(Marshal(&schemas.Rate{Kind: "mid"})), new(domain.FXRate)), `unknown kind of rate "mid"`)
	wantError(t, codec.DecodeRate(t.Context(), must(Marshal(&schemas.Rate{Kind: "fix", Rate: decimal.New(1, 15)})), new(domain.FXRate)), "15 digits")
}

func TestTextThatIsNotUTF8IsRefusedExceptInAReject(t *testing.T) {
	codec := must(New(Options{}))
	dst, err := codec.Append(t.Context(), []byte("kept"), "levels", &schemas.Level{Index: "\xe9"})
	if wantError(t, err, "field index: the text is not UTF-8"); string(dst) != "kept" {
		t.Errorf("dst became %q", dst)
	}
	var got schemas.Reject
	err = Unmarshal(must(codec.Append(t.Context(), nil, "rejects", &schemas.Reject{Family: "\xe9", Key: []byte("\xe9")})), &got)
	if err != nil || got.Family != "\uFFFD" || string(got.Key) != "\xe9" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestHotRecordsDoNotAllocate(t *testing.T) {
	registered, _ := withRegistry(t, Options{})
	for _, codec := range []*Codec{must(New(Options{})), registered} {
		data, entry := must(codec.Append(t.Context(), nil, "trades", &someTrade)), frame(1000)
		buffer := must(codec.Append(t.Context(), nil, "journal", entry))
		var quote domain.Quote
		if allocations := testing.AllocsPerRun(10, func() {
			_ = codec.DecodeQuote(t.Context(), data, &quote)
			_, _ = codec.AppendQuote(t.Context(), buffer[:0], "trades", &quote)
			_, _ = codec.Append(t.Context(), buffer[:0], "journal", entry)
		}); allocations > 0 || quote.Price.String() != "489.9" {
			t.Errorf("%v allocations, and the price %s", allocations, quote.Price)
		}
		if allocations := testing.AllocsPerRun(10, func() { _ = codec.Decode(t.Context(), buffer, entry) }); allocations > 5 {
			t.Errorf("%v allocations for a frame of 1000 quotes", allocations)
		}
	}
}

func TestRegistryFormat(t *testing.T) {
	codec, registry := withRegistry(t, Options{})
	data := must(codec.Append(t.Context(), nil, "live.trades", &someTrade))
	registered, found := registry.GetSchema("live.trades-value", 1)
	if want := append(envelope.RegistryHeader(registered.ID), must(Marshal(&someTrade))[10:]...); !found || !bytes.Equal(data, want) {
		t.Errorf("got %x, want %x", data, want)
	}
	for _, value := range [][]byte{data, must(Marshal(&someTrade)), data} {
		var got schemas.Trade
		if err := codec.Decode(t.Context(), value, &got); err != nil || !got.Price.Equal(someTrade.Price) {
			t.Errorf("%x gave %v, %v", value, got, err)
		}
	}
}

func TestLookupOnlyRegistersNothing(t *testing.T) {
	codec, registry := withRegistry(t, Options{LookupOnly: true})
	_, err := codec.Append(t.Context(), nil, "trades", &someTrade)
	if wantError(t, err, "must first be registered under trades-value"); registry.SubjectExists("trades-value") {
		t.Error("the schema was registered")
	}
	registry.SeedSchema("trades-value", 1, 42, sr.Schema{Schema: string(must(schemas.Files.ReadFile("trade.avsc")))})
	if data := must(codec.Append(t.Context(), nil, "trades", &someTrade)); !bytes.HasPrefix(data, []byte{0, 0, 0, 0, 42}) {
		t.Errorf("got %x", data)
	}
}

func TestARegistryThatFailsIsNoFaultOfTheRecord(t *testing.T) {
	codec, registry := withRegistry(t, Options{})
	data := must(codec.Append(t.Context(), nil, "trades", &someTrade))
	for _, status := range []int{http.StatusUnauthorized, http.StatusNotFound, http.StatusServiceUnavailable} {
		registry.Intercept(func(w http.ResponseWriter, _ *http.Request) bool { w.WriteHeader(status); return true })
		_, appending := codec.Append(t.Context(), nil, "levels", &schemas.Level{})
		for _, err := range []error{appending, codec.DecodeQuote(t.Context(), data, new(domain.Quote))} {
			if !errors.Is(err, ErrUnavailable) {
				t.Errorf("status %d gave %v", status, err)
			}
		}
		registry.ClearInterceptors()
	}
	if err := codec.DecodeQuote(t.Context(), data, new(domain.Quote)); err != nil {
		t.Errorf("once the registry is back: %v", err)
	}
	err := codec.DecodeQuote(t.Context(), append(envelope.RegistryHeader(999), data[5:]...), new(domain.Quote))
	if wantError(t, err, "schema 999: the schema registry does not know it"); errors.Is(err, ErrUnavailable) {
		t.Error("an unknown ID would be tried for ever")
	}
}

func TestAFeedOnGoavroIsReadDespiteItsFingerprint(t *testing.T) {
	twin := must(goavro.NewCodec(string(must(schemas.Files.ReadFile("trade.avsc")))))
	data := must(twin.SingleFromNative(nil, map[string]any{"isin": "FR0000121014", "time": noon, "price": big.NewRat(402, 10)}))
	var got schemas.Trade
	if err := Unmarshal(data, &got); err != nil || got.Price.String() != "40.2" || got.Kind != "trade" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestASchemaWithOurFingerprintAndAnotherMeaningIsRefused(t *testing.T) {
	ours := string(must(schemas.Files.ReadFile("trade.avsc")))
	for _, theirs := range []string{strings.Replace(ours, `"scale": 18`, `"scale": 4`, 1), strings.Replace(ours, "-micros", "-millis", 1)} {
		_, err := New(Options{WriterSchemas: []string{theirs}})
		wantError(t, err, "cannot be told apart")
	}
	must(New(Options{WriterSchemas: []string{ours}}))
}

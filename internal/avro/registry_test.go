package avro

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math/big"
	"net/http"
	"reflect"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/linkedin/goavro/v2"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/envelope"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

var feedSchema = tradeSchema(isinField, timeField, priceField)

// feedBody is a trade at 40.2 under feedSchema, with no header.
func feedBody() []byte {
	return must(must(goavro.NewCodec(feedSchema)).BinaryFromNative(nil, fields{"isin": "FR0000121014", "time": noon, "price": big.NewRat(402, 10)}))
}

// plainNotFound answers as Confluent's web framework does where no route takes a request.
func plainNotFound(w http.ResponseWriter) bool {
	w.WriteHeader(http.StatusNotFound)
	fmt.Fprint(w, `{"error_code":404,"message":"HTTP 404 Not Found"}`)
	return true
}

func TestNoValueOfAFeedIsWaitedAtForEver(t *testing.T) {
	codec, registry := withRegistry(t, Options{})
	registry.SeedSchema("kind", 1, 1, sr.Schema{Schema: `"string"`})
	registry.SeedSchema("trades-value", 1, 2, sr.Schema{Schema: feedSchema, References: []sr.SchemaReference{{Name: "K", Subject: "kind", Version: 1}}})
	// A registry before GUIDs, whose route takes an ID as a Java Integer, and which has lost the subject kind.
	registry.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if strings.HasPrefix(r.URL.Path, "/subjects/kind/") {
			w.WriteHeader(http.StatusNotFound)
			fmt.Fprint(w, `{"error_code":40401,"message":"Subject 'kind' not found."}`)
			return true
		}
		_, err := strconv.ParseInt(strings.TrimPrefix(r.URL.Path, "/schemas/ids/"), 10, 32)
		return err != nil && plainNotFound(w)
	})
	heartbeat := must(Marshal(&schemas.Trade{Time: noon, Kind: "heartbeat"}))[10:]
	if heartbeat[0] != 0 || heartbeat[1] != 0x80 {
		t.Fatalf("a bare heartbeat starts %x", heartbeat[:2])
	}
	for want, record := range map[string]kgo.Record{
		"negative ID":         {Value: heartbeat},
		`it refers to "kind"`: {Value: append(envelope.RegistryHeader(2), feedBody()...)},
		"does not know it":    {Value: feedBody(), Headers: []kgo.RecordHeader{{Key: "__value_schema_id", Value: []byte("\x010123456789abcdef")}}},
		"only Apicurio":       {Value: feedBody(), Headers: []kgo.RecordHeader{apicurio("globalId", 2)}},
	} {
		err := codec.DecodeQuote(t.Context(), record.Value, new(domain.Quote), record.Headers...)
		if wantError(t, err, want); errors.Is(err, ErrUnavailable) {
			t.Errorf("%x would be tried for ever: %v", record.Value, err)
		}
	}
}

func TestAnUnknownIDIsRememberedForAWhile(t *testing.T) {
	codec, registry := withRegistry(t, Options{})
	var requests atomic.Int64
	registry.Intercept(func(http.ResponseWriter, *http.Request) bool { requests.Add(1); return false })
	data := append(envelope.RegistryHeader(7), feedBody()...)
	for range 1000 {
		wantError(t, codec.DecodeQuote(t.Context(), data, new(domain.Quote)), "does not know it")
	}
	if requests.Load() > 10 { // ten requests span over 30 seconds
		t.Errorf("1000 records took %d requests", requests.Load())
	}
	registry.SeedSchema("trades-value", 1, 7, sr.Schema{Schema: feedSchema})
	for began := time.Now(); codec.DecodeQuote(t.Context(), data, new(domain.Quote)) != nil; time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > 3*longestMemory {
			t.Fatal("the schema was not asked for again")
		}
	}

	f := must(newFetcher(codec.options.Registry))
	for id := range int64(3 * rememberedMisses) {
		f.remember(envelope.Reference{Kind: envelope.ID, Number: id}, miss{})
	}
	if len(f.misses) > rememberedMisses {
		t.Errorf("%d IDs are remembered", len(f.misses))
	}
}

func apicurio(name string, id uint64) kgo.RecordHeader {
	return kgo.RecordHeader{Key: "apicurio.value." + name, Value: binary.BigEndian.AppendUint64(nil, id)}
}

func readsWithoutAllocating(t *testing.T, codec *Codec, data []byte, headers ...kgo.RecordHeader) {
	t.Helper()
	var quote domain.Quote
	var err error
	allocations := testing.AllocsPerRun(100, func() { err = codec.DecodeQuote(t.Context(), data, &quote, headers...) })
	if err != nil || quote.Price.String() != "40.2" || allocations > 0 {
		t.Errorf("%q: the price %s after %v allocations, %v", headers, quote.Price, allocations, err)
	}
}

func TestConfluentsSchemaInAHeader(t *testing.T) {
	codec, _ := withRegistry(t, Options{})
	registered := must(codec.options.Registry.CreateSchema(t.Context(), "trades-value", sr.Schema{Schema: feedSchema}))
	guid := kgo.RecordHeader{Key: "__value_schema_id", Value: must(new(sr.ConfluentHeader).AppendEncodeGUID(nil, registered.GUID, nil))}
	readsWithoutAllocating(t, codec, feedBody(), kgo.RecordHeader{Key: "traceparent"}, guid)
	readsWithoutAllocating(t, codec, feedBody(), kgo.RecordHeader{Key: guid.Key, Value: envelope.RegistryHeader(registered.ID)})

	// A relay has written the value anew, and passed the header on.
	for _, codec := range []*Codec{codec, must(New(Options{}))} {
		var quote domain.Quote
		if err := codec.DecodeQuote(t.Context(), must(Marshal(&someTrade)), &quote, guid); err != nil || quote.Price.String() != "489.9" {
			t.Errorf("got %v, %v", quote, err)
		}
	}
}

// Apicurio numbers versions and texts apart, so the same number can name schemas of two scales.
func TestApicuriosSchemaInAHeader(t *testing.T) {
	_, registry := withRegistry(t, Options{})
	otherScale := strings.Replace(feedSchema, `"scale":4`, `"scale":2`, 1)
	registry.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		switch strings.TrimPrefix(r.URL.RequestURI(), "/apis/") {
		case "registry/v2/ids/globalIds/5?dereference=true", "registry/v2/ids/contentIds/3":
			fmt.Fprint(w, feedSchema)
		case "registry/v2/ids/globalIds/3?dereference=true", "registry/v2/ids/contentIds/5":
			fmt.Fprint(w, otherScale)
		case "ccompat/v7/schemas/ids/2147483647":
			w.WriteHeader(http.StatusNotFound)
			fmt.Fprint(w, `{"error_code":40403,"message":"No content with id/hash was found."}`)
		default:
			return plainNotFound(w)
		}
		return true
	})
	codec := must(New(Options{Registry: must(sr.NewClient(sr.URLs(registry.URL() + "/apis/ccompat/v7")))}))
	encoding := kgo.RecordHeader{Key: "apicurio.value.encoding", Value: []byte("BINARY")}
	readsWithoutAllocating(t, codec, feedBody(), apicurio("globalId", 5), encoding)
	readsWithoutAllocating(t, codec, feedBody(), encoding, apicurio("contentId", 3))
	wantError(t, codec.DecodeQuote(t.Context(), feedBody(), new(domain.Quote), apicurio("globalId", 6)), "global ID 6: the schema registry does not know it")
	encoding.Value = []byte("JSON")
	wantError(t, codec.DecodeQuote(t.Context(), feedBody(), new(domain.Quote), apicurio("globalId", 5), encoding), "neither in Avro's")
}

// firstText returns a record's schema in the words of the release of version 1.
func firstText(record any) string {
	goType := reflect.TypeOf(record).Elem()
	name := envelope.FrozenName(envelope.FileName(goType), must(avsc.FromTypeAt(goType, version.First)))
	return string(must(fs.ReadFile(schemas.Files, name)))
}

func TestSchemasInTheWordsOfTheFirstReleaseServeAndNoOtherIsRegistered(t *testing.T) {
	for _, record := range []any{&schemas.Level{}, &schemas.Close{}, &schemas.Holding{}, &schemas.Adjustment{}, &schemas.Reject{}, &message.Entry{}, &message.Batch{}, &message.Report{}} {
		for _, lookupOnly := range []bool{true, false} {
			codec, registry := withRegistry(t, Options{LookupOnly: lookupOnly})
			registry.SeedSchema("t-value", 1, 42, sr.Schema{Schema: firstText(record)})
			err := codec.Prepare(t.Context(), "t", record)
			data, appendErr := codec.Append(t.Context(), nil, "t", record)
			if _, second := registry.GetSchema("t-value", 2); err != nil || appendErr != nil || second || envelope.IDIn(data).Number != 42 {
				t.Errorf("%T, lookup only %v: %v, %v; a second version: %v", record, lookupOnly, err, appendErr, second)
			}
		}
	}
}

func TestAnotherScaleUnderTheSubjectDoesNotServe(t *testing.T) {
	codec, registry := withRegistry(t, Options{LookupOnly: true})
	registry.SeedSchema("t-value", 1, 42, sr.Schema{Schema: strings.Replace(firstText(&someTrade), `"scale": 18`, `"scale": 4`, 1)})
	wantError(t, codec.Prepare(t.Context(), "t", &someTrade), "must first be registered under t-value")
}

func TestVersionsShareASubject(t *testing.T) {
	first, newest := &message.Batch{Family: "a"}, &message.Batch{Family: "b", Version: version.Newest}
	codec, registry := withRegistry(t, Options{LookupOnly: true})
	registry.SeedSchema("t-value", 1, 1, sr.Schema{Schema: string(must(schemas.Files.ReadFile("internal/batch.avsc")))})
	if err := codec.Prepare(t.Context(), "t", new(message.Batch)); err != nil {
		t.Fatalf("with only the newest schema registered: %v", err)
	}
	registry.SeedSchema("t-value", 2, 2, sr.Schema{Schema: firstText(first)})
	for id, batch := range map[int64]*message.Batch{1: newest, 2: first} {
		var got message.Batch
		data := must(codec.Append(t.Context(), nil, "t", batch))
		if err := codec.Decode(t.Context(), data, &got); err != nil || got.Family != batch.Family || envelope.IDIn(data).Number != id {
			t.Errorf("%x gave %v, %v; want the ID %d", data[:5], got.Family, err, id)
		}
	}
}

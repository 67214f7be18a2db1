package upgrade_test

import (
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
)

const (
	recordingsFolder = "../../../testdata/versions/1"
	recordingSuffix  = ".json.gz"
)

// vendorTopics are the topics that a vendor of version 1 reads.
var vendorTopics = []core.Topic{core.Levels, core.Closes, core.Portfolios, core.Adjustments}

// recording is what the release of version 1 sent for a case, and what its stages then published.
type recording struct {
	// Inputs has the journal's entries, then the announcements, and then the market data in order of time.
	Inputs []input
	// Digests has, by date and topic, the number of records and a hash of their bytes.
	Digests map[string]string
}

type input struct {
	Topic core.Topic
	Value []byte
}

func succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// digests hashes the records of vendorTopics, index by index, since only each index's own records have an order.
func digests(records []chain.Record) map[string]string {
	records = slices.Clone(records)
	slices.SortStableFunc(records, func(a, b chain.Record) int { return cmp.Compare(a.Index, b.Index) })
	values := map[string][][]byte{}
	for _, record := range records {
		if slices.Contains(vendorTopics, record.Topic) {
			key := fmt.Sprint(record.Date, " ", record.Topic)
			values[key] = append(values[key], record.Bytes)
		}
	}
	hashed := map[string]string{}
	for key, group := range values {
		sum := sha256.Sum256(slices.Concat(group...))
		hashed[key] = fmt.Sprintf("%d records, %x", len(group), sum[:12])
	}
	return hashed
}

func (r *recording) write(t *testing.T, name string) {
	file, err := os.Create(filepath.Join(recordingsFolder, name+recordingSuffix))
	succeed(t, err)
	packed := gzip.NewWriter(file)
	succeed(t, errors.Join(json.NewEncoder(packed).Encode(r), packed.Close(), file.Close()))
}

// eachRecording runs a test on every recording, in parallel.
func eachRecording(t *testing.T, test func(*testing.T, *recording)) {
	paths, err := filepath.Glob(filepath.Join(recordingsFolder, "*"+recordingSuffix))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no recording is in %s: %v", recordingsFolder, err)
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), recordingSuffix)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, readRecording(t, name))
		})
	}
}

func readRecording(t *testing.T, name string) *recording {
	file, err := os.Open(filepath.Join(recordingsFolder, name+recordingSuffix))
	succeed(t, err)
	defer file.Close()
	packed, err := gzip.NewReader(file)
	succeed(t, err)
	r := new(recording)
	succeed(t, json.NewDecoder(packed).Decode(r))
	return r
}

func newCodec(t testing.TB) *avro.Codec {
	codec, err := avro.New(avro.Options{})
	succeed(t, err)
	return codec
}

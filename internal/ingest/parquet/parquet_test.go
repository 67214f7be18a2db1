package parquet

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func fixture(t testing.TB, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join("testdata", name+".parquet"))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// asText gives a file as CSV would have it.
func asText(content []byte) (string, error) {
	records, err := Open(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return "", err
	}
	defer records.Close()
	var text strings.Builder
	for {
		cells, _, err := records.Next()
		if errors.Is(err, io.EOF) {
			return text.String(), nil
		} else if err != nil {
			return "", err
		}
		text.Write(bytes.Join(cells, []byte(",")))
		text.WriteByte('\n')
	}
}

const longRows = "date,isin,close,open,volume,turnover\n2025-03-03,ALPH,0.30000000000000004,49.9,1200,1.25\n2025-03-04,ALPH,55.1,,,-3\n"

// The rows are those in testdata/make.py.
var soundFiles = map[string]string{
	"long-snappy": longRows, "long-zstd": longRows, "long-gzip": longRows, "long-brotli": longRows, "long-lz4": longRows,
	"long-none": longRows, "long-second-version": longRows,
	"wide":  "ALP.PA,BET.PA,date\n50,,2025-03-03T00:00:00+01:00\n55.1,7,2025-03-04T00:00:00+01:00\n",
	"spark": "time\n2025-03-03T08:00:01.0005Z\n",
}

func TestFilesOfOtherPrograms(t *testing.T) {
	for name, want := range soundFiles {
		if got, err := asText(fixture(t, name)); got != want {
			t.Errorf("%s: got %q, %v\nwant %q", name, got, err, want)
		}
	}
}

// allocated returns how many bytes a function takes, freed or not.
func allocated(do func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// smallFileMemory is far below what any of the sizes that a damaged header can claim would take.
const smallFileMemory = 64 << 20

func TestRefusalsAreQuick(t *testing.T) {
	whole := fixture(t, "long-snappy")
	for want, content := range map[string][]byte{
		"unpacks to over 500 times its size":       fixture(t, "zeros"),
		`the column "closes" holds lists`:          fixture(t, "lists"),
		"the Parquet file is damaged or cut short": whole[:len(whole)-20],
		// A list that claims 2³¹−1 columns.
		"a header cannot be read": []byte("PAR1\x15\x02\x19\xfc\xff\xff\xff\xff\x07\x09\x00\x00\x00PAR1"),
	} {
		var err error
		if took := allocated(func() { _, err = asText(content) }); err == nil || !strings.Contains(err.Error(), want) || took > smallFileMemory {
			t.Errorf("got %v after %d bytes, want %s", err, took, want)
		}
	}
}

func TestRunsAreCounted(t *testing.T) {
	if err := checkRuns([]byte{200, 1, 1}, 1, 100); err != nil {
		t.Errorf("a run of 100 in a page of 100: %v", err)
	}
	if checkRuns([]byte{0xfe, 0xff, 0xff, 0xff, 0x0f, 1}, 1, 100) == nil {
		t.Error("a run of 2³¹−1 passed in a page of 100")
	}
}

// FuzzParquet holds that no small file takes much memory, or ends the program.
func FuzzParquet(f *testing.F) {
	for name := range soundFiles {
		f.Add(fixture(f, name))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		if took := allocated(func() { _, _ = asText(content) }); took > smallFileMemory+2000*uint64(len(content)) {
			t.Errorf("%d bytes took %d", len(content), took)
		}
	})
}

package folder

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/pipelines"
)

// rowsIn counts the lines after the header of a file, or of its gzipped form; 0 if there is neither.
func rowsIn(t *testing.T, path string) int {
	text, _ := os.ReadFile(path)
	if packed, err := os.ReadFile(path + ".gz"); err == nil {
		reader, err := gzip.NewReader(bytes.NewReader(packed))
		if err == nil {
			text, err = io.ReadAll(reader)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return max(bytes.Count(text, []byte("\n"))-1, 0)
}

func TestCasesAreReadWhole(t *testing.T) {
	cases, _ := filepath.Glob("../../../testdata/cases/*/case.json")
	if len(cases) == 0 {
		t.Fatal("no cases")
	}
	for _, path := range cases {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) {
			text, _ := os.ReadFile(path)
			var options Options
			for _, name := range pipelines.Names() {
				if strings.Contains(string(text), `"`+name+`"`) {
					options.Families = append(options.Families, builtIn(t, name))
				}
			}
			dir := filepath.Join(filepath.Dir(path), "data")
			data, err := Read(os.DirFS(dir), options)
			if err != nil || len(options.Families) == 0 {
				t.Fatal(err, options.Families)
			}
			defer data.Close()
			if len(data.Warnings) > 0 {
				t.Log(data.Warnings)
			}
			members := 0
			for _, composition := range data.Compositions {
				members += len(composition.Members)
			}
			for name, got := range map[string]int{
				"prices": len(all(t, data.Prices())), "trades": len(all(t, data.Quotes())), "fx": len(all(t, data.Rates())),
				"instruments": len(data.Instruments), "compositions": members, "start": len(data.Starts),
			} {
				if want := rowsIn(t, filepath.Join(dir, name+".csv")); got != want {
					t.Errorf("%s: %d rows, and the file has %d", name, got, want)
				}
			}
		})
	}
}

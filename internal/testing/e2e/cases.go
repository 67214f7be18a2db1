package e2e

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/schemas"
)

// Case is a data folder with its right results, which were not made by this engine.
type Case struct {
	Pipeline  string
	Tolerance json.RawMessage // one for all indices, or one for each
	Dir       string          `json:"-"`
}

// LoadCase finds a case in testdata/cases, or else under DIVISOR_SHARED, where those with other people's data are.
func LoadCase(t testing.TB, name string) Case {
	t.Helper()
	_, here, _, _ := runtime.Caller(0)
	c := Case{Dir: filepath.Join(filepath.Dir(here), "..", "..", "testdata", "cases", name)}
	if _, err := os.Stat(c.Dir); err != nil {
		shared := os.Getenv("DIVISOR_SHARED")
		if shared == "" {
			t.Skipf("the case %s is not part of the project: set DIVISOR_SHARED to the folder that holds cases/%[1]s", name)
		}
		c.Dir = filepath.Join(shared, "cases", name)
	}
	text, err := os.ReadFile(filepath.Join(c.Dir, "case.json"))
	if err == nil {
		err = json.Unmarshal(text, &c)
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// Data returns the case's data folder.
func (c Case) Data() string { return filepath.Join(c.Dir, "data") }

// Expected returns the rows of one of the case's results, without the header; none if it has no such file.
func (c Case) Expected(t testing.TB, file string) [][]string {
	t.Helper()
	path := filepath.Join(c.Dir, "expected", file)
	if _, err := os.Stat(path); err != nil {
		return nil
	}
	return ReadCSV(t, path)
}

// ReadCSV returns a file's rows after the header.
func ReadCSV(t testing.TB, path string) [][]string {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) == 0 {
		t.Fatalf("%s has no header: %v", path, err)
	}
	return rows[1:]
}

// CheckFolder compares the results of divisor run with the expected ones.
func (c Case) CheckFolder(t testing.TB, out string) {
	t.Helper()
	c.check(t, c.Expected(t, "closes.csv"), ReadCSV(t, filepath.Join(out, "closes.csv")))
	if want := c.Expected(t, "levels.csv"); want != nil {
		c.check(t, want, ReadCSV(t, filepath.Join(out, "levels.csv")))
	}
}

// CheckCloses compares published closes with the expected ones.
func (c Case) CheckCloses(t testing.TB, closes []schemas.Close) {
	t.Helper()
	var rows [][]string
	for _, closed := range closes {
		rows = append(rows, []string{closed.Date.String(), closed.Index, closed.Close.String()})
	}
	c.check(t, c.Expected(t, "closes.csv"), rows)
}

// check takes rows of a date or time, an index, a level and perhaps a status. None may be missing, doubled or extra.
func (c Case) check(t testing.TB, want, got [][]string) {
	t.Helper()
	if len(want) == 0 || len(got) != len(want) {
		t.Fatalf("got %d rows, want %d", len(got), len(want))
	}
	found := map[[2]string][]string{}
	for _, row := range got {
		found[[2]string(row)] = row
	}
	var tolerance decimal.Decimal
	var byIndex map[string]decimal.Decimal
	if json.Unmarshal(c.Tolerance, &byIndex) != nil && json.Unmarshal(c.Tolerance, &tolerance) != nil {
		t.Fatalf("%s has no tolerance", c.Dir)
	}
	for _, expected := range want {
		row := found[[2]string(expected)]
		if row == nil {
			t.Fatalf("%v is missing", expected)
		}
		off := decimal.RequireFromString(row[2]).Sub(decimal.RequireFromString(expected[2])).Abs()
		if off.GreaterThan(tolerance.Add(byIndex[row[1]])) || fmt.Sprint(row[3:len(expected)]) != fmt.Sprint(expected[3:]) {
			t.Fatalf("got %v, want %v", row, expected)
		}
	}
}

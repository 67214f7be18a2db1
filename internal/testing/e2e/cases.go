package e2e

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/divisor-index/divisor/schemas"
)

// Case is a data folder with its right results, which were not made by this engine. testdata/cases/README.md
// describes the fields, which are those of its case.json.
type Case struct {
	Pipeline  string
	Review    string
	Verb      string
	Convert   []string
	Tolerance Tolerance
	Partial   bool
	Exit      int
	Says      []string
	Note      string
	Dir       string `json:"-"`
}

// casesDir returns the path of testdata/cases.
func casesDir() string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(here), "..", "..", "..", "testdata", "cases")
}

// CaseNames lists every folder below testdata/cases that has a case.json, by its path from there.
func CaseNames(t testing.TB) []string {
	t.Helper()
	names, err := FindCases(os.DirFS(casesDir()))
	if err != nil || len(names) == 0 {
		t.Fatalf("no cases were found in %s: %v", casesDir(), err)
	}
	return names
}

// FindCases lists the folders, at any depth, that have a case.json.
func FindCases(root fs.FS) ([]string, error) {
	var names []string
	err := fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == "case.json" {
			names = append(names, filepath.Dir(path))
		}
		return err
	})
	return names, err
}

// LoadCase reads a case of testdata/cases.
func LoadCase(t testing.TB, name string) Case {
	t.Helper()
	return ReadCase(t, filepath.Join(casesDir(), name))
}

// LoadSharedCase reads a case that holds other people's data, and so is not in the repository. It skips the test
// unless DIVISOR_SHARED is set.
func LoadSharedCase(t testing.TB, name string) Case {
	t.Helper()
	shared := os.Getenv("DIVISOR_SHARED")
	if shared == "" {
		t.Skipf("DIVISOR_SHARED does not name the folder that holds cases/%s", name)
	}
	return ReadCase(t, filepath.Join(shared, "cases", name))
}

// ReadCase reads the case in a folder. An unknown field in its case.json fails the test.
func ReadCase(t testing.TB, dir string) Case {
	t.Helper()
	path := filepath.Join(dir, "case.json")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	c := Case{Dir: dir}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&c); err != nil {
		t.Fatalf("%s: %v", path, err)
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
	rows, err := readRows(path)
	if err != nil || len(rows) == 0 {
		t.Fatalf("%s has no header: %v", path, err)
	}
	return rows[1:]
}

// CheckFolder compares the results that a command wrote to a folder with the expected ones.
func (c Case) CheckFolder(t testing.TB, out string) {
	t.Helper()
	failOn(t, c.Differences(out))
}

// CheckCloses compares published closes with the expected ones.
func (c Case) CheckCloses(t testing.TB, closes []schemas.Close) {
	t.Helper()
	rows := [][]string{{"date", "index", "close"}}
	for _, closed := range closes {
		rows = append(rows, []string{closed.Date.String(), closed.Index, closed.Close.String()})
	}
	failOn(t, c.fileDifferences("closes.csv", rows))
}

func failOn(t testing.TB, differences []string) {
	t.Helper()
	if len(differences) > 0 {
		t.Fatalf("%d differences, first %q", len(differences), differences[:min(len(differences), 5)])
	}
}

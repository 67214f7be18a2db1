package e2e

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"
)

// keyColumns names, for each file that a case can expect, the columns that identify a row.
var keyColumns = map[string][]string{
	"closes.csv":       {"date", "index"},
	"levels.csv":       {"time", "index"},
	"compositions.csv": {"index", "date", "isin"},
}

// fixedTolerances hold for their columns, whatever the case allows.
var fixedTolerances = map[string]decimal.Decimal{
	"shares":     decimal.Zero,
	"free_float": decimal.Zero,
	"capping":    decimal.New(2, -12),
}

// Tolerance is how far a number may be from the expected one: one figure, or one for each index.
type Tolerance struct {
	all     decimal.Decimal
	byIndex map[string]decimal.Decimal
}

// UnmarshalJSON takes a number, or an object of numbers by index.
func (t *Tolerance) UnmarshalJSON(text []byte) error {
	if bytes.HasPrefix(text, []byte("{")) {
		return json.Unmarshal(text, &t.byIndex)
	}
	return json.Unmarshal(text, &t.all)
}

func (t Tolerance) of(index, column string) (decimal.Decimal, error) {
	if fixed, found := fixedTolerances[column]; found {
		return fixed, nil
	}
	if t.byIndex == nil {
		return t.all, nil
	}
	allowed, found := t.byIndex[index]
	if !found {
		return allowed, fmt.Errorf("case.json has no tolerance for %s", index)
	}
	return allowed, nil
}

// Differences says how the results in a folder differ from the case's expected files.
func (c Case) Differences(out string) []string {
	expected, _ := filepath.Glob(filepath.Join(c.Dir, "expected", "*.csv")) // the pattern is well formed
	if len(expected) == 0 && len(c.Says) == 0 && c.Exit == 0 {
		return []string{"the case expects nothing"}
	}
	var differences []string
	for _, path := range expected {
		file := filepath.Base(path)
		rows, err := readRows(filepath.Join(out, file))
		if err != nil {
			return []string{err.Error()}
		}
		differences = append(differences, c.fileDifferences(file, rows)...)
	}
	return differences
}

// fileDifferences compares rows, of which the first is the header, with one expected file.
func (c Case) fileDifferences(file string, rows [][]string) []string {
	expectedRows, readErr := readRows(filepath.Join(c.Dir, "expected", file))
	want, wantErr := byKey(file, expectedRows)
	got, gotErr := byKey(file, rows)
	if err := errors.Join(readErr, wantErr, gotErr); err != nil {
		return []string{err.Error()}
	}
	var differences []string
	for _, key := range slices.Sorted(maps.Keys(want)) {
		if err := c.compareRow(file, got[key], want[key]); err != nil {
			differences = append(differences, fmt.Sprintf("%s %s: %v", file, key, err))
		}
	}
	for _, key := range slices.Sorted(maps.Keys(got)) {
		if want[key] == nil && !c.Partial {
			differences = append(differences, fmt.Sprintf("%s %s: not expected", file, key))
		}
	}
	return differences
}

// row holds cells by the name of their column.
type row map[string]string

// compareRow returns the first difference. An empty cell of want is not compared.
func (c Case) compareRow(file string, got, want row) error {
	if got == nil {
		return errors.New("missing")
	}
	for _, column := range slices.Sorted(maps.Keys(want)) {
		cell, found := got[column]
		if !found {
			return fmt.Errorf("there is no column %s", column)
		}
		if want[column] == "" || slices.Contains(keyColumns[file], column) {
			continue
		}
		allowed, err := c.Tolerance.of(want["index"], column)
		if err != nil {
			return err
		}
		if !agree(column, cell, want[column], allowed) {
			return fmt.Errorf("%s is %q, not %s", column, cell, want[column])
		}
	}
	return nil
}

func agree(column, got, want string, allowed decimal.Decimal) bool {
	if column == "status" {
		return got == want
	}
	gotNumber, gotErr := decimal.NewFromString(got)
	wantNumber, wantErr := decimal.NewFromString(want)
	return gotErr == nil && wantErr == nil && gotNumber.Sub(wantNumber).Abs().LessThanOrEqual(allowed)
}

// byKey indexes the rows after the header, and refuses a key that comes twice.
func byKey(file string, rows [][]string) (map[string]row, error) {
	if keyColumns[file] == nil {
		return nil, fmt.Errorf("a case cannot expect the file %s", file)
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s has no header", file)
	}
	indexed := map[string]row{}
	for _, cells := range rows[1:] {
		r := row{}
		for i, column := range rows[0] {
			r[column] = cells[i]
		}
		key, err := r.key(keyColumns[file])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		if indexed[key] != nil {
			return nil, fmt.Errorf("%s has %s twice", file, key)
		}
		indexed[key] = r
	}
	return indexed, nil
}

// key joins the cells of some columns. A time is the same key in any zone.
func (r row) key(columns []string) (string, error) {
	var parts []string
	for _, column := range columns {
		cell, found := r[column]
		if !found {
			return "", fmt.Errorf("there is no column %s", column)
		}
		if column == "time" {
			instant, err := time.Parse(time.RFC3339, cell)
			if err != nil {
				return "", err
			}
			cell = instant.UTC().Format(time.RFC3339Nano)
		}
		parts = append(parts, cell)
	}
	return strings.Join(parts, " "), nil
}

// readRows returns all of a file's rows, the header first.
func readRows(path string) ([][]string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(text, []byte("\ufeff")))).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rows, nil
}

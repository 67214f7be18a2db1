package convert

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// eachExisting streams the rows that the folder has already. Numbers come in the standard form, since the file
// is to have one form; all other cells, further columns included, come as they are.
func (j *job) eachExisting(t *target, faults *table.Notes, visit func(identity, *record) error) {
	if t.existing == "" {
		return
	}
	path := filepath.Join(j.dir, t.existing)
	file := table.New(source(path), path, j.folderOptions(t))
	var columns []*table.Column
	for i, c := range t.columns {
		if i < t.needed {
			columns = append(columns, file.Need(c.kind, c.name, otherNames[t.stem+"."+c.name]...))
		} else {
			columns = append(columns, file.May(c.kind, c.name, otherNames[t.stem+"."+c.name]...))
		}
	}
	rest, err := file.Rest(table.Texts)
	if err != nil {
		faults.Addf("%v", err)
		return
	}
	t.extras = nil
	t.present = nil
	for _, c := range columns {
		t.present = append(t.present, c.Present())
	}
	for _, c := range rest {
		columns, t.extras = append(columns, c), append(t.extras, c.Heading())
	}
	file.Each(faults, func() {
		row := &record{origin: file.Origin()}
		for i, c := range columns {
			if i < len(t.columns) && t.columns[i].kind.IsNumeric() {
				row.cells = append(row.cells, numberOrEmpty(c))
			} else {
				row.cells = append(row.cells, c.Text())
			}
		}
		if t.stem == "instruments" && row.cells[0] == "" {
			row.cells[0] = t.ticker(row)
		}
		var at int64
		switch t.columns[0].kind {
		case table.Dates:
			at = int64(columns[0].Date())
		case table.Times:
			at = int64(columns[0].TimeOr(folder.ECBTime, folder.Paris))
		}
		id := t.identify(at, row.cells)
		if index := t.extra(row, "index"); index != "" && (t == j.dividends || t == j.actions) {
			id.name += " " + index // An event for one index is not the general one.
		}
		if file.Sound() {
			file.Fail(visit(id, row))
		}
	})
}

// otherNames are the other headings that the folder's reader takes.
var otherNames = map[string][]string{"dividends.ex_date": {"ex_dividend_date"}, "actions.date": {"ex_date"}, "instruments.market": {"mic"}, "fx.time": {"date"}}

// folderOptions leave out the user's headings, which are those of the files to convert.
func (j *job) folderOptions(t *target) table.Options {
	options := j.Flags.Options(nil).Table(t.stem, folder.Paris)
	options.Headings = nil
	return options
}

func numberOrEmpty(c *table.Column) string {
	if c.Missing() {
		return ""
	}
	return c.Fixed("").String()
}

// findExisting looks for the target's file in the folder.
func (j *job) findExisting(t *target) {
	name, err := folder.FileOf(os.DirFS(j.dir), t.stem)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		j.faults.Addf("%s: %v", j.dir, err)
	}
	t.existing = name
}

// matchFolder completes each new row from the folder's row of the same identity, which it will replace.
func (j *job) matchFolder(t *target) {
	if j.findExisting(t); t.existing != "" && !strings.EqualFold(t.existing, t.stem+".csv") {
		j.faults.Addf("%s: rows can be added only to a plain CSV file: save it as %s.csv in its place", filepath.Join(j.dir, t.existing), t.stem)
		return
	}
	if t == j.instruments.file {
		return
	}
	restated := map[identity]bool{}
	if t == j.compositions {
		for id, row := range t.rows {
			restated[compositionOf(id, row)] = true
		}
	}
	j.eachExisting(t, &j.faults, func(id identity, old *record) error {
		row := t.rows[id]
		if row == nil && t == j.compositions && restated[compositionOf(id, old)] {
			return j.dropMember(id, old)
		}
		if row == nil || row.cells == nil {
			return nil
		}
		if err := t.combine(row, old); err != nil && !j.Replace {
			return fmt.Errorf("%w; --replace takes the latter", err)
		}
		return nil
	})
}

// compositionOf returns the date and index of a row of compositions.csv.
func compositionOf(id identity, row *record) identity {
	return identity{id.at, strings.ToUpper(row.cells[1])}
}

// dropMember takes out a stock that the folder's composition has and the new one of its day lacks: each is a whole.
func (j *job) dropMember(id identity, old *record) error {
	if !j.Replace {
		return fmt.Errorf("the composition of %s from %s has %s, and the holdings do not; --replace takes the latter", old.cells[1], old.cells[0], old.cells[2])
	}
	j.compositions.rows[id] = &record{}
	return nil
}

// unused returns the positions of the columns that are not written, last first.
func (t *target) unused() (positions []int) {
	for at := len(t.columns) - 1; t.sparse && at >= t.needed; at-- {
		used := t.present != nil && t.present[at]
		for _, row := range t.rows {
			used = used || (row.cells != nil && row.cells[at] != "")
		}
		if !used {
			positions = append(positions, at)
		}
	}
	return positions
}

// writeDraft merges the new rows into the folder's. The result is sorted if the folder's file was.
func (j *job) writeDraft(t *target) error {
	file, err := os.Create(j.draftOf(t))
	if err != nil {
		return err
	}
	var header []string
	for _, c := range t.columns {
		header = append(header, c.name)
	}
	header = append(header, t.extras...)
	unused := t.unused()
	var line []string
	asWritten := func(cells []string) []string {
		line = append(append(line[:0], cells...), make([]string, len(header)-len(cells))...)
		for _, at := range unused {
			line = slices.Delete(line, at, at+1)
		}
		return line
	}
	out := table.NewWriter(file, asWritten(header)...)
	waiting := slices.SortedFunc(maps.Keys(t.rows), identity.compare)
	write := func(row *record) {
		if row.cells != nil {
			out.Row(asWritten(row.cells)...)
			t.written++
		}
	}
	var faults table.Notes
	j.eachExisting(t, &faults, func(id identity, old *record) error {
		for ; len(waiting) > 0 && waiting[0].compare(id) < 0; waiting = waiting[1:] {
			write(t.rows[waiting[0]])
		}
		if t.rows[id] == nil {
			write(old)
		}
		return nil
	})
	for _, id := range waiting {
		write(t.rows[id])
	}
	return errors.Join(faults.Err(), out.Flush(), file.Sync(), file.Close())
}

package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/ingest/table"
)

var (
	// Windows hides extensions, so that names like prices.csv.txt come about.
	tableExtensions = []string{".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".gz", ".zip", ".parquet"}
	// These are not read, and a file that has one is data all the same, unlike start.sh or dividends.pdf.
	nearExtensions = strings.Split(" .cvs .scv .cs .xslx .xlxs .xlsb .numbers .json .dat .bz2 .xz .zst .7z .rar", " ")
	resultStems    = []string{"closes", "levels", "adjustments", "rejects", "ranking", "readme"}
)

// publishedStem names the published closes that divisor convert keeps in a folder. No calculation reads them.
const publishedStem = "published"

// FileOf returns the name of the file that holds a table, such as Prices.xlsx for "prices", or "" if there is none.
func FileOf(fsys fs.FS, stem string) (string, error) {
	var faults, warnings table.Notes
	names, err := findFiles(fsys, &faults, &warnings)
	if names[stem] != "" || err != nil {
		return names[stem], err
	}
	entries, err := fs.ReadDir(fsys, ".")
	isMisnamed := func(entry fs.DirEntry) bool {
		near, _ := stemOf(entry.Name())
		return meantBy(near) == stem
	}
	if slices.ContainsFunc(entries, isMisnamed) {
		err = faults.Err()
	}
	return "", err
}

func stemOf(name string) (stem string, isTable bool) {
	stem = strings.ToLower(strings.TrimSpace(name))
	for slices.Contains(tableExtensions, path.Ext(stem)) {
		stem, isTable = strings.TrimSpace(strings.TrimSuffix(stem, path.Ext(stem))), true
	}
	return stem, isTable
}

// findFiles maps tables to files. A file that was meant to be read, and would not be, is a fault.
func findFiles(fsys fs.FS, faults, warnings *table.Notes) (map[string]string, error) {
	entries, err := fs.ReadDir(fsys, ".")
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err
	}
	if err != nil {
		return nil, fmt.Errorf("opening the data folder: %w", err)
	}
	names := map[string]string{}
	var strays []string
	for _, entry := range entries {
		name := entry.Name()
		stem, _ := stemOf(name)
		switch {
		case strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") || slices.Contains(resultStems, stem):
		case stem == publishedStem:
			names[stem] = name
		case !isKnown(stem) || (entry.IsDir() && name == stem):
			if !entry.IsDir() {
				strays = append(strays, name)
			}
		case names[stem] != "" && isParquet(name) != isParquet(names[stem]):
			if isParquet(names[stem]) {
				name, names[stem] = names[stem], name
			}
			warnings.Addf("%q is not read: %s is", name, names[stem])
		case names[stem] != "":
			faults.Addf("%s and %s are the same table: keep one", names[stem], name)
		default:
			names[stem] = name
		}
	}
	for _, name := range strays {
		stem, isTable := stemOf(name)
		switch meant := meantBy(stem); {
		case meant != "" && names[meant] == "" && (isTable || slices.Contains(nearExtensions, path.Ext(stem))):
			faults.Addf("%q is not a name of a data file: %s, or move it away", name, adviceOn(fsys, name, meant))
		case meant != "" && isTable:
			warnings.Addf("%q is not read: %s is", name, names[meant])
		case isTable:
			warnings.Addf("%q is not read: no data file has that name", name)
		}
	}
	return names, nil
}

// isParquet goes by the name. A Parquet file gives way to another file of its table, which is often its source.
func isParquet(name string) bool { return strings.EqualFold(path.Ext(name), ".parquet") }

// adviceOn says what to do with a file whose name is near to a table's. It advises a name only if the file has that table's columns.
func adviceOn(fsys fs.FS, name, meant string) string {
	err := headerFault(fsys, name, meant)
	if err == nil {
		return fmt.Sprintf("rename it %s%s if that is what it holds", meant, extensionFor(name))
	}
	for _, file := range tables {
		// An ETF's holdings have all the columns that instruments.csv needs.
		likeAFund := meant == "holdings" && file.stem == "instruments"
		if !likeAFund && headerFault(fsys, name, file.stem) == nil {
			return fmt.Sprintf("it has the columns of %s.csv: put its rows there", file.stem)
		}
	}
	if meant == "holdings" {
		return "if it lists an ETF's holdings, divisor convert makes compositions.csv of it. Keep it outside the folder"
	}
	return fmt.Sprintf("as %s.csv it would be refused (%v). Mend it before you rename it, have divisor convert read it", meant, err)
}

func extensionFor(name string) string {
	if extension := strings.ToLower(path.Ext(name)); extension == ".xlsx" || extension == ".parquet" {
		return extension
	}
	return ".csv"
}

// headerFault returns what keeps a file from being read as a table, as far as its header shows.
func headerFault(fsys fs.FS, name, stem string) error {
	r := newReader(fsys, Options{Partial: true})
	options := r.Table(stem, Paris)
	options.HeaderOnly = true
	at := slices.IndexFunc(tables, func(file dataFile) bool { return file.stem == stem })
	tables[at].read(r, table.New(fsys, name, options))
	return r.faults.Err()
}

func isKnown(stem string) bool {
	return slices.ContainsFunc(tables, func(file dataFile) bool { return file.stem == stem })
}

// meantBy returns the table that a name is near to, as are dividendes, price and corporate_actions_2025.
func meantBy(stem string) string {
	words := strings.FieldsFunc(stem, func(r rune) bool { return strings.ContainsRune(" _-.()0123456789", r) })
	for _, word := range append([]string{stem}, words...) {
		word = table.Fold(word)
		for _, file := range tables {
			if known := file.stem; word == known || table.Resembles(word, known) || (known == "fx" && (word == "fxrates" || word == "forex" || word == "xf")) {
				return file.stem
			}
		}
	}
	return ""
}

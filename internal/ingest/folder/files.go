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
	tableExtensions = []string{".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".gz", ".zip"}
	// These are not read, and a file that has one is data all the same, unlike start.sh or dividends.pdf.
	nearExtensions = strings.Split(" .cvs .scv .cs .xslx .xlxs .xlsb .numbers .json .parquet .dat .bz2 .xz .zst .7z .rar", " ")
	resultStems    = []string{"closes", "levels", "adjustments", "rejects", "ranking", "readme"}
)

// publishedStem names the published closes that divisor convert keeps in a folder. No calculation reads them.
const publishedStem = "published"

// FileOf returns the name of the file that holds a table, such as Prices.xlsx for "prices", or "" if there is none.
func FileOf(fsys fs.FS, stem string) (string, error) {
	var faults, warnings table.Notes
	names, err := findFiles(fsys, &faults, &warnings)
	if names[stem] == "" && err == nil {
		err = faults.Err()
	}
	return names[stem], err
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
			faults.Addf("%q is not a name of a data file: rename it %s.csv if that is what it holds, or move it away", name, meant)
		case meant != "" && isTable:
			warnings.Addf("%q is not read: %s is", name, names[meant])
		case isTable:
			warnings.Addf("%q is not read: no data file has that name", name)
		}
	}
	return names, nil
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

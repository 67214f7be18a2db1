package e2e_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/testing/e2e"
)

// input is a folder of testdata/inputs, which has files in the shape of real ones, and what must come of them.
type input struct {
	commands []string          // in the folder, without the word divisor; all but the last must succeed
	exit     int               // of the last
	says     []string          // once each, among the messages
	rows     map[string]string // by file, the starts of some of its rows
	counts   map[string]int    // by file, its number of rows
}

const runInput = "run --pipeline p.yaml --data data --out out"

func closing(rows string) map[string]string { return map[string]string{"out/closes.csv": rows} }

var inputs = map[string]input{
	"abbreviated-volume":             {commands: []string{runInput}, rows: closing("2025-03-04,T,1050.00"), says: []string{`volume "812,40K"`, "(3 such rows)"}},
	"adjusted-closes-with-dividends": {commands: []string{runInput}, says: []string{"its closes may be adjusted"}},
	"adjusted-closes-with-dividends/converted": {
		commands: []string{"convert data/prices.csv --out data --replace", runInput},
		rows:     closing("2025-03-06,T,990.00 2025-03-06,TG,1000.00"), counts: map[string]int{"data/dividends.csv": 1}},
	"convert-pending-price": {commands: []string{"convert trades.csv --out out"}, says: []string{"without a price in money: 1"},
		rows: map[string]string{"out/trades.csv": "2025-03-04T10:00:01+01:00,FR9900000012,10.5,"}, counts: map[string]int{"out/trades.csv": 1}},
	"convert-second-currency": {commands: []string{"convert trades.csv --out out"}, says: []string{"in another currency"},
		rows: map[string]string{"out/trades.csv": "2025-03-04T10:00:01+01:00,FR9900000012,10.5,"}, counts: map[string]int{"out/trades.csv": 1}},
	"etf-holdings": {commands: []string{runInput}, exit: 1, says: []string{"divisor convert makes compositions.csv of it"}},
	"etf-holdings/converted": {commands: []string{"convert data/EXF_holdings.csv --index T --out out"},
		rows: map[string]string{"out/compositions.csv": "2025-03-04,T,ALPH,1200, 2025-03-04,T,BETA,800,"}, counts: map[string]int{"out/compositions.csv": 2}},
	"euronext-history-no-title": {commands: []string{"convert ALPHA_historical_price.csv --out out"}, exit: 1, says: []string{"with --isin"}},
	"euronext-history-no-title/named": {commands: []string{"convert ALPHA_historical_price.csv --isin FR9900000012 --out out"},
		rows: map[string]string{"out/prices.csv": "2021-02-15,FR9900000012,10.5,"}},
	"euronext-list-older-layout": {commands: []string{"convert list-2022.csv list-2020.csv --out out --date-order dmy"},
		rows:   map[string]string{"out/prices.csv": "2020-05-04,FR9900000012,9.5, 2022-05-13,FR9900000012,10.5,"},
		counts: map[string]int{"out/instruments.csv": 2, "out/prices.csv": 2}},
	"float-noise-decimals": {commands: []string{runInput}, rows: closing("2025-03-10,T,1000.00"), says: []string{"rounded to 0.0001 (6 such rows)"}},
	"holiday-filler-rows": {commands: []string{runInput}, rows: closing("2025-03-04,T,1000.00 2025-03-06,T,1000.00"),
		counts: map[string]int{"out/closes.csv": 8}, says: []string{"repeats the last close", "(2 such rows)"}},
	"null-close": {commands: []string{runInput}, rows: closing("2025-03-06,T,1000.00 2025-03-10,T,1000.00"), says: []string{"(3 such rows)", "US9900000020 is Beta"}},
	"tickers":    {commands: []string{runInput}, rows: closing("2025-03-10,T,1000.00")},
	"uncalculated-formulas": {commands: []string{"run --pipeline pipeline.yaml --data data --out out"}, exit: 1,
		says: []string{"withholding.xlsx:2: cell C2 has a formula never calculated: open the workbook"}},
	"wide-table": {commands: []string{runInput}, rows: closing("2025-03-04,T,1050.00")},
	"yahoo-file-per-stock": {commands: []string{"convert ALPH.csv BETA.csv --out out"}, rows: map[string]string{
		"out/prices.csv":    "2025-03-03,ALPH,50, 2025-03-04,ALPH,49, 2025-03-05,ALPH,24.5, 2025-03-03,BETA,50,",
		"out/dividends.csv": "2025-03-04,ALPH,1,USD", "out/actions.csv": "2025-03-05,ALPH,split,2,1"}},
}

func TestFilesAsPeopleHaveThem(t *testing.T) {
	e2e.Binary(t, "divisor") // It is built from the module's folder.
	for name, in := range inputs {
		t.Run(name, func(t *testing.T) {
			folder, _, _ := strings.Cut(name, "/")
			t.Chdir(editedCopy(t, filepath.Join("..", "..", "..", "testdata", "inputs", folder), nil))
			last := len(in.commands) - 1
			for _, command := range in.commands[:last] {
				e2e.MustDivisor(t, strings.Fields(command)...)
			}
			result := e2e.Divisor(t, strings.Fields(in.commands[last])...)
			if result.Exit != in.exit {
				t.Fatalf("exit %d\n%s", result.Exit, result.Stderr)
			}
			for _, words := range in.says {
				if strings.Count(result.Stderr, words) != 1 {
					t.Errorf("%q is not said once:\n%s", words, result.Stderr)
				}
			}
			in.checkFiles(t)
		})
	}
}

func (in input) checkFiles(t *testing.T) {
	for file, rows := range in.rows {
		for row := range strings.FieldsSeq(rows) {
			if text := string(fileBytes(t, file)); !strings.Contains(text, "\n"+row) {
				t.Errorf("%s lacks %s:\n%s", file, row, text)
			}
		}
	}
	for file, want := range in.counts {
		if text := string(fileBytes(t, file)); strings.Count(text, "\n") != want+1 {
			t.Errorf("%s has not %d rows:\n%s", file, want, text)
		}
	}
}

func TestHelpIsACommand(t *testing.T) {
	for words, want := range map[string]string{"help": "Usage: divisor <command>", "help convert": "--isin=CODE"} {
		if got := e2e.MustDivisor(t, strings.Fields(words)...).Stdout; !strings.Contains(got, want) {
			t.Errorf("divisor %s lacks %q:\n%s", words, want, got)
		}
	}
}

package convert

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/ingest/folder"
)

// named holds texts by their files' names.
type named map[string]string

// convertNamed converts files into a folder that has some already, twice, since that must change nothing.
func convertNamed(t *testing.T, options Options, has, files named) (dir, notices string, err error) {
	t.Helper()
	dir = t.TempDir()
	for name, text := range has {
		put(t, filepath.Join(dir, name), text)
	}
	var paths []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		paths = append(paths, filepath.Join(t.TempDir(), name))
		put(t, paths[len(paths)-1], files[name])
	}
	report, err := Files(paths, dir, options)
	if err != nil {
		return dir, "", err
	}
	first := contents(dir)
	if _, err := Files(paths, dir, options); err != nil || !maps.Equal(first, contents(dir)) {
		t.Errorf("converting again: %v\n%v\n%v", err, first, contents(dir))
	}
	if _, _, err := folder.Validate(os.DirFS(dir), folder.Options{Partial: true}); err != nil {
		t.Error(err)
	}
	return dir, strings.Join(report.Notices, "\n"), nil
}

// conversion is an example: the folder's files, the files to convert, and the rows that the folder then has.
type conversion struct {
	options    Options
	has, files named
	want       named
	notice     string
	fault      string
}

func checkConversions(t *testing.T, examples map[string]conversion) {
	for name, c := range examples {
		t.Run(name, func(t *testing.T) {
			dir, notices, err := convertNamed(t, c.options, c.has, c.files)
			if (err != nil) != (c.fault != "") || (err != nil && !strings.Contains(err.Error(), isins(c.fault))) {
				t.Fatalf("got %v, want %q", err, c.fault)
			}
			if !strings.Contains(notices, c.notice) {
				t.Errorf("the notices lack %q:\n%s", c.notice, notices)
			}
			expect(t, dir, c.want)
		})
	}
}

// A stock trades at 100, pays 2 and trades at 98, splits 2 for 1 and trades at 50, then pays 0.5 and trades at 49.5.
// Over the split its closes are 50, 49, 50 and 49.5. The dividends' factors are 0.98 and 0.99.
const (
	tradedCloses = "2025-03-03,ALP,100,,,,\n2025-03-04,ALP,98,,,,\n2025-03-05,ALP,50,,,,\n2025-03-06,ALP,49.5,,,,\n"
	paidRows     = "2025-03-04,ALP,2,USD\n2025-03-06,ALP,0.5,USD\n"
	splitRow     = "2025-03-05,ALP,split,2,1\n"

	withAdjClose = "Date,Close,Adj Close\n2025-03-03,50.000000,48.509998\n2025-03-04,49.000000,48.509998\n2025-03-05,50.000000,49.500000\n2025-03-06,49.500000,49.500000\n2025-03-07,null,null\n"
	autoAdjusted = "Price,Close\nTicker,ALP\nDate,\n2025-03-03,48.5099983215332\n2025-03-04,48.5099983215332\n2025-03-05,49.5\n2025-03-06,49.5\n"
	listed       = "isin,name,currency,market,country\nALP,Alp Inc,USD,XNYS,US\n"
)

func TestAdjustmentsAreUndone(t *testing.T) {
	whole := named{"prices.csv": tradedCloses, "dividends.csv": paidRows, "actions.csv": splitRow}
	events := named{"instruments.csv": listed, "dividends.csv": "ex_date,isin,amount,currency\n" + paidRows, "actions.csv": "date,isin,action,new,old\n" + splitRow}
	plain := "Date,Close\n2025-03-03,48.51\n2025-03-04,48.51\n2025-03-05,49.5\n2025-03-06,49.5\n"
	checkConversions(t, map[string]conversion{
		"history with its events": {want: whole, files: named{"ALP.csv": "Date,Close,Dividends,Stock Splits\n" +
			"2025-03-03 00:00:00-05:00,48.5099983215332,0.0,0.0\n2025-03-04 00:00:00-05:00,48.5099983215332,1.0,0.0\n" +
			"2025-03-05 00:00:00-05:00,49.5,0.0,2.0\n2025-03-06 00:00:00-05:00,49.5,0.5,0.0\n"}},
		"three downloads": {want: whole, files: named{"ALP.csv": withAdjClose,
			"ALP (1).csv": "Date,Dividends\n2025-03-06,0.5\n2025-03-04,1\n", "ALP_splits.csv": "Date,Stock Splits\n2025-03-05,2:1\n"}},
		"dividends from Adj Close": {want: whole, files: named{"ALP.csv": withAdjClose, "ALP (2).csv": "Date,Stock Splits\n2025-03-05,2:1\n"}},
		"no split known": {files: named{"ALP.csv": withAdjClose}, notice: "adjusted for splits",
			want: named{"dividends.csv": "2025-03-04,ALP,1,USD\n2025-03-06,ALP,0.5,USD\n", "instruments.csv": "ALP,ALP,USD,,,,,,,,\n"}},
		"splits in Adj Close": {want: whole, files: named{"ALP.csv": "Date,Close,Adj Close\n" +
			"2025-03-03,100,48.509998\n2025-03-04,98,48.509998\n2025-03-05,50,49.5\n2025-03-06,49.5,49.5\n"}},
		"the folder's events":               {want: whole, has: events, files: named{"x.csv": autoAdjusted}},
		"the folder's events and Adj Close": {want: whole, has: events, files: named{"ALP.csv": withAdjClose}},
		"no dividend known":                 {files: named{"x.csv": autoAdjusted}, notice: "their price index is a gross index", want: named{"dividends.csv": ""}},
		"Stooq's name":                      {want: whole, has: events, files: named{"alp_us_d.csv": plain}},
		"a layout that does not tell":       {has: events, files: named{"ALP.csv": plain}, fault: "give --closes=traded or --closes=adjusted"},
		"a flag that tells":                 {want: whole, has: events, files: named{"ALP.csv": plain}, options: Options{Closes: "adjusted"}},
		"a reverse split": {files: named{"ALP.csv": "Date,Close,Adj Close,Volume,Stock Splits\n2025-03-03,30.299999,30.299999,100,0\n2025-03-04,30,30,100,0.333333\n"},
			want: named{"prices.csv": "2025-03-03,ALP,10.1,,300,,\n2025-03-04,ALP,30,,100,,\n", "actions.csv": "2025-03-04,ALP,split,1,3\n"}},
		"the same dividend a day off": {has: named{"dividends.csv": "ex_date,isin,amount,currency\n2025-03-05,ALP,2,USD\n"},
			files: named{"ALP.csv": "Date,Dividends\n2025-03-04,2\n"}, fault: "dividends.csv:2, on 2025-03-05"},
		"a dividend for one index": {has: named{"dividends.csv": "ex_date,isin,amount,currency,index\n2025-03-04,ALP,2,USD,T\n"},
			files: named{"ALP.csv": "Date,Dividends\n2025-03-04,2\n"}, want: named{"dividends.csv": "2025-03-04,ALP,2,USD,\n2025-03-04,ALP,2,USD,T\n"}},
		"another dividend in the folder": {has: named{"dividends.csv": "ex_date,isin,amount,currency\n2025-03-04,ALP,3,USD\n"},
			files: named{"ALP.csv": "Date,Dividends\n2025-03-04,2\n"}, fault: "two different amounts for ALP at 2025-03-04"},
	})
}

func TestLayoutsOfDailyPrices(t *testing.T) {
	one := named{"prices.csv": "2025-03-13,ALP,1250.5,1240,812400,,\n"}
	two := named{"prices.csv": "2025-03-13,ALP,50,,10,,\n2025-03-13,BET,7,,20,,\n"}
	const investing = `"Date","Price","Open","High","Low","Vol.","Change %"` + "\n" + `"03/13/2025","1,250.50","1,240.00","1,260.00","1,230.00","812.40K","-0.50%"` + "\n"
	checkConversions(t, map[string]conversion{
		"Investing.com":           {want: one, files: named{"ALP Historical Data.csv": investing}},
		"by a name in the folder": {want: one, has: named{"instruments.csv": listed}, files: named{"Alp Inc Stock Price History.csv": investing}},
		"by an unknown name":      {files: named{"Alpine Stock Price History.csv": investing}, fault: "with --isin"},
		"by --isin":               {want: one, options: Options{ISIN: "alp"}, files: named{"prices.csv": investing}},
		"in French": {want: one, files: named{"ALP - Données Historiques.csv": `"Date","Dernier","Ouv."," Plus Haut","Plus Bas","Vol.","Variation %"` + "\n" +
			`"13/03/2025","1.250,50","1.240,00","1.260,00","1.230,00","812,40K","-0,50%"` + "\n"}},
		"Stooq's archive": {want: one, files: named{"x.txt": "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>\nALP.US,D,20250313,000000,1240,1260,1230,1250.5,812400,0\n"}},
		"hourly":          {files: named{"x.txt": "<TICKER>,<PER>,<DATE>,<CLOSE>\nALP.US,60,20250313,1\n"}, fault: "only daily prices"},
		"any headings": {want: one, files: named{"x.csv": "When;What;Mid;Open;Volume\n13.03.2025;ALP;1250,5;1240;812400\n"},
			options: Options{Flags: folder.Flags{Columns: map[string]string{"date": "When", "isin": "What", "prices.close": "Mid"}}}},
		"a slip in a heading": {files: named{"ALP.csv": "Date,Close,Mid\n2025-03-13,1,2\n"}, fault: "--column close=Midd fits no file",
			options: Options{Flags: folder.Flags{Columns: map[string]string{"close": "Midd"}}}},
		"fields over stocks":  {want: two, files: named{"x.csv": "Price,Close,Close,Volume,Volume\nTicker,ALP,BET,ALP,BET\nDate,,,,\n2025-03-13,50,7,10,20\n"}},
		"stocks over fields":  {want: two, files: named{"x.csv": ",ALP,ALP,BET,BET,^GSPC\n,Close,Volume,Close,Volume,Close\nDate,,,,,\n2025-03-13,50,10,7,20,5000\n"}},
		"both in one heading": {want: two, files: named{"x.csv": "Date,Close_ALP,Close_BET,Volume_ALP,Volume_BET\n2025-03-13,50,7,10,20\n"}},
		"the date last, and a note": {want: two, notice: `not read: "Note"`,
			files: named{"x.csv": "Volume,Close,Note,Close,Volume,Date\nALP,ALP,,BET,BET,\n10,50,x,7,20,2025-03-13\n"}},
		"closes and a note":         {want: named{"prices.csv": "2025-03-13,ALP,50,,,,\n"}, notice: `not read: "Note"`, files: named{"x.csv": "Date,ALP,Note\n2025-03-13,50,x\n"}},
		"no close on the first day": {want: one, files: named{"ALP.csv": "Date,Close,Open,Volume\n2025-03-12,null,null,null\n2025-03-13,1250.5,1240,812400\n"}},
		"closes only":               {want: named{"prices.csv": "2025-03-13,ALP,50,,,,\n"}, notice: "without a close", files: named{"x.csv": "Date,ALP,BET\n2025-03-13,50,\n"}},
		"midnight further east":     {files: named{"ALP.csv": "Date,Close\n2025-03-12 23:00:00+00:00,50\n"}, fault: "could be of the next day"},
		"the folder's code": {has: named{"instruments.csv": "isin,name,currency,market,country,ticker\nALPHA,A,USD,XNYS,US,ALP.B\n"},
			files: named{"ALP-B.csv": "Date,Close\n2025-03-13,50\n"}, want: named{"prices.csv": "2025-03-13,ALPHA,50,,,,\n"}},
		"pence and pounds": {has: named{"instruments.csv": "isin,name,currency,market,country\nALP.L,A,GBP,XLON,GB\n"},
			files: named{"ALP.L.csv": withAdjClose}, fault: "the prices of ALP.L are in GBX, and instruments.csv has it in GBP"},
		"two currencies": {files: named{"ALP.csv": "Date,Close,Currency\n2025-03-13,50,EUR\n2025-03-14,55,USD\n"}, fault: `currency "USD" is not EUR`},
	})
}

func TestParquetFromYfinance(t *testing.T) {
	dir := t.TempDir()
	if _, err := Files([]string{"../parquet/testdata/yfinance.parquet", "../parquet/testdata/wide.parquet"}, dir, Options{}); err != nil {
		t.Fatal(err)
	}
	expect(t, dir, named{"prices.csv": "2025-03-03,ALP.PA,50,,,,\n2025-03-03,ALPH,50,,10,,\n2025-03-03,BET,7,,20,,\n" +
		"2025-03-04,ALP.PA,55.1,,,,\n2025-03-04,ALPH,55.1,,30,,\n2025-03-04,BET,8,,40,,\n2025-03-04,BET.PA,7,,,,\n"})
}

package convert

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/ingest/folder"
)

var isins = strings.NewReplacer("ALPHA", "FR9900000012", "BETA", "FR9900000020", "GAMMA", "NL9900000034").Replace

// Made-up rows in the publishers' layouts.
const (
	rates   = "Date, USD, CYP, \n2 March 2026, 1.2500, N/A, \n"
	cubes   = `<?xml version="1.0"?><Envelope xmlns="http://www.ecb.int/vocabulary/2002-08-01/eurofxref"><Cube><Cube time='2026-07-01'><Cube currency='USD' rate='1.10'/></Cube></Cube></Envelope>`
	history = "\"Historical Data\"\nALPHA\nDate;Open;High;Low;Last;Close;\"Number of Shares\";Turnover\n03/03/2026;41.00;43;40;42.10;42.00;100;4200\n02/03/2026;-;-;-;-;40.00;0;-\n"
	list    = `Name;ISIN;Market;Currency;"Open Price";"last Trade MIC Time";Volume;Turnover;"Closing Price";"Closing Price DateTime"
"European Equities"
Alpha;ALPHA;"Trading After Hours";EUR;1;"03/03/2026 20:00";1;1;41,00;03/03/2026
Alpha;ALPHA;"Euronext Paris";EUR;41,00;"03/03/2026 17:35";100;4200,50;42,00;03/03/2026
=Beta;BETA;"Euronext Growth Paris";EUR;7,00;"27/02/2026 11:30";5;35;7,125;03/03/2026
Gamma;GAMMA;"Euronext Amsterdam, Paris";EUR;-;-;-;-;-;-
`
	eligible = "Company;ISIN;Market;Country of Incorporation;Updated_Status\nB\xeata;BETA\xa0;Euronext GROWTH*;Belgique;\nAlpha;ALPHA;EURONEXT;France;Radiation - Delisted 23/04/2018\n"
	reports  = "Notice, with commas\nTradingDateTime,PublicationDateTime,MifidInstrumentID,MifidPrice,MifidQuantity,MifidPriceNotation,MifidCurrency,MmtMarketMechanism,MmtModificationIndicator,Venue,TradeUniqueIdentifier\n"
)

func trade(at, published, price, terms string) string {
	return "2026-03-03T" + at + ":00Z,2026-03-03T" + published + ":00Z,ALPHA," + price + ",10.0," + terms + "\n"
}

func put(t testing.TB, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(isins(text)), 0o600); err != nil {
		t.Fatal(err)
	}
}

func run(t testing.TB, dir string, options Options, texts ...string) (Report, error) {
	var paths []string
	for _, text := range texts {
		paths = append(paths, filepath.Join(t.TempDir(), "download"))
		put(t, paths[len(paths)-1], text)
	}
	return Files(paths, dir, options)
}

func contents(dir string) map[string]string {
	files := map[string]string{}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		text, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
		files[entry.Name()] = string(text)
	}
	return files
}

func expect(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	got := contents(dir)
	for name, rows := range want {
		if _, body, _ := strings.Cut(got[name], "\n"); body != isins(rows) {
			t.Errorf("%s has\n%swant\n%s", name, body, isins(rows))
		}
	}
}

func TestFilesMergeIntoAFolderThatReads(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	for range 2 {
		if _, err := run(t, dir, Options{}, cubes, history, eligible, rates, list); err != nil {
			t.Fatal(err)
		}
		expect(t, dir, map[string]string{
			"fx.csv":          "2026-03-02T16:00:00+01:00,USD,1.25,ecb\n2026-07-01T16:00:00+02:00,USD,1.1,ecb\n",
			"prices.csv":      "2026-03-02,ALPHA,40,,0,,\n2026-03-03,ALPHA,42,41,100,4200.5,\n2026-03-03,BETA,7.125,,,,\n",
			"instruments.csv": "ALPHA,Alpha,EUR,XPAR,FR,,,,,,\nBETA,'=Beta,EUR,ALXP,BE,,,,,,pea_pme\nGAMMA,Gamma,EUR,XPAR,,,,,,,foreign_reference\n",
		})
	}
	if _, warnings, err := folder.Validate(os.DirFS(dir), folder.Options{}); err != nil || len(warnings) > 0 {
		t.Error(warnings, err)
	}
}

func TestTheFoldersOwnRowsAndColumnsAreKept(t *testing.T) {
	dir := t.TempDir()
	put(t, filepath.Join(dir, "instruments.csv"), "ISIN;Name;Currency;Market;Country;Free float;Flags;Note\nALPHA;Mine;EUR;XPAR;FR;45 %;reit pea_pme;a, b\nBETA;Beta;USD;XPAR;FR;1;;\n")
	put(t, filepath.Join(dir, "Prices.csv"), "date;isin;close;shares;by\n27/02/2026;ALPHA;39,5;;me\n03/03/2026;ALPHA;42,00;1 000;you\n")
	report, err := run(t, dir, Options{}, list, eligible)
	if err != nil || !strings.Contains(strings.Join(report.Notices, ""), "another currency") {
		t.Fatal(report, err)
	}
	expect(t, dir, map[string]string{
		"Prices.csv":      "27/02/2026,ALPHA,39.5,,,,,me\n2026-03-03,ALPHA,42,41,100,4200.5,1000,you\n",
		"instruments.csv": "ALPHA,Mine,EUR,XPAR,FR,,,,,0.45,reit,\"a, b\"\nBETA,Beta,USD,XPAR,BE,,,,,1,pea_pme,\nGAMMA,Gamma,EUR,XPAR,,,,,,,foreign_reference,\n",
	})
}

func TestAReportThatSetsNoPriceStillTakesItsTradeBack(t *testing.T) {
	dir := t.TempDir()
	_, err := run(t, dir, Options{}, reports+
		trade("09:00", "09:00", "41", "MONE,EUR,1,-,XPAR,good")+
		trade("10:00", "10:00", "4.1", "MONE,EUR,1,-,XPAR,wrong")+trade("10:00", "10:30", "", "MONE,EUR,1,CANC,XPAR,wrong")+
		trade("11:00", "11:00", "30", "MONE,EUR,1,-,XPAR,block")+trade("11:00", "11:30", "30", "MONE,EUR,4,AMND,XPAR,block"))
	if err != nil {
		t.Fatal(err)
	}
	expect(t, dir, map[string]string{"trades.csv": "2026-03-03T10:00:00+01:00,ALPHA,41,10,trade,good\n"})
}

func TestTradesAreFilteredCancelledAndAmended(t *testing.T) {
	dir := t.TempDir()
	report, err := run(t, dir, Options{}, reports+
		trade("16:35", "16:35", "42", "MONE,EUR,1,-,XPAR,close")+
		trade("09:00", "09:30", "4.1", "MONE,EUR,1,CANC,XPAR,wrong")+trade("09:00", "09:00", "4.1", "MONE,EUR,1,-,XPAR,wrong")+
		trade("10:01", "10:30", "41.5", "MONE,EUR,1,AMND,XPAR,amended")+trade("10:00", "10:00", "45.1", "MONE,EUR,1,-,XPAR,amended")+
		trade("11:00", "11:00", "41", "MONE,EUR,1,-,XPAR,later")+trade("12:00", "12:00", "30", "MONE,EUR,4,-,XPAR,block")+
		trade("13:00", "13:00", "99", "PERC,EUR,1,-,XPAR,percent")+trade("19:00", "19:00", "43", "MONE,EUR,1,-,MTAH,evening"))
	if err != nil || !strings.Contains(strings.Join(report.Notices, ""), `the trade "wrong"`) {
		t.Fatal(report, err)
	}
	const amended, closing = "2026-03-03T11:01:00+01:00,ALPHA,41.5,10,trade,amended\n", "2026-03-03T17:35:00+01:00,ALPHA,42,10,close,close\n"
	expect(t, dir, map[string]string{"trades.csv": amended + "2026-03-03T12:00:00+01:00,ALPHA,41,10,trade,later\n" + closing})
	if _, err := run(t, dir, Options{}, reports+trade("11:00", "18:00", "41", "MONE,EUR,1,CANC,XPAR,later")); err != nil {
		t.Fatal(err)
	}
	expect(t, dir, map[string]string{"trades.csv": amended + closing})
}

func TestAFaultLeavesTheFolderAsItWas(t *testing.T) {
	dir := t.TempDir()
	if _, err := run(t, dir, Options{}, history); err != nil {
		t.Fatal(err)
	}
	before, restated := contents(dir), strings.Replace(history, "42.00", "42.50", 1)
	for text, want := range map[string]string{
		restated:     "prices.csv:3: two different closes for ALPHA at 2026-03-03: 42 here, and 42.5 at",
		"a,b\n1,2\n": "is none of the ECB's rate files",
		strings.Replace(history, "ALPHA\n", "", 1):        "no row above the header has the stock's ISIN",
		strings.Replace(cubes, "1.10", "1e9999", 1):       `download:1: rate "1e9999" is not a number`,
		cubes[:len(cubes)-20]:                             "unexpected EOF",
		strings.Replace(rates, "1.25", "1.26", 1):         "two different rates for USD",
		strings.Replace(eligible, "Belgique", "Chine", 1): `download:2: Country of Incorporation "Chine"`,
	} {
		if _, err := run(t, dir, Options{}, rates, text); err == nil || !strings.Contains(err.Error(), isins(want)) || !maps.Equal(contents(dir), before) {
			t.Errorf("got %v, want %s and no change", err, want)
		}
	}
	if _, err := run(t, dir, Options{Replace: true}, restated); err != nil {
		t.Fatal(err)
	}
	expect(t, dir, map[string]string{"prices.csv": "2026-03-02,ALPHA,40,,0,,\n2026-03-03,ALPHA,42.5,41,100,4200,\n"})
}

func TestPublishersSamples(t *testing.T) {
	shared := os.Getenv("DIVISOR_SHARED")
	if shared == "" {
		t.Skip("DIVISOR_SHARED is not set")
	}
	paths, _ := filepath.Glob(filepath.Join(shared, "samples", "*"))
	dir := t.TempDir()
	if _, err := Files(paths, dir, Options{}); err != nil {
		t.Fatal(err)
	}
	files := contents(dir)
	for name, rows := range map[string][]string{
		"fx.csv":          {"2018-11-16T16:00:00+01:00,USD,1.1346,ecb", "2026-04-13T16:00:00+02:00,USD,1.1684,ecb", "2025-05-09T16:00:00+02:00,USD,1.1252,ecb"},
		"prices.csv":      {"2025-12-31,FR0011476928,28.95,29.25,5913,171828,", "2025-08-19,FR0000121014,489.9,475.55,403634,196892749.35,"},
		"instruments.csv": {"FR0013341781,2CRSI,EUR,ALXP,FR,,,,,,pea_pme"},
		"published.csv":   {"2026-07-21,PX1,8363.14"},
	} {
		for _, row := range rows {
			if !strings.Contains(files[name], "\n"+row+"\n") {
				t.Errorf("%s lacks %s", name, row)
			}
		}
	}
	expect(t, dir, map[string]string{"trades.csv": "2025-08-19T09:00:04.1182+02:00,FR0000121014,475.55,120,trade,A1\n" +
		"2025-08-19T09:00:21.5+02:00,FR0011476928,28.65,40,trade,A2\n2025-08-19T17:35:11+02:00,FR0000121014,489.9,700,close,A4\n"})
	if _, _, err := folder.Validate(os.DirFS(dir), folder.Options{}); err != nil {
		t.Error(err)
	}
}

// FuzzConvert holds that whatever is converted can be read again.
func FuzzConvert(f *testing.F) {
	for _, seed := range []string{rates, cubes, history, list, eligible, spdr, invesco, iShares, autoAdjusted, "ALPHA\n" + withAdjClose,
		"Date,Ticker,Close,Dividends,Stock Splits\n2025-03-03,A,50,0,0\n2025-03-04,A,49,1,2\n", reports + trade("09:00", "09:00", "4", "MONE,EUR,1,-,XPAR,a")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		dir := t.TempDir()
		if _, err := run(t, dir, Options{}, text); err != nil || len(contents(dir)) == 0 {
			return
		}
		if _, _, err := folder.Validate(os.DirFS(dir), folder.Options{Partial: true}); err != nil && !strings.Contains(err.Error(), "no trading day") {
			t.Error(err)
		}
	})
}

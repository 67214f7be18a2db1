package table

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/divisor-index/divisor/internal/index/limits"
)

var paris, _ = time.LoadLocation("Europe/Paris")

// read gives the rows of a file with the column name and any of the others, with | between rows, or else the error.
func read(content string, options Options) string {
	t := New(fstest.MapFS{"f.csv": {Data: []byte(content)}}, "f.csv", options)
	name, date, at := t.Need(Texts, "name"), t.May(Dates, "ex_date"), t.May(Times, "time")
	numbers := []*Column{t.May(Numbers, "close"), t.May(Counts, "shares"), t.May(Volumes, "volume"), t.May(Fractions, "free_float")}
	var rows []string
	var faults Notes
	t.Each(&faults, func() {
		cells := []string{name.Text()}
		if !date.Empty() {
			cells = append(cells, date.Date().String())
		}
		if !at.Empty() {
			cells = append(cells, at.Time().String())
		}
		for _, c := range numbers {
			if !c.Empty() {
				cells = append(cells, c.Fixed("EUR").String())
			}
		}
		rows = append(rows, strings.Join(cells, " "))
	})
	if err := faults.Err(); err != nil {
		return "error: " + err.Error()
	}
	return strings.Join(rows, "|")
}

// check takes a wanted result that starts with ! for a part of an error.
func check(t *testing.T, content string, options Options, want string) {
	t.Helper()
	got := read(content, options)
	if part, isError := strings.CutPrefix(want, "!"); got != want && (!isError || !strings.HasPrefix(got, "error: ") || !strings.Contains(got, part)) {
		t.Errorf("%.200q\n got: %.300s\nwant: %s", content, got, want)
	}
}

func encoded(e encoding.Encoding, text string) string {
	text, _ = e.NewEncoder().String(text)
	return text
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func zipped(namesAndTexts ...string) string {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for i := 0; i < len(namesAndTexts); i += 2 {
		member, _ := w.Create(namesAndTexts[i])
		_, _ = member.Write([]byte(namesAndTexts[i+1]))
	}
	_ = w.Close()
	return packed.String()
}

const (
	clean     = "name,ex_date,close\nSociété,2025-12-31,1234.5\nL’Œuf €,2026-01-02,7\n"
	cleanRows = "Société 2025-12-31 1234.5|L’Œuf € 2026-01-02 7"
)

func TestEveryFormGivesTheCleanRows(t *testing.T) {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	utf16 := encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(",", "\t", "\n", "\r\n"))
	for _, content := range []string{
		clean, "\ufeff" + clean, utf16, gzipped(clean), gzipped(utf16), zipped("a.csv", clean, "__MACOSX/._a.csv", "\x00"),
		encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean), encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean), encoded(charmap.Windows1252, clean),
		swap("té", "t\xe9"), swap("é", "e\u0301"),
		swap("\n", "\r\n"), swap("\n", "\r"), swap("\n", "\r\r\n"), strings.TrimSpace(clean), clean + "\x1a",
		swap(",", ";", "1234.5", "1\u202f234,50 €"), swap(",", "|"), "sep=;\n" + swap(",", ";"), swap(",", " , "), swap("1234.5", ` "1,234.5" `),
		swap("\n", ",,\n,,,,\n\n"), swap("name", " NAME", "ex_date", "Ex-Date", "close", `"Close"`), swap("Société", `="Société"`),
		"Closes; \"final\", 2026\n\n" + clean, swap("close\n", "close\n# checked, twice\n"), swap("5\n", "5\n\ufeffname,ex_date,close\n"),
		",close,note,name,ex date\n0,1.2345E+3,\"a,\nb\",Société,31/12/2025\n1,7.0,,L’Œuf €,02/01/2026\n",
	} {
		check(t, content, Options{}, cleanRows)
	}
}

func TestBrokenFilesAreRefusedWithTheirCause(t *testing.T) {
	packed := gzipped(clean + strings.Repeat("x,2025-01-01,1\n", 100))
	for content, want := range map[string]string{
		"":                                      "the file is empty",
		"a,b\n1,2\n":                            "no header in the first 100 rows: it needs the columns name",
		"name,close\nA,12,5\n":                  "f.csv:2: the row has 3 cells and the header 2: a decimal comma",
		"name,close,\nA,12,5\n":                 "f.csv:2: the row has 3 cells",
		"name;close\nA,1\n":                     `f.csv:2: "A,1" is not a row of cells with ';'`,
		"name,close,shares\nA,1,2\nB,1":         "f.csv:3: the file ends after 2 of the row's 3 cells",
		"name,close\n\"A,1\nB,2\n":              `f.csv:2: a cell opens with " and is not closed`,
		"name,close\n\"A,1\n\"B\",2\n":          `f.csv:2: a cell opens with " and is not closed`,
		"name,close\n\"A\nB\",1\nC,x\n":         `f.csv:4: close "x" is not a number`,
		"name,close,Close\n":                    "f.csv:1: columns 2 and 3 are both headed close",
		"name,free_flaot\n":                     `"free_flaot" looks like free_float`,
		"name,shares (millions)\n":              "looks like shares",
		"name,Free float %\nA,0.9\n":            "could be a fraction or a percentage",
		packed[:len(packed)-9]:                  "damaged or cut short",
		"PK\x03\x04 and no more":                "damaged or cut short",
		"\xd0\xcf\x11\xe0\xa1\xb1":              "old .xls workbook",
		"\x89PNG\r\n\x1a\n\x00\x00":             "neither text nor",
		zipped("a.csv", clean, "b.csv", clean):  "holds 2 files",
		zipped("mimetype", "", "content", ""):   "OpenDocument",
		gzipped(strings.Repeat("\n", 8<<20)):    "unpacks to over 500 times its size",
		"name\n" + strings.Repeat("x", 1001):    "longer than 1000 bytes",
		"name\n" + strings.Repeat("x", 2<<20):   "f.csv:2: the line is longer than 1048576 bytes",
		"name\n\"" + strings.Repeat("x\n", 1e6): `f.csv:2: a cell opens with "`,
	} {
		check(t, content, Options{}, "!"+want)
	}
}

func TestARepeatedFaultIsGivenOnce(t *testing.T) {
	check(t, "name,close\n"+strings.Repeat("A,x\nB,y\n", 5000), Options{}, `error: 1001 faults:
  f.csv:2: close "x" is not a number (and 999 more like it, on line 3, 4, 5, ...)
  f.csv: not read past line 1001, after 1000 faults`)
}

func TestFaultsAreCappedAndCounted(t *testing.T) {
	var faults Notes
	for i := range limits.FaultsShown + 7 {
		faults.Addf("f.csv:%d: A%d is not listed", i, i)
	}
	if lines := faults.Lines(); len(lines) != limits.FaultsShown+1 || lines[limits.FaultsShown] != "and 7 more" {
		t.Errorf("got %q", lines)
	}
}

func TestCellsWithAPlainReading(t *testing.T) {
	for content, want := range map[string]string{
		"name,volume\nA,812.40K\nB,1.25 m\nC,2B":   "A 812400|B 1250000|C 2000000000",
		"name;volume\nA;1,250M\nB;1,5M":            "A 1250000|B 1500000",
		"name,close\nA,5K":                         "!must be a plain number",
		"name,close\nA,9.999999747378752e-05":      "A 0.0001",
		"name,close\nA,0.00012345678901234567":     "A 0.000123456789012346",
		"name,free_float\nA,0.012345678901234567%": "A 0.000123456789012346",
		"name,close\nA,1e-30":                      "!more than 18 decimals",
	} {
		check(t, content, Options{}, want)
	}
}

func TestLineEndingsAcrossBuffers(t *testing.T) {
	for pad := range 6 {
		check(t, "name,close"+strings.Repeat(" ", pad)+"\r\n"+strings.Repeat("A,1\r\n", 30_000)+"B,x\r\n", Options{}, "!f.csv:30002: ")
	}
}

func FuzzTable(f *testing.F) {
	for _, seed := range []string{clean, gzipped(clean), "name;time;free_float\n\"a\"\"\";1/2/2025 9:00;45 %\r", sheetFile(`<row><c t="s"><v>0</v></c></row>`)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if got := read(content, Options{Zone: paris}); strings.HasPrefix(got, "error: ") && !strings.Contains(got, "f.csv") && !strings.Contains(content, "error") {
			t.Errorf("the error names no file: %s", got)
		}
	})
}

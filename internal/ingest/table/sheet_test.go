package table

import (
	"os"
	"strings"
	"testing"
)

const sheetHeader = `<row r="2"><c r="B2" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="s"><v>2</v></c><c t="s"><v>3</v></c></row>`

func sheetFile(rows string) string { return workbookFile("", `state="hidden"`, rows) }

// workbookFile has two sheets with the same rows. Styles 1 to 3 are a date, a date and time, and an amount in euros.
func workbookFile(properties, secondSheet, rows string) string {
	sheet := `<worksheet><sheetData>` + rows + `</sheetData></worksheet>`
	return zipped(
		"xl/workbook.xml", `<workbook xmlns:r="r"><workbookPr `+properties+`/><sheets><sheet name="One" r:id="a"/><sheet name="Two" r:id="b" `+secondSheet+`/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="a" Type="x/worksheet" Target="one.xml"/><Relationship Id="b" Type="x/worksheet" Target="/xl/two.xml"/>
			<Relationship Type="x/sharedStrings" Target="texts.xml"/><Relationship Type="x/styles" Target="styles.xml"/></Relationships>`,
		"xl/texts.xml", `<sst><si><t>name</t></si><si><r><t>ex_</t></r><r><t>date</t></r></si><si><t>time</t></si><si><t>close</t></si><si><t>A_x0026_B</t><rPh><t>x</t></rPh></si></sst>`,
		"xl/styles.xml", `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd/mm/yyyy\ hh:mm"/><numFmt numFmtId="165" formatCode="[Red]0.00&quot; days&quot;"/></numFmts>
			<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>`,
		"xl/one.xml", sheet, "xl/two.xml", sheet)
}

func TestSheetCells(t *testing.T) {
	for cell, want := range map[string]string{
		`<c r="C5" s="1"><v>46022</v></c>`:                   "A&B 2025-12-31",
		`<c r="C5"><v>46022</v></c>`:                         "A&B 2025-12-31",
		`<c r="C5"><v>20251231</v></c>`:                      "A&B 2025-12-31",
		`<c r="C5" t="d"><v>2025-12-31T00:00:00</v></c>`:     "A&B 2025-12-31",
		`<c r="D5" s="2"><v>46022.375173611108</v></c>`:      "A&B 2025-12-31T08:00:15Z",
		`<c r="D5"><v>46022.375173611108</v></c>`:            "A&B 2025-12-31T08:00:15Z",
		`<c r="E5" s="3"><v>28.949999999999999</v></c>`:      "A&B 28.95",
		`<c r="E5"><f>1+0.234</f><v>1.234</v></c>`:           "A&B 1.234",
		`<c r="E5"><v>7.0000000000000007E-2</v></c>`:         "A&B 0.07",
		`<c r="E5" t="inlineStr"><is><t> 12,5 </t></is></c>`: "A&B 12.5",
		`<c r="E5" s="1"><v>45778</v></c>`:                   `!f.csv:5: close "2025-05-01" is not a number`,
		`<c r="E5" t="e"><v>#REF!</v></c>`:                   `!"#REF!" is not a number`,
		`<c r="E5"><f>A1</f></c>`:                            "!a formula never calculated",
		`<c r="E5"><v>1e999999999</v></c>`:                   "!is not a number",
		`<c r="E5" t="s"><v>9</v></c>`:                       "!missing from the workbook",
		`<c r="ZZZZZZZZZZZZZZZ5"><v>1</v></c>`:               "!out of place",
		`<c r="E5"><v>1</v>`:                                 "!f.csv:3: reading the sheet",
		`<c><v>` + strings.Repeat("12345 ", 190_000):         "!a row is longer than",
	} {
		check(t, sheetFile(sheetHeader+`<row r="5"><c r="B5" t="s"><v>4</v></c>`+cell+`</row>`), Options{Zone: paris}, want)
	}
}

func TestWorkbookSettings(t *testing.T) {
	rows := sheetHeader + `<row><c r="B3" t="s"><v>4</v></c><c s="1"><v>44560</v></c></row>`
	check(t, workbookFile(`date1904="1"`, `state="hidden"`, rows), Options{}, "A&B 2025-12-31")
	check(t, workbookFile("", "", rows), Options{}, `!the sheets "One" and "Two" both have`)
}

// The files were written by the two Python libraries that they are named after.
func TestWorkbooksOfOtherPrograms(t *testing.T) {
	for _, name := range []string{"openpyxl", "xlsxwriter"} {
		content, err := os.ReadFile("testdata/" + name + ".xlsx")
		if err != nil {
			t.Fatal(err)
		}
		check(t, string(content), Options{Zone: paris}, "Société 2025-12-31 2026-03-30T07:00:13.322Z 28.95 0.45|L’Œuf 2026-01-02 2026-03-27T16:35:00Z 1.234 1")
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(`<row r="5"><c r="B5" t="s"><v>4</v></c><c s="1"><v>46022</v></c><c s="2"><v>46022.5</v></c><c><v>1E-3</v></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) {
		if got := read(sheetFile(sheetHeader+rows), Options{Zone: paris}); strings.HasPrefix(got, "error: ") && !strings.Contains(got, "f.csv") && !strings.Contains(rows, "error") {
			t.Errorf("the error names no file: %s", got)
		}
	})
}

package table

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/divisor-index/divisor/internal/index/limits"
)

// workbook is what the sheets of an .xlsx file (ECMA-376) share.
type workbook struct {
	texts    []string
	styles   []cellStyle
	from1904 bool
	// uncalculated says that its writer left the formulas to be calculated on opening, and saved 0 for each.
	uncalculated bool
}

// cellStyle says what a number in a cell stands for.
type cellStyle struct{ date, time bool }

const workbookPart = "xl/workbook.xml"

// sheetsOf returns a reading for each visible sheet, or nil if the file is no workbook.
func sheetsOf(fsys fs.FS, name string) ([]reading, error) {
	f, err := openFile(fsys, name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if f.archive == nil || !f.has(workbookPart) {
		return nil, nil
	}
	var index struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := f.unmarshal(workbookPart, &index); err != nil {
		return nil, err
	}
	book := &workbook{from1904: index.Properties.From1904, uncalculated: index.Calculation.OnLoad}
	parts, err := book.load(f)
	if err != nil {
		return nil, err
	}
	var readings []reading
	for _, sheet := range index.Sheets {
		if part, found := parts[sheet.ID]; found && (sheet.State == "" || sheet.State == "visible") {
			readings = append(readings, reading{sheet: sheet.Name, open: func() (rows, error) { return book.openSheet(fsys, name, part) }})
		}
	}
	if readings == nil {
		return nil, errors.New("the workbook has no visible sheet")
	}
	return readings, nil
}

// load reads the shared texts and the styles, and returns the worksheets' parts by identity.
func (b *workbook) load(f *file) (map[string]string, error) {
	var links struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	err := f.unmarshal("xl/_rels/workbook.xml.rels", &links)
	sheets := map[string]string{}
	for _, link := range links.All {
		part := path.Join("xl", link.Target)
		if path.IsAbs(link.Target) {
			part = link.Target[1:]
		}
		switch kind := path.Base(link.Type); {
		case err != nil:
		case kind == "worksheet":
			sheets[link.ID] = part
		case kind == "sharedStrings" && b.texts == nil:
			err = b.loadTexts(f, part)
		case kind == "styles" && b.styles == nil:
			err = b.loadStyles(f, part)
		}
	}
	return sheets, err
}

// richText is a cell's text, whole or in runs of different formats.
type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

var escapedRune = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func (r richText) String() string {
	return escapedRune.ReplaceAllStringFunc(r.Plain+strings.Join(r.Runs, ""), func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16) // The pattern has checked it.
		return string(rune(code))
	})
}

func (b *workbook) loadTexts(f *file, part string) error {
	var table struct {
		Items []richText `xml:"si"`
	}
	err := f.unmarshal(part, &table)
	b.texts = make([]string, len(table.Items))
	for i, item := range table.Items {
		b.texts[i] = item.String()
	}
	return err
}

type numberFormat struct {
	ID   int    `xml:"numFmtId,attr"`
	Code string `xml:"formatCode,attr"`
}

// formatLiteral matches the parts of a number format that are shown as they stand, or that set a colour or a locale.
var formatLiteral = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

func (b *workbook) loadStyles(f *file, part string) error {
	var sheet struct {
		Formats []numberFormat `xml:"numFmts>numFmt"`
		Cells   []numberFormat `xml:"cellXfs>xf"`
	}
	err := f.unmarshal(part, &sheet)
	// The standard's own formats for dates and times, reduced to what matters here.
	codes := map[int]string{14: "d", 15: "d", 16: "d", 17: "y", 18: "h", 19: "h", 20: "h", 21: "h", 22: "dh", 45: "s", 46: "s", 47: "s"}
	for _, format := range sheet.Formats {
		codes[format.ID] = strings.ReplaceAll(strings.ToLower(formatLiteral.ReplaceAllString(format.Code, "")), "standard", "")
	}
	b.styles = make([]cellStyle, len(sheet.Cells))
	for i, cell := range sheet.Cells {
		b.styles[i] = cellStyle{date: strings.ContainsAny(codes[cell.ID], "dy"), time: strings.ContainsAny(codes[cell.ID], "hs")}
	}
	return err
}

func (f *file) has(part string) bool {
	_, err := fs.Stat(f.archive, part)
	return err == nil
}

func (f *file) openPart(part string) (io.Reader, error) {
	content, err := f.archive.Open(part)
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	return f.bounded(content), nil
}

func (f *file) unmarshal(part string, into any) error {
	content, err := f.openPart(part)
	if err != nil {
		return err
	}
	over := fmt.Errorf("it is over %d MiB: save the table as CSV", limits.SheetTextSize>>20)
	if err := xml.NewDecoder(&boundedReader{content, limits.SheetTextSize, over}).Decode(into); err != nil {
		return fmt.Errorf("reading the workbook's %s: %w", part, err)
	}
	return nil
}

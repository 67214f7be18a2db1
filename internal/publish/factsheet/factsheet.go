// Package factsheet describes indices' histories on one page, for a reader who has none of the files.
//
// Histories go in, and perhaps a published series. A page comes out that loads nothing and runs no script. Its statistics
// are worked out in decimals from the closes as published, and the same histories give the same bytes.
package factsheet

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/publish/daily"
	"github.com/divisor-index/divisor/internal/publish/history"
)

// FileName is the page's name in a folder of results.
const FileName = "factsheet.html"

var (
	//go:embed factsheet.html
	pageText string
	//go:embed factsheet.css
	styleText string

	pageTemplate = template.Must(template.New("factsheet").Funcs(formats).Parse(pageText + `{{define "style"}}` + styleText + `{{end}}`))
)

// Sheet is what a page describes.
type Sheet struct {
	Histories []*history.History // of one back-test or run, whose warnings and doubts they share
	Published *Published         // may be nil
	MadeUp    bool               // the data are the simulator's
}

// Write puts the page in a folder. It takes its name only when it is whole.
func (s Sheet) Write(ctx context.Context, dir string) error {
	var text bytes.Buffer
	err := s.HTML(&text)
	if err == nil {
		err = daily.Folder(dir).Put(ctx, FileName, text.Bytes())
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", FileName, err)
	}
	return nil
}

// HTML writes the page.
func (s Sheet) HTML(to io.Writer) error { return pageTemplate.Execute(to, newPage(s)) }

type page struct {
	Sheet
	Title       string
	Backtest    bool
	First, Last calendar.Date
	Sections    []*section
	LeftOut     int // price indices
	Indicative  int // closes of the indices shown
	Doubts      excerpt[string]
	DoubtCount  int
}

func newPage(sheet Sheet) *page {
	first := sheet.Histories[0]
	p := &page{Sheet: sheet, Title: first.Family.Name, Backtest: first.Backtest}
	for _, h := range sheet.Histories {
		p.addSections(h)
	}
	for _, s := range p.Sections {
		p.First = min(cmp.Or(p.First, s.Start.Date), s.Start.Date)
		p.Last = max(p.Last, s.Last.Date)
		for _, v := range slices.Concat(s.Versions, s.Counters) {
			p.Indicative += v.Indicative
		}
	}
	if len(p.Sections) == 1 {
		p.Title = cmp.Or(p.Sections[0].Name, p.Sections[0].Code)
	} else {
		for _, h := range sheet.Histories[1:] {
			p.Title += ", " + h.Family.Name
		}
	}
	doubts := slices.Concat(p.comparisonDoubts(), first.Warnings, first.Doubts)
	p.DoubtCount = len(doubts)
	p.Doubts = excerptOf(doubts, limits.FactsheetDoubts)
	return p
}

// addSections adds each price index that has a close. The one that is compared is added even past the limit.
func (p *page) addSections(h *history.History) {
	closes := closesOf(h)
	for i := range h.Family.Indices {
		price := &h.Family.Indices[i]
		if price.Kind != rules.Price || closes[price.Code] == nil {
			continue
		}
		indices := slices.DeleteFunc(versionsOf(h.Family, price), func(index *rules.Index) bool { return closes[index.Code] == nil })
		if len(p.Sections) >= limits.FactsheetIndices && !slices.ContainsFunc(indices, p.Published.isFor) {
			p.LeftOut++
			continue
		}
		p.Sections = append(p.Sections, newSection(h, indices, closes, p.Published))
	}
}

func (p *page) comparisonDoubts() []string {
	if p.Published == nil {
		return nil
	}
	if slices.ContainsFunc(p.Sections, func(s *section) bool { return s.Comparison != nil }) {
		return p.Published.Notices
	}
	return []string{fmt.Sprintf("%s shares fewer than 2 dates with %s, so it is not compared", p.Published.Name, p.Published.Index)}
}

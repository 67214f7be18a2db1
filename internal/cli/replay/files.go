package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/table"
	"github.com/divisor-index/divisor/internal/publish/daily"
	"github.com/divisor-index/divisor/internal/publish/report"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// files writes the results in order, a window at a time. Each file gets its name only once the run has ended.
type files struct {
	dir     string
	plan    *feed.Plan
	summary *Summary
	zones   map[string]*time.Location
	daily   daily.Writer

	levels      pending[levelRow]
	closes      pending[schemas.Close]
	adjustments pending[schemas.Adjustment]
	rejects     pending[schemas.Reject]
	open        []*resultFile
}

// levelRow is what levels.csv needs of a level, of which a window holds many.
type levelRow struct {
	time                 time.Time
	index, level, status string
}

type resultFile struct {
	*table.Writer
	file *os.File
	name string
}

type pending[T any] struct {
	rows []T
	to   *resultFile // nil if no files are wanted
}

func newFiles(plan *feed.Plan, summary *Summary, options *Options) (*files, error) {
	dir := options.Out
	f := &files{dir: dir, plan: plan, summary: summary, zones: map[string]*time.Location{}}
	f.daily.Store = daily.Folder(filepath.Join(dir, "daily"))
	for _, family := range plan.Families {
		f.zones[family.Name] = family.Zone
	}
	if dir == "" {
		return f, nil
	}
	err := os.MkdirAll(dir, 0o777)
	create := func(name string, header ...string) *resultFile {
		if err != nil {
			return nil
		}
		result := &resultFile{name: filepath.Join(dir, name)}
		partial := filepath.Join(dir, fmt.Sprintf(".%s.%d", name, os.Getpid()))
		if result.file, err = os.Create(partial); err == nil {
			result.Writer, f.open = table.NewWriter(result.file, header...), append(f.open, result)
		}
		return result
	}
	f.levels.to = create("levels.csv", "time", "index", "level", "status")
	f.closes.to = create("closes.csv", "date", "index", "close", "open", "high", "low", "reference_open", "divisor", "revision", "status")
	f.adjustments.to = create("adjustments.csv", "date", "index", "cause", "isin", "divisor_before", "divisor_after",
		"status", "section", "shares_before", "shares_after", "price_before", "price_after", "other", "event", "reason")
	f.rejects.to = create("rejects.csv", "severity", "family", "index", "reason")
	var compositions, starts *resultFile
	if options.WithCompositions {
		compositions = create("compositions.csv", report.CompositionHeader(plan.Data.Compositions)...)
		starts = create("start.csv", "index", "date", "level")
	}
	if err != nil {
		f.discard()
		return nil, fmt.Errorf("writing the results: %w", err)
	}
	if options.WithCompositions {
		report.CompositionRows(compositions.Writer, plan.Data.Compositions)
		for _, start := range plan.Data.Starts {
			starts.Row(start.Index, start.Date.String(), start.Level.String())
		}
	}
	return f, nil
}

func (f *files) level(l *schemas.Level) error {
	if l.Phase != schemas.StatusPreliminaryOpen && l.Phase != schemas.StatusReferenceOpen && f.plan.HasTrades(l.Date) {
		f.levels.rows = append(f.levels.rows, levelRow{l.Time.In(f.zones[l.Family]), l.Index, l.Level.StringFixed(l.Decimals), l.Status})
	}
	return nil
}

func (f *files) close(c *schemas.Close) error {
	f.closes.rows = append(f.closes.rows, *c)
	return nil
}

func (f *files) adjustment(a *schemas.Adjustment) error {
	f.adjustments.rows = append(f.adjustments.rows, *a)
	return nil
}

func (f *files) reject(r *schemas.Reject) error {
	f.rejects.rows = append(f.rejects.rows, *r)
	return nil
}

func (f *files) report(ctx context.Context) func(*message.Report) error {
	return func(part *message.Report) error { return f.daily.Write(ctx, part) }
}

// write sorts and writes the rows that no later window can precede.
func (f *files) write(pause feed.Pause) {
	f.levels.write(func(a, b levelRow) int { return cmp.Or(a.time.Compare(b.time), cmp.Compare(a.index, b.index)) },
		func(l *levelRow) []string {
			return []string{l.time.Format("2006-01-02T15:04:05-07:00"), l.index, l.level, l.status}
		})
	f.closes.write(func(a, b schemas.Close) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Index, b.Index))
	},
		func(c *schemas.Close) []string {
			if c.Date > pause.Closed && !pause.Last {
				return nil
			}
			f.summary.close(c)
			return closeRow(c)
		})
	f.adjustments.write(func(a, b schemas.Adjustment) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Index, b.Index), cmp.Compare(a.Sequence, b.Sequence))
	}, func(a *schemas.Adjustment) []string {
		if a.Date > pause.Closed && !pause.Last {
			return nil
		}
		return adjustmentRow(a)
	})
	f.rejects.write(func(a, b schemas.Reject) int {
		return cmp.Or(cmp.Compare(a.Family, b.Family), cmp.Compare(a.Reason, b.Reason))
	},
		func(r *schemas.Reject) []string {
			f.summary.reject(r)
			return []string{r.Severity, r.Family, r.Index, r.Reason}
		})
}

// write keeps the rows from the first for which cells returns nothing.
func (p *pending[T]) write(compare func(a, b T) int, cells func(*T) []string) {
	slices.SortFunc(p.rows, compare)
	written := 0
	for ; written < len(p.rows); written++ {
		row := cells(&p.rows[written])
		if row == nil {
			break
		}
		if p.to != nil {
			p.to.Row(row...)
		}
	}
	p.rows = slices.Delete(p.rows, 0, written)
}

func closeRow(c *schemas.Close) []string {
	level := func(d decimal.NullDecimal) string {
		if !d.Valid {
			return ""
		}
		return d.Decimal.StringFixed(c.Decimals)
	}
	return []string{
		c.Date.String(), c.Index, c.Close.StringFixed(c.Decimals), level(c.Open), level(c.High), level(c.Low), level(c.ReferenceOpen),
		c.Divisor.String(), strconv.Itoa(int(c.Revision)), c.Status,
	}
}

func adjustmentRow(a *schemas.Adjustment) []string {
	number := func(d decimal.NullDecimal) string {
		if !d.Valid {
			return ""
		}
		return d.Decimal.String()
	}
	return []string{
		a.Date.String(), a.Index, a.Cause, a.Stock, a.DivisorBefore.String(), a.DivisorAfter.String(), a.Status, a.Section,
		number(a.SharesBefore), number(a.SharesAfter), number(a.PriceBefore), number(a.PriceAfter), a.Other, a.Event, a.Reason,
	}
}

func (f *files) finish() error {
	for _, result := range f.open {
		if err := errors.Join(result.Flush(), result.file.Close()); err != nil {
			return fmt.Errorf("writing %s: %w", result.name, err)
		}
	}
	for _, result := range f.open {
		if err := os.Rename(result.file.Name(), result.name); err != nil {
			return fmt.Errorf("writing the results: %w", err)
		}
	}
	f.open = nil
	return nil
}

// discard removes the files of a run that did not end.
func (f *files) discard() {
	for _, result := range f.open {
		_, _ = result.file.Close(), os.Remove(result.file.Name()) // the run's own error is the one to report
	}
}

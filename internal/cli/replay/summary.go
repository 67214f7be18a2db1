package replay

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/schemas"
)

// shown is how many warnings, and how many faults, a summary keeps. rejects.csv has them all.
const shown = 20

// Summary is how a run ended.
type Summary struct {
	Closes           map[string]schemas.Close // each index's last
	Notes            []string
	Warnings, Faults Rejects

	keepHistory bool
	allCloses   []schemas.Close              // by date, then index; only with keepHistory
	holdings    map[string][]schemas.Holding // by index; likewise
	started     []string                     // in the pipelines' order
	indicative  map[doubtfulDay][]string     // the codes of the indices
}

// Rejects is the first few of some rejects, and their number.
type Rejects struct {
	First []schemas.Reject
	Count int
}

func newSummary(families []*rules.Family, starts []domain.Start) *Summary {
	s := &Summary{Closes: map[string]schemas.Close{}, holdings: map[string][]schemas.Holding{}, indicative: map[doubtfulDay][]string{}}
	hasStart := map[string]bool{}
	for _, start := range starts {
		hasStart[start.Index] = true
	}
	for _, family := range families {
		for _, index := range family.Indices {
			if hasStart[index.Code] {
				s.started = append(s.started, index.Code)
			}
		}
	}
	return s
}

func (s *Summary) close(c *schemas.Close) {
	s.Closes[c.Index] = *c
	if s.keepHistory {
		s.allCloses = append(s.allCloses, *c)
	}
}

func (s *Summary) noteUnsent(count int) {
	if count > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("%d trade(s) or status(es) after the last closing level were not used", count))
	}
}

func (s *Summary) reject(r *schemas.Reject) {
	list := &s.Faults
	if r.Severity == schemas.SeverityWarning {
		list = &s.Warnings
	}
	if list.Count++; list.Count <= shown {
		list.First = append(list.First, *r)
	}
}

// PrintTable writes each index's last close and its change.
func (s *Summary) PrintTable(w io.Writer) error {
	var text strings.Builder
	text.WriteString("INDEX\tNAME\tDATE\t" + fmt.Sprintf("%12s\t%10s\t%8s\n", "CLOSE", "CHANGE", "%"))
	for _, code := range s.started {
		c, closed := s.Closes[code]
		if !closed {
			fmt.Fprintf(&text, "%s\t\t\t%12s\t\t\n", code, "no close")
			continue
		}
		var remark string
		if c.Status != schemas.StatusClosing {
			remark = "  " + c.Status
		}
		fmt.Fprintf(&text, "%s\t%s\t%s\t%12s\t%10s\t%7s%%%s\n", code, terminal.Text(c.Name), c.Date, c.Close.StringFixed(c.Decimals),
			terminal.Signed(c.Change, c.Decimals), terminal.Signed(changePercent(&c), 2), remark)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(table, text.String()); err != nil {
		return err
	}
	return table.Flush()
}

// changePercent returns a close's change at 2 decimals. From 0, where dividend points begin, it is 0.
func changePercent(c *schemas.Close) decimal.Decimal {
	if c.Previous.IsZero() {
		return decimal.Zero
	}
	return c.Unrounded.Sub(c.Previous).Shift(2).DivRound(c.Previous, 2)
}

// Messages returns the notes, warnings and faults, one to a line.
func (s *Summary) Messages() (lines []string) {
	for _, note := range s.Notes {
		lines = append(lines, "note: "+note)
	}
	for _, list := range []Rejects{s.Warnings, s.Faults} {
		for _, r := range list.First {
			lines = append(lines, terminal.Reject(&r))
		}
		if more := list.Count - len(list.First); more > 0 {
			lines = append(lines, fmt.Sprintf("and %d more: with --out, rejects.csv lists them all", more))
		}
	}
	return lines
}

// Doubts returns the messages, and then the indicative closes with their reasons, one to a line.
func (s *Summary) Doubts() []string {
	doubts := s.Messages()
	_, closes := s.IndicativeCloses()
	for _, line := range closes {
		doubts = append(doubts, "indicative: "+strings.TrimSpace(line))
	}
	return doubts
}

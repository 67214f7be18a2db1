package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/terminal"
)

// Notes collects faults or warnings. It keeps the first ones and counts the rest. Notes on one file that differ only
// in their line, cell, numbers and dates are given once, with a count.
type Notes struct {
	// Name, if set, gives the name of the stock that has an ISIN, or "".
	Name func(isin string) string

	kept   []note
	count  int
	unkept int
}

type note struct {
	text, pattern string
	repeats       int
	lines         []string // of the first repeats
}

const repeatsShown = 3

var (
	notePlace   = regexp.MustCompile(`^(.+?):(\d+): `)
	noteDetail  = regexp.MustCompile(`"(?:[^"\\]|\\.)*"| \d[\d.:TZ+-]*`)
	isinInANote = regexp.MustCompile(`\b[A-Z]{2}[A-Z0-9]{9}[0-9]\b`)
)

// Addf adds a note, on one line that is safe to print.
func (n *Notes) Addf(format string, args ...any) {
	n.count++
	added := note{text: strings.ReplaceAll(fmt.Sprintf(format, args...), "\n", "; ")}
	if place := notePlace.FindStringSubmatch(added.text); place != nil {
		added.pattern = place[1] + ":" + noteDetail.ReplaceAllString(added.text[len(place[0]):], "")
		if at := slices.IndexFunc(n.kept, func(earlier note) bool { return earlier.pattern == added.pattern }); at >= 0 {
			n.kept[at].repeat(place[2])
			return
		}
	}
	if len(n.kept) == limits.FaultsShown {
		n.unkept++
		return
	}
	n.kept = append(n.kept, added)
}

func (n *note) repeat(line string) {
	n.repeats++
	if n.repeats <= repeatsShown {
		n.lines = append(n.lines, line)
	} else if n.repeats == repeatsShown+1 {
		n.lines = append(n.lines, "...")
	}
}

// Count returns how many notes were added.
func (n *Notes) Count() int { return n.count }

// Lines returns the notes that were kept, and then a line that counts the others.
func (n *Notes) Lines() (lines []string) {
	for _, kept := range n.kept {
		text := kept.text
		if n.Name != nil {
			text = WithNames(text, n.Name)
		}
		if kept.repeats > 0 {
			text += fmt.Sprintf(" (and %d more like it, on line %s)", kept.repeats, strings.Join(kept.lines, ", "))
		}
		lines = append(lines, terminal.Text(text))
	}
	if n.unkept > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", n.unkept))
	}
	return lines
}

// Err returns the notes as one error, or nil if there are none.
func (n *Notes) Err() error {
	lines := n.Lines()
	switch len(lines) {
	case 0:
		return nil
	case 1:
		return errors.New(lines[0])
	}
	return fmt.Errorf("%d faults:\n  %s", n.count, strings.Join(lines, "\n  "))
}

// WithNames adds to a message the names of the stocks whose ISINs it has.
func WithNames(message string, name func(isin string) string) string {
	var named []string
	for _, isin := range isinInANote.FindAllString(message, -1) {
		entry := fmt.Sprintf("%s is %.60s", isin, terminal.Text(name(isin)))
		if name(isin) != "" && !slices.Contains(named, entry) {
			named = append(named, entry)
		}
	}
	if named == nil {
		return message
	}
	return message + " (" + strings.Join(named, "; ") + ")"
}

// Some counts names and lists the first few, for a note about many things of one kind.
func Some(names []string) string {
	const shown = 5
	names = slices.Sorted(slices.Values(names))
	if len(names) <= shown {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}

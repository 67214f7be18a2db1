package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/terminal"
)

// Notes collects faults or warnings. It keeps the first ones and counts the rest.
type Notes struct {
	kept  []string
	count int
}

// Addf adds a note, on one line that is safe to print.
func (n *Notes) Addf(format string, args ...any) {
	if n.count++; n.count <= limits.FaultsShown {
		n.kept = append(n.kept, terminal.Text(strings.ReplaceAll(fmt.Sprintf(format, args...), "\n", "; ")))
	}
}

// Count returns how many notes were added.
func (n *Notes) Count() int { return n.count }

// Lines returns the notes that were kept, and then a line that counts the others.
func (n *Notes) Lines() []string {
	if more := n.count - len(n.kept); more > 0 {
		return append(slices.Clone(n.kept), fmt.Sprintf("and %d more", more))
	}
	return n.kept
}

// Err returns the notes as one error, or nil if there are none.
func (n *Notes) Err() error {
	switch n.count {
	case 0:
		return nil
	case 1:
		return errors.New(n.kept[0])
	}
	return fmt.Errorf("%d faults:\n  %s", n.count, strings.Join(n.Lines(), "\n  "))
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

package rules

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/version"
)

const maxFaultsShown = 50

type fault struct {
	line    int
	message string
}

// reader collects every fault of one file. Reading goes on after a fault, with the default in place of the value.
type reader struct {
	fileName string
	faults   []fault
	needs    version.Number // the highest version that anything read so far needs
	needsAt  string         // the first thing that needs it, with its line
}

func (r *reader) fault(line int, format string, args ...any) {
	r.faults = append(r.faults, fault{line, fmt.Sprintf(format, args...)})
}

func (r *reader) err() error {
	slices.SortStableFunc(r.faults, func(a, b fault) int { return cmp.Compare(a.line, b.line) })
	var all []error
	for _, f := range r.faults[:min(len(r.faults), maxFaultsShown)] {
		all = append(all, fmt.Errorf("%s:%d: %s", r.fileName, f.line, f.message))
	}
	if more := len(r.faults) - maxFaultsShown; more > 0 {
		all = append(all, fmt.Errorf("%s: and %d more faults", r.fileName, more))
	}
	return errors.Join(all...)
}

// value is what stands under a key or in a list. If the key is absent, it has the line of its section.
type value struct {
	*reader
	node *node // nil if absent
	line int
	path string
}

func (v value) given() bool { return v.node != nil }

func (v value) fail(format string, args ...any) {
	v.fault(v.line, "%s: %s", cmp.Or(v.path, "the file"), fmt.Sprintf(format, args...))
}

// is reports whether the value is there with that shape. Any other shape is a fault.
func (v value) is(want shape) bool {
	if v.given() && v.node.shape != want {
		v.fail("expected %s, found %s", want, v.node.shape)
	}
	return v.given() && v.node.shape == want
}

func (v value) required() value {
	if !v.given() {
		v.fail("is required")
	}
	return v
}

// since notes that the value, if it is given, has a meaning only from some version on. A deployment before that
// version must refuse the file, as its older replicas do.
func (v value) since(change *version.Change) value {
	if v.given() && change.Since > v.needs {
		v.needs = change.Since
		v.needsAt = fmt.Sprintf("%s:%d: %s", v.fileName, v.line, v.path)
	}
	return v
}

// refuse faults a key that has no meaning beside the others.
func (v value) refuse(why string) {
	if v.given() {
		v.fail("%s", why)
	}
}

func (v value) notEmpty() value {
	if v.given() && v.node.shape == list && len(v.node.items) == 0 {
		v.fail("needs at least one entry")
	}
	return v
}

func (v value) items(atMost int) []value {
	if !v.is(list) {
		return nil
	}
	if len(v.node.items) > atMost {
		v.fail("has %d entries, over the limit of %d", len(v.node.items), atMost)
		return nil
	}
	items := make([]value, len(v.node.items))
	for i, item := range v.node.items {
		items[i] = value{v.reader, item, item.line, v.path}
	}
	return items
}

// section is a mapping whose keys have been checked. An absent one has no keys, so defaults apply.
type section struct{ value }

// section reads a mapping, and faults each key that is not one of these.
func (v value) section(keys ...string) section {
	if !v.is(mapping) {
		if v.given() {
			v.reader = &reader{} // Discards the faults of its missing keys, which follow from this one.
		}
		v.node = nil
		return section{v}
	}
	for _, item := range v.node.items {
		if !slices.Contains(keys, item.key) {
			at := value{v.reader, item, item.line, v.path}
			at.fail("unknown key %.40q: %s", item.key, suggest(item.key, keys))
		}
	}
	return section{v}
}

// at returns the value under a key, which may be absent.
func (s section) at(key string) value {
	v := value{reader: s.reader, line: s.line, path: key}
	if s.path != "" {
		v.path = s.path + "." + key
	}
	if s.given() {
		if i := slices.IndexFunc(s.node.items, func(item *node) bool { return item.key == key }); i >= 0 {
			v.node = s.node.items[i]
			v.line = v.node.line
		}
	}
	return v
}

func (s section) refuseAll(why string, keys ...string) {
	for _, key := range keys {
		s.at(key).refuse(why)
	}
}

// suggest names the choice that was probably meant, or else all of them.
func suggest(written string, choices []string) string {
	written = strings.ToLower(written[:min(len(written), 60)])
	best := ""
	least := max(len(written)/3, 1) + 1 // A choice this many edits away is no slip of the pen.
	for _, choice := range choices {
		if d := editDistance(written, strings.ToLower(choice)); d < least {
			best = choice
			least = d
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	return "choose from " + strings.Join(choices, ", ")
}

// editDistance counts the bytes to insert, delete or replace to turn a into b (Levenshtein).
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			above := row[j+1]
			row[j+1] = min(diagonal, row[j]+1, above+1)
			diagonal = above
		}
	}
	return row[len(b)]
}

package rules

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"

	"github.com/divisor-index/divisor/internal/index/limits"
)

// The parser's work grows with the square of the depth, so depth is bounded before it runs.
const (
	maxBrackets = 16
	maxIndent   = 200
)

type shape string

const (
	nothing shape = "nothing"
	scalar  shape = "a single value"
	list    shape = "a list"
	mapping shape = "keys with values"
)

// node is a YAML value with its layout taken away. A scalar stays the text that was written, so no number is rounded.
type node struct {
	shape shape
	line  int
	key   string // under which it stands in a mapping
	text  string
	items []*node
}

// decode returns the file as UTF-8 with LF line ends.
func (r *reader) decode(raw []byte) string {
	raw = fromWindows1252(fromUTF16(raw))
	if len(raw) > limits.PipelineBytes {
		r.fault(1, "the file is longer than the limit of %d bytes", limits.PipelineBytes)
		return ""
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(string(raw), "\ufeff"))
	for at, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) {
			r.fault(at+1, "this line is not UTF-8: save the file as UTF-8")
		} else if strings.ContainsFunc(line, func(c rune) bool { return c != '\t' && unicode.IsControl(c) }) {
			r.fault(at+1, "this line holds a control character: remove it")
		}
	}
	return text
}

// fromUTF16 converts a file that is UTF-16, with or without a byte order mark, and short enough. Others stay as they are.
func fromUTF16(raw []byte) []byte {
	if len(raw) < 2 || len(raw) > 2*limits.PipelineBytes+2 {
		return raw
	}
	marked := bytes.HasPrefix(raw, []byte{0xff, 0xfe}) || bytes.HasPrefix(raw, []byte{0xfe, 0xff})
	if !marked && raw[0] != 0 && raw[1] != 0 {
		return raw
	}
	order := utf16.LittleEndian
	if raw[0] == 0 {
		order = utf16.BigEndian
	}
	decoded, err := utf16.UTF16(order, utf16.UseBOM).NewDecoder().Bytes(raw)
	if err != nil {
		return raw
	}
	return decoded
}

// fromWindows1252 converts a file that a Windows editor saved as "ANSI". Only free text can hold what differs from
// UTF-8, and a file with any UTF-8 beyond ASCII in it stays as it is.
func fromWindows1252(raw []byte) []byte {
	beyondASCII := func(c rune) bool { return c >= utf8.RuneSelf && c != utf8.RuneError }
	if len(raw) > limits.PipelineBytes || utf8.Valid(raw) || bytes.ContainsFunc(raw, beyondASCII) {
		return raw
	}
	decoded, _ := charmap.Windows1252.NewDecoder().Bytes(raw) // Every byte decodes.
	return decoded
}

// document returns the one YAML document of the text, or nil after a fault.
func (r *reader) document(text string) *node {
	defer func() {
		if cause := recover(); cause != nil {
			r.fault(1, "this is not valid YAML: %v", cause)
		}
	}()
	tokens := slices.DeleteFunc(lexer.Tokenize(text), func(t *token.Token) bool { return t.Type == token.CommentType })
	r.checkTokens(tokens)
	if len(r.faults) > 0 {
		return nil
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		line := 1
		message := err.Error()
		if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
			line = syntax.GetToken().Position.Line
			message = syntax.GetMessage()
		}
		r.fault(line, "this is not valid YAML: %.200s%s", message, invisibleCause(text, line))
		return nil
	}
	documents := slices.DeleteFunc(file.Docs, func(d *ast.DocumentNode) bool {
		return d.Body == nil || d.Body.Type() == ast.DirectiveType
	})
	switch len(documents) {
	case 0:
		r.fault(1, "the file is empty")
	case 1:
		return r.convert(documents[0].Body)
	default:
		r.fault(documents[1].Body.GetToken().Position.Line, "a second YAML document begins here: a file holds one family")
	}
	return nil
}

// invisibleCause names a character near a line that looks like a space and is none.
func invisibleCause(text string, line int) string {
	lines := strings.Split(text, "\n")
	from := min(max(line-2, 0), len(lines))
	to := min(line+1, len(lines))
	near := strings.Join(lines[from:to], "\n")
	switch {
	case strings.ContainsAny(near, "\u00a0\u202f"):
		return "; there is a no-break space on or next to this line: make it a plain one"
	case strings.Contains(near, "\t"):
		return "; indent with spaces, not tabs"
	}
	return ""
}

// checkTokens faults the parts of YAML that are not supported, and nesting beyond the bounds.
func (r *reader) checkTokens(tokens token.Tokens) {
	depth := 0
	for _, t := range tokens {
		deep := false
		switch t.Type {
		case token.AnchorType, token.AliasType, token.MergeKeyType, token.TagType, token.MappingKeyType:
			r.fault(t.Position.Line, "%.40q starts a YAML anchor, alias, merge, tag or complex key, which are not supported: "+
				"write the value out, or put it in quotes if it is text", t.Value)
		case token.SequenceStartType, token.MappingStartType:
			depth++
		case token.SequenceEndType, token.MappingEndType:
			depth = max(depth-1, 0)
		case token.SequenceEntryType, token.MappingValueType:
			deep = depth == 0 && t.Position.Column > maxIndent
		}
		if deep || depth > maxBrackets {
			r.fault(t.Position.Line, "values are nested too deeply")
			return
		}
	}
}

func (r *reader) convert(from ast.Node) *node {
	n := &node{shape: scalar, line: from.GetToken().Position.Line}
	switch from := from.(type) {
	case *ast.NullNode:
		n.shape = nothing
	case *ast.LiteralNode:
		n.text = strings.TrimRight(from.Value.Value, "\n")
	case *ast.SequenceNode:
		n.shape = list
		for _, item := range from.Values {
			n.items = append(n.items, r.convert(item))
		}
	case *ast.MappingNode:
		n.shape = mapping
		n.items = r.convertEntries(from.Values)
	case *ast.MappingValueNode:
		n.shape = mapping
		n.items = r.convertEntries([]*ast.MappingValueNode{from})
	default:
		n.text = from.GetToken().Value
	}
	return n
}

func (r *reader) convertEntries(entries []*ast.MappingValueNode) (items []*node) {
	lines := make(map[string]int, len(entries))
	for _, entry := range entries {
		item := r.convert(entry.Value)
		key := entry.Key.GetToken()
		item.key = key.Value
		item.line = key.Position.Line
		if first, doubled := lines[item.key]; doubled {
			r.fault(item.line, "the key %.40q is given twice: it is also on line %d", item.key, first)
			continue
		}
		lines[item.key] = item.line
		items = append(items, item)
	}
	return items
}

// digest is the SHA-256 of the values. Journals hold digests, so its form must never change.
func (n *node) digest() string {
	var canonical bytes.Buffer
	n.writeCanonical(&canonical)
	sum := sha256.Sum256(canonical.Bytes())
	return hex.EncodeToString(sum[:])
}

func (n *node) writeCanonical(w io.Writer) {
	items := n.items
	mark := '='
	switch n.shape {
	case list:
		mark = '['
	case mapping:
		mark = '{'
		items = slices.SortedFunc(slices.Values(items), func(a, b *node) int { return strings.Compare(a.key, b.key) })
	}
	_, _ = fmt.Fprintf(w, "%d:%s%c%d:%s%d;", len(n.key), n.key, mark, len(n.text), n.text, len(items))
	for _, item := range items {
		item.writeCanonical(w)
	}
}

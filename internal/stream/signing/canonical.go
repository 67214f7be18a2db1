package signing

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// The canonical text is signed, so it may never change; docs/signing.md specifies it. It leaves out every empty field,
// so a record keeps its text when a later schema adds fields.

// idDigits is the length of a change's identity.
const idDigits = 16

// StatementText returns the bytes that are signed.
func StatementText(statement *message.Statement) []byte {
	return appendRecord(nil, "statement", reflect.ValueOf(*statement), true)
}

// ID returns the identity of the change that a statement makes.
func ID(statement *message.Statement) string { return Hash(StatementText(statement))[:idDigits] }

// EntryText returns all that an entry says, a line for each record in it. Its hash is what the statement or the entry
// before it vouches for, so the seal's identity and signatures are left out.
func EntryText(entry *message.Entry) []byte {
	content := *entry
	if seal := entry.Seal; seal != nil {
		content.Seal = &message.Seal{Rest: seal.Rest, Proposed: seal.Proposed}
	}
	return appendRecord(nil, "entry", reflect.ValueOf(content), true)
}

// Hash returns a text's SHA-256, in hexadecimal.
func Hash(text []byte) string {
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:])
}

// appendRecord appends a line with a record's path and single values, and then the records inside it.
// A record that is empty throughout appears only if it is there by choice: in a list, or in place of null.
func appendRecord(text []byte, path string, record reflect.Value, byChoice bool) []byte {
	start := len(text)
	text = append(text, path...)
	var inner []byte
	for field, value := range record.Fields() {
		if !field.IsExported() || value.IsZero() {
			continue
		}
		name := avsc.SnakeCase(field.Name)
		if holdsRecords(field.Type) {
			inner = appendInner(inner, path+"."+name, value)
		} else if !isEmpty(value) {
			text = appendValue(append(text, " "+name+"="...), value)
		}
	}
	if !byChoice && len(text) == start+len(path) && len(inner) == 0 {
		return text[:start]
	}
	return append(append(text, '\n'), inner...)
}

func appendInner(text []byte, path string, value reflect.Value) []byte {
	switch value.Kind() {
	case reflect.Pointer:
		return appendRecord(text, path, value.Elem(), true)
	case reflect.Slice:
		for i := range value.Len() {
			text = appendRecord(text, path+"["+strconv.Itoa(i)+"]", reflect.Indirect(value.Index(i)), true)
		}
		return text
	}
	return appendRecord(text, path, value, false)
}

func holdsRecords(t reflect.Type) bool {
	switch t {
	case avsc.GoDecimal, avsc.GoNullDecimal, avsc.GoFixed, avsc.GoISIN:
		return false
	}
	if t.Kind() == reflect.Slice {
		return holdsRecords(t.Elem())
	}
	return t.Kind() == reflect.Struct || t.Kind() == reflect.Pointer
}

// isEmpty tells the empty values that are not Go's zero.
func isEmpty(value reflect.Value) bool {
	switch v := value.Interface().(type) {
	case decimal.Decimal:
		return v.IsZero()
	case decimal.NullDecimal:
		return !v.Valid
	}
	return value.Kind() == reflect.Slice && value.Len() == 0
}

func appendValue(text []byte, value reflect.Value) []byte {
	switch v := value.Interface().(type) {
	case decimal.Decimal:
		return exact.AppendText(text, v)
	case decimal.NullDecimal:
		return exact.AppendText(text, v.Decimal)
	case exact.Fixed:
		return exact.AppendText(text, v.Decimal())
	case calendar.Date:
		return v.UTC().AppendFormat(text, time.DateOnly)
	case calendar.Instant:
		return v.Time().UTC().AppendFormat(text, time.RFC3339Nano)
	case market.ISIN:
		return appendQuoted(text, v.String())
	case domain.QuoteKind:
		if 0 <= v && v < domain.QuoteKinds {
			return append(text, v.String()...)
		}
	case []byte:
		return append(text, Hash(v)...)
	}
	switch value.Kind() {
	case reflect.String:
		return appendQuoted(text, value.String())
	case reflect.Bool:
		return strconv.AppendBool(text, value.Bool())
	case reflect.Slice:
		return appendList(text, value)
	}
	return strconv.AppendInt(text, value.Int(), 10) // it panics at a type that has no text, as a test of every field would show
}

func appendList(text []byte, list reflect.Value) []byte {
	text = append(text, '[')
	for i := range list.Len() {
		if i > 0 {
			text = append(text, ' ')
		}
		text = appendValue(text, list.Index(i))
	}
	return append(text, ']')
}

// appendQuoted escapes by bytes, unlike strconv.Quote, whose result depends on the version of Unicode.
func appendQuoted(text []byte, value string) []byte {
	text = append(text, '"')
	for _, b := range []byte(value) {
		if b < ' ' || strings.IndexByte("\"\\\x7f", b) >= 0 {
			text = fmt.Appendf(text, `\x%02x`, b)
		} else {
			text = append(text, b)
		}
	}
	return append(text, '"')
}

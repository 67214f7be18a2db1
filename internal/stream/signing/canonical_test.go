package signing_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
)

// The text is written from docs/signing.md. Stored signatures depend on it.
func TestTheCanonicalTextNeverChanges(t *testing.T) {
	stamp := calendar.InstantOf(time.Date(2026, 3, 6, 9, 0, 0, 250_000_000, time.UTC))
	isin := market.NewISIN("FR990000001")
	day := stamp.Date(time.UTC)
	entry := &message.Entry{
		Family:    "mine",
		Version:   2,
		Reference: &domain.ReferenceData{CloseOnly: []calendar.Date{day, day + 3}, Events: []domain.Event{}},
		Command:   &domain.Command{Order: domain.SetPrice, Time: stamp, ISIN: isin, Price: decimal.NewNullDecimal(decimal.New(0, -2)), Reason: "é \"a\"\n\\"},
		Frame:     &message.Frame{Source: message.Seed, Quotes: []domain.Quote{{}, {Kind: domain.Halted, Price: must(exact.NewFixed(decimal.New(4250, -2)))}}},
		Seal:      &message.Seal{Change: "left out", Signatures: []message.Signature{{Armour: "too"}}, Rest: "ab", Proposed: []byte("abc")},
	}
	want := `entry family="mine" version=2
entry.reference close_only=[2026-03-06 2026-03-09]
entry.command order="set_price" time=2026-03-06T09:00:00.25Z isin="FR9900000012" price=0 reason="é \x22a\x22\x0a\x5c"
entry.frame source=-1
entry.frame.quotes[0]
entry.frame.quotes[1] kind=halted price=42.5
entry.seal rest="ab" proposed=ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad
`
	if got := string(signing.EntryText(entry)); got != want {
		t.Errorf("the text is\n%s", got)
	}
	statement := &message.Statement{Act: message.Make, Family: "mine", By: "Desk", Time: stamp, ChangesOperators: true}
	want = `statement act="make" family="mine" by="Desk" time=2026-03-06T09:00:00.25Z changes_operators=true` + "\n"
	if got := string(signing.StatementText(statement)); got != want {
		t.Errorf("the text is\n%s", got)
	}
}

// visitLeaves sets each single value in turn, inside records and lists that it makes on the way, and calls check.
func visitLeaves(t *testing.T, path string, value reflect.Value, check func(path string)) {
	defer value.SetZero()
	samples := map[reflect.Type]any{
		avsc.GoDecimal:     decimal.New(1, 0),
		avsc.GoNullDecimal: decimal.NewNullDecimal(decimal.Zero),
		avsc.GoFixed:       exact.Fixed{Lo: 1},
		avsc.GoISIN:        market.NewISIN("FR990000001"),
	}
	switch sample, kind := samples[value.Type()], value.Kind(); {
	case sample != nil:
		value.Set(reflect.ValueOf(sample))
	case kind == reflect.Pointer:
		value.Set(reflect.New(value.Type().Elem()))
		visitLeaves(t, path, value.Elem(), check)
	case kind == reflect.Slice:
		value.Set(reflect.MakeSlice(value.Type(), 1, 1))
		if item := value.Index(0); item.Kind() == reflect.Pointer {
			item.Set(reflect.New(item.Type().Elem())) // a list's records are never null
		}
		visitLeaves(t, path+"[]", reflect.Indirect(value.Index(0)), check)
	case kind == reflect.Struct:
		for field, inner := range value.Fields() {
			if strings.Contains(field.Tag.Get("avro"), "default=") {
				t.Errorf("%s.%s has a default that is not empty, which would change the text of stored entries", path, field.Name)
			}
			if field.IsExported() {
				visitLeaves(t, path+"."+field.Name, inner, check)
			}
		}
		return
	case kind == reflect.String:
		value.SetString("a")
	case kind == reflect.Bool:
		value.SetBool(true)
	case kind == reflect.Uint8:
		value.SetUint(1)
	default:
		value.SetInt(1)
	}
	check(path)
}

func TestEveryFieldOfAnEntryIsSigned(t *testing.T) {
	var entry message.Entry
	paths := map[string]string{string(signing.EntryText(&entry)): "nothing"}
	visitLeaves(t, "", reflect.ValueOf(&entry).Elem(), func(path string) {
		if strings.HasPrefix(path, ".Seal.Change") || strings.HasPrefix(path, ".Seal.Signatures") {
			return
		}
		text := string(signing.EntryText(&entry))
		if other, isKnown := paths[text]; isKnown {
			t.Errorf("%s gives the text of %s: %s", path, other, text)
		}
		paths[text] = path
	})
	if len(paths) < 100 {
		t.Errorf("only %d fields were tried", len(paths))
	}
}

package stages_test

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// entries keeps a journal as Kafka would.
type entries [][]byte

func (e *entries) Emit(topic core.Topic, _ string, record any) {
	if topic == core.Journal {
		*e = append(*e, must(avro.Marshal(record)))
	}
}

func (*entries) Report(schemas.Reject) {}

// busyJournal has every kind of entry.
func busyJournal(r *rand.Rand) (family string, journal entries) {
	m := &trial{Rand: r}
	family = []string{"cac", "cac-pme", "cac40-2009"}[r.IntN(3)]
	m.narrator = newNarrator("story trial "+family+" interval: 15s => interval: 15m", 1, &journal)
	if family == "cac40-2009" {
		m.begin("P N G")
	} else {
		m.begin("P N G D")
	}
	for day := range 6 {
		before, date := m.date, m.nextDay()
		m.sayf("event %s %s\nevent %[1]s %[3]s\nevent %[1]s %[4]c dividend amount=1 currency=USD", date, m.action(), m.action(), letters[m.IntN(5)])
		if day%2 == 1 {
			m.sayf("quote %s 09:00:01 trade %s\nuntil %[1]s 10:00:00", date, m.prices())
			m.sayf("command %s 11:00:00 set_price isin=A price=90", date)
			m.sayf("correct\nevent %s %s\nclose %[1]s %[3]s\nend", before, m.action(), m.prices())
		}
		m.sayf("rate %s 16:00:00 fix USD=1.2\nclose %[1]s %s", date, m.prices())
	}
	return family, journal
}

var extremes = strings.Fields("0 -1 1 0.5 0.999999999999999999 0.000000000000000001 0.000001 1000000 999999999999999 999999999999999.999999999999999999")

// spoilers lists ways to put an extreme value into one field. Times of frames stay, since each would be a jump of years.
func spoilers(r *rand.Rand, v reflect.Value, numbersOnly bool, list []func()) []func() {
	extreme := func() decimal.Decimal { return decimal.RequireFromString(extremes[r.IntN(len(extremes))]) }
	other := func(spoil func()) []func() {
		if numbersOnly {
			return list
		}
		return append(list, spoil)
	}
	switch field := v.Addr().Interface().(type) {
	case *decimal.Decimal:
		return append(list, func() { *field = extreme() })
	case *decimal.NullDecimal:
		return append(list, func() { *field = decimal.NullDecimal{Decimal: extreme(), Valid: r.IntN(8) > 0} })
	case *exact.Fixed:
		return append(list, func() { *field = must(exact.NewFixed(extreme().Abs())) })
	case *market.ISIN:
		return other(func() { *field = stock([]string{"", "A", "B", "F", "Z"}[r.IntN(5)]) })
	case *calendar.Date:
		return other(func() { *field += calendar.Date(r.IntN(9) - 4) })
	case *domain.QuoteKind:
		return other(func() { *field = domain.QuoteKind(r.IntN(int(domain.QuoteKinds))) })
	case *bool:
		return other(func() { *field = !*field })
	case *message.Definition:
		return list
	}
	switch v.Kind() {
	case reflect.String:
		return other(func() { v.SetString([]string{"", "JPY", "GBX", "remove", "bid", "suspend", "PX1"}[r.IntN(7)]) })
	case reflect.Pointer:
		if !v.IsNil() {
			return spoilers(r, v.Elem(), numbersOnly, list)
		}
	case reflect.Slice:
		for i := range v.Len() {
			list = spoilers(r, v.Index(i), numbersOnly, list)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			list = spoilers(r, v.Field(i), numbersOnly, list)
		}
	}
	return list
}

// Bad data may stop an index, which a correction mends. It must not stop a family, nor be lost or kept by a restore.
func FuzzJournal(f *testing.F) {
	for seed := range uint64(20) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		r := rand.New(rand.NewPCG(seed, 2))
		family, journal := busyJournal(r)
		steady, restored := chain.NewFamily(family), chain.NewFamily(family)
		var spoilt []string
		rarity, numbersOnly := 2<<r.IntN(4), r.IntN(2) == 0
		for _, encoded := range journal {
			entry := new(message.Entry)
			check(avro.Unmarshal(encoded, entry))
			if ways := spoilers(r, reflect.ValueOf(entry).Elem(), numbersOnly, nil); len(ways) > 0 && r.IntN(rarity) == 0 {
				for range 1 + r.IntN(3) {
					ways[r.IntN(len(ways))]()
				}
				if again, err := avro.Marshal(entry); err == nil {
					encoded, spoilt = again, append(spoilt, string(must(avro.JSON(entry))))
				}
			}
			if r.IntN(8) == 0 {
				restored = must(restored.Clone())
			}
			same := bytes.Equal(outputs(steady, encoded), outputs(restored, encoded))
			if err := steady.Stopped(); err != nil || !same {
				t.Fatalf("stopped: %v; the same after a restore: %v\n%s", err, same, strings.Join(spoilt, "\n"))
			}
		}
	})
}

func outputs(cores *chain.Family, encoded []byte) (all []byte) {
	entry := new(message.Entry)
	check(avro.Unmarshal(encoded, entry))
	check(cores.Apply(entry, chain.Output{
		Record: func(record chain.Record) { all = append(all, record.Bytes...) },
		Reject: func(reject schemas.Reject) { all = append(all, reject.Reason...) },
	}))
	return all
}

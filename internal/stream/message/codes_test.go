package message

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
)

// fill gives every pointer and slice a value, and gives each code outside the instruments one of its own, whose path it notes.
func fill(v reflect.Value, path string, codes map[market.ISIN]string) {
	switch {
	case v.Type() == reflect.TypeFor[market.ISIN]():
		code := market.NewISIN(fmt.Sprintf("FR%09d", len(codes)))
		v.Set(reflect.ValueOf(code))
		codes[code] = path
	case !v.CanSet() || v.Type() == reflect.TypeFor[domain.Instrument]():
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), path, codes)
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), path, codes)
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), path+"."+v.Type().Field(i).Name, codes)
		}
	}
}

func TestEveryCodeOfAnEntryIsVisited(t *testing.T) {
	var entry Entry
	codes := map[market.ISIN]string{}
	fill(reflect.ValueOf(&entry).Elem(), "Entry", codes)
	if len(codes) == 0 {
		t.Fatal("the entry has no codes")
	}
	entry.VisitCodes(func(code *market.ISIN) { delete(codes, *code) })
	for _, path := range codes {
		t.Errorf("VisitCodes misses %s, so a ticker there would not stand for its ISIN", path)
	}
}

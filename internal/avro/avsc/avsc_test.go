package avsc

import (
	"reflect"
	"strings"
	"testing"
)

func TestSnakeCase(t *testing.T) {
	for name, want := range map[string]string{"ISIN": "isin", "FreeFloat": "free_float", "FXRate": "fx_rate", "ISINs": "isins", "EventID": "event_id", "AsOf": "as_of"} {
		if got := SnakeCase(name); got != want {
			t.Errorf("%s gave %s, want %s", name, got, want)
		}
	}
}

func TestCanonicalForm(t *testing.T) {
	schema, err := Parse(`{"namespace":"a","fields":[{"default":0,"doc":"x","type":{"logicalType":"date","type":"int"},"name":"f"},
		{"name":"g","type":{"size":2,"type":"fixed","name":"F"}},{"name":"h","type":["null","F"]}],"name":"R","type":"record"}`)
	const want = `{"name":"a.R","type":"record","fields":[{"name":"f","type":"int"},` +
		`{"name":"g","type":{"name":"a.F","type":"fixed","size":2}},{"name":"h","type":["null","a.F"]}]}`
	if err != nil || schema.Text(Canonical) != want {
		t.Errorf("got %s, %v", schema.Text(Canonical), err)
	}
}

func TestStructsThatHaveNoSchema(t *testing.T) {
	type (
		inexact struct{ Price float64 }
		endless struct{ Next *endless }
		hidden  struct{ _ int }
		mistag  struct {
			Count int `avro:"requierd"`
		}
	)
	for record, want := range map[any]string{
		inexact{}: "inexact.Price: float64 has no Avro type", endless{}: "not contain itself", hidden{}: "no exported field", mistag{}: `unknown option "requierd"`,
	} {
		if _, err := FromType(reflect.TypeOf(record)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%T gave %v, want %q", record, err, want)
		}
	}
}

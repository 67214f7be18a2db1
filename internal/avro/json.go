package avro

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// JSON shows a record on one line, with the schema's field names in their order. Decimals are exact strings, times are
// RFC 3339 in UTC, dates are YYYY-MM-DD, bytes are base64, and a date or a time that is not set is null.
func JSON(record any) ([]byte, error) {
	t, _, err := typeOf(record)
	if err != nil {
		return nil, err
	}
	var v view
	v.encoder = json.NewEncoder(&v.out)
	v.encoder.SetEscapeHTML(false)
	v.write(t.Schema, reflect.ValueOf(record).Elem())
	return v.out.Bytes(), nil
}

type view struct {
	out     bytes.Buffer
	encoder *json.Encoder
}

func (v *view) write(s *avsc.Schema, value reflect.Value) {
	switch {
	case s.Kind == avsc.Record:
		v.list("{}", len(s.Fields), func(i int) {
			v.out.WriteString(`"` + s.Fields[i].Name + `":`)
			v.write(s.Fields[i].Type, value.FieldByIndex(s.Fields[i].Go.Index))
		})
	case s.Kind == avsc.Array:
		v.list("[]", value.Len(), func(i int) { v.write(s.Items, reflect.Indirect(value.Index(i))) })
	case s.Go == avsc.GoNullDecimal && value.Interface().(decimal.NullDecimal).Valid:
		v.write(s.Branches[1], value.FieldByName("Decimal"))
	case value.Kind() == reflect.Pointer && !value.IsNil():
		v.write(s.Branches[1], value.Elem())
	default:
		_ = v.encoder.Encode(scalar(s, value)) // A scalar always has a JSON form.
		v.out.Truncate(v.out.Len() - len("\n"))
	}
}

func (v *view) list(brackets string, count int, item func(int)) {
	v.out.WriteByte(brackets[0])
	for i := range count {
		if i > 0 {
			v.out.WriteByte(',')
		}
		item(i)
	}
	v.out.WriteByte(brackets[1])
}

func scalar(s *avsc.Schema, value reflect.Value) any {
	switch {
	case s.Kind == avsc.Union, (s.Logical == avsc.Date || s.Logical == avsc.Timestamp) && value.IsZero():
		return nil
	case s.Go == avsc.GoDecimal:
		return exact.Round(value.Interface().(decimal.Decimal), int32(s.Scale)).String()
	case s.Go == avsc.GoTime:
		return value.Interface().(time.Time).UTC().Format(time.RFC3339Nano)
	case s.Logical != "" || s.Go == avsc.GoISIN:
		return value.Interface().(fmt.Stringer).String()
	case s.Kind == avsc.String:
		return value.String()
	case s.Kind == avsc.Bytes:
		return append([]byte{}, value.Bytes()...)
	case s.Kind == avsc.Boolean:
		return value.Bool()
	}
	return value.Int()
}

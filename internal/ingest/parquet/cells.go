package parquet

import (
	"bytes"
	"encoding/json"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// formatter appends a value that is not null, as a person would type it.
type formatter func([]byte, parquet.Value) []byte

// unnamedIndex is what pandas calls an index that has no name.
const unnamedIndex = "__index_level_0__"

func newColumn(field *parquet.Column, zones map[string]*time.Location) *column {
	c := &column{heading: field.Name(), leaf: field.Index(), buffer: make([]parquet.Value, valuesAhead)}
	var logical format.LogicalTypeValue
	if annotation := field.Type().LogicalType(); annotation != nil {
		logical = annotation.Value
	}
	isDated := true
	switch kind := logical.(type) {
	case *format.DateType:
		c.format = appendDate
	case *format.TimestampType:
		c.format = timestamps(kind, zones[c.heading])
	case *format.DecimalType:
		c.format = decimals(kind.Scale)
		c.numeric = true
		isDated = false
	default:
		c.format, c.numeric = plainFormat(field.Type().Kind(), logical)
		isDated = field.Type().Kind() == parquet.Int96
	}
	if c.heading == unnamedIndex && isDated {
		c.heading = "date"
	}
	return c
}

func plainFormat(kind parquet.Kind, logical format.LogicalTypeValue) (_ formatter, numeric bool) {
	switch kind {
	case parquet.Boolean:
		return func(text []byte, v parquet.Value) []byte { return strconv.AppendBool(text, v.Boolean()) }, false
	case parquet.Int32, parquet.Int64:
		whole, isAnnotated := logical.(*format.IntType)
		return integers(isAnnotated && !whole.IsSigned), true
	case parquet.Int96:
		return appendInt96, false
	case parquet.Float:
		return func(text []byte, v parquet.Value) []byte {
			return strconv.AppendFloat(text, float64(v.Float()), 'f', -1, 32)
		}, true
	case parquet.Double:
		return func(text []byte, v parquet.Value) []byte { return strconv.AppendFloat(text, v.Double(), 'f', -1, 64) }, true
	}
	if _, isHalf := logical.(*format.Float16Type); isHalf {
		return func(text []byte, _ parquet.Value) []byte {
			return append(text, "a 16-bit float, too coarse to read"...)
		}, false
	}
	return func(text []byte, v parquet.Value) []byte {
		return append(text, bytes.ToValidUTF8(v.ByteArray(), []byte("\uFFFD"))...)
	}, false
}

func integers(unsigned bool) formatter {
	return func(text []byte, v parquet.Value) []byte {
		switch {
		case unsigned && v.Kind() == parquet.Int32:
			return strconv.AppendUint(text, uint64(v.Uint32()), 10)
		case unsigned:
			return strconv.AppendUint(text, v.Uint64(), 10)
		case v.Kind() == parquet.Int32:
			return strconv.AppendInt(text, int64(v.Int32()), 10)
		}
		return strconv.AppendInt(text, v.Int64(), 10)
	}
}

// decimals reads a count of units, which as bytes is in two's complement with the highest byte first.
func decimals(scale int32) formatter {
	return func(text []byte, v parquet.Value) []byte {
		units := new(big.Int)
		switch v.Kind() {
		case parquet.Int32:
			units.SetInt64(int64(v.Int32()))
		case parquet.Int64:
			units.SetInt64(v.Int64())
		default:
			raw := v.ByteArray()
			if len(raw) > limits.DecimalBytes {
				return append(text, "a decimal too long to read"...)
			}
			units.SetBytes(raw)
			if len(raw) > 0 && raw[0] >= 0x80 {
				units.Sub(units, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
			}
		}
		if scale < 0 || scale > limits.DecimalScale {
			return append(text, "a decimal of a scale out of range"...)
		}
		return append(text, decimal.NewFromBigInt(units, -scale).String()...)
	}
}

func appendDate(text []byte, v parquet.Value) []byte {
	return calendar.Date(v.Int32()).UTC().AppendFormat(text, time.DateOnly)
}

const localTime = "2006-01-02T15:04:05.999999999"

// timestamps writes an instant in the zone that pandas had it in, so that a day's midnight stays on that day.
func timestamps(kind *format.TimestampType, zone *time.Location) formatter {
	layout := localTime
	if kind.IsAdjustedToUTC {
		layout = time.RFC3339Nano
	}
	if zone == nil || !kind.IsAdjustedToUTC {
		zone = time.UTC
	}
	instant := func(count int64) time.Time { return time.Unix(0, count) }
	switch kind.Unit.Value.(type) {
	case *format.MilliSeconds:
		instant = time.UnixMilli
	case *format.MicroSeconds:
		instant = time.UnixMicro
	}
	return func(text []byte, v parquet.Value) []byte {
		return instant(v.Int64()).In(zone).AppendFormat(text, layout)
	}
}

// appendInt96 reads Spark's timestamps, which are in UTC: nanoseconds of the day, then a Julian day.
func appendInt96(text []byte, v parquet.Value) []byte {
	const julianEpoch = 2_440_588
	words := v.Int96()
	day := calendar.Date(int64(words[2]) - julianEpoch).UTC()
	return day.Add(time.Duration(uint64(words[1])<<32|uint64(words[0]))).AppendFormat(text, time.RFC3339Nano)
}

// pandasZones returns the time zones of the columns, which pandas notes beside the schema. A column without one,
// or with one that is not known, stays in UTC, and its cells say so.
func pandasZones(file *parquet.File) map[string]*time.Location {
	var frame struct {
		Columns []struct {
			Field    string `json:"field_name"`
			Metadata struct {
				Zone string `json:"timezone"`
			} `json:"metadata"`
		} `json:"columns"`
	}
	text, _ := file.Lookup("pandas")
	if json.Unmarshal([]byte(text), &frame) != nil {
		return nil
	}
	zones := map[string]*time.Location{}
	for _, c := range frame.Columns {
		if zone, err := time.LoadLocation(c.Metadata.Zone); err == nil && zone != time.Local {
			zones[c.Field] = zone
		} else if fixed, err := time.Parse("-07:00", c.Metadata.Zone); err == nil {
			_, offset := fixed.Zone()
			zones[c.Field] = time.FixedZone("", offset)
		}
	}
	return zones
}

package direct

import (
	"bytes"
	"time"
	"unicode/utf8"
	"unsafe"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// encode runs the steps of a schema that was resolved against itself.
func encode(steps []step, dst []byte, base unsafe.Pointer) (_ []byte, err error) {
	for i := range steps {
		s := &steps[i]
		field := unsafe.Add(base, s.offset)
		switch s.verb {
		case doBool:
			dst = appendBool(dst, *(*bool)(field))
		case doInt32:
			dst = appendLong(dst, int64(*(*int32)(field)))
		case doInt64:
			dst = appendLong(dst, *(*int64)(field))
		case doTime:
			dst = appendLong(dst, (*time.Time)(field).UnixMicro())
		case doString:
			text := *(*string)(field)
			dst = append(appendLong(dst, int64(len(text))), text...)
			if !utf8.ValidString(text) {
				err = errNotText
			}
		case doBytes:
			raw := *(*[]byte)(field)
			dst = append(appendLong(dst, int64(len(raw))), raw...)
		case doISIN:
			code := *(*market.ISIN)(field)
			dst = appendCode(dst, code)
			if !isASCII(code) {
				err = notCode(code.Append(nil))
			}
		case doFixed:
			if f := *(*exact.Fixed)(field); exact.MaxFixed.Less(f) {
				err = s.tooLarge()
			} else {
				dst = appendFixed(dst, f)
			}
		case doDecimal:
			dst, err = s.appendDecimal(dst, (*decimal.Decimal)(field))
		case doSlice:
			dst, err = s.appendSlice(dst, (*sliceHeader)(field))
		case doUnion:
			dst, err = appendOptional(s.branches[1], dst, base)
		case doShared:
			if item := *(*unsafe.Pointer)(field); item == nil {
				err = errNoItem
			} else {
				dst, err = encode(s.inner, dst, item)
			}
		case requireDefault:
			err = s.checkDefault(dst, base)
		}
		if err != nil {
			return dst, faultAt(s.path, err)
		}
	}
	return dst, nil
}

func (d *detail) appendSlice(dst []byte, slice *sliceHeader) (_ []byte, err error) {
	if slice.length > 0 {
		dst = appendLong(dst, int64(slice.length))
	}
	for i := range slice.length {
		item := unsafe.Add(slice.items, i*d.goSize)
		if d.quotes {
			longer, done := appendQuote((*[4]step)(d.inner), dst, item)
			if done {
				dst = longer
				continue
			}
		}
		dst, err = encode(d.inner, dst, item)
		if err != nil {
			return dst, err
		}
	}
	return append(dst, 0), nil
}

// appendOptional takes the steps of the branch that is not null. The first of them tells whether there is a value.
func appendOptional(steps []step, dst []byte, base unsafe.Pointer) ([]byte, error) {
	switch first := unsafe.Add(base, steps[0].offset); {
	case steps[0].verb == doValid && *(*bool)(first):
		return encode(steps[1:], append(dst, 2), base)
	case steps[0].verb == doPointer && *(*unsafe.Pointer)(first) != nil:
		return encode(steps[0].inner, append(dst, 2), *(*unsafe.Pointer)(first))
	}
	return append(dst, 0), nil
}

// checkDefault refuses a field that would be written as anything but its default. It uses the room after dst.
func (d *detail) checkDefault(dst []byte, base unsafe.Pointer) error {
	written, err := encode(d.inner, dst[len(dst):], base)
	if err != nil || !bytes.Equal(written, d.literal) {
		return d.refusal
	}
	return nil
}

package direct

import (
	"bytes"
	"time"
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
			dst, err = appendText(dst, *(*string)(field))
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
			if slice := (*sliceHeader)(field); slice.length == 0 {
				dst = append(dst, 0)
			} else {
				dst, err = s.appendSlice(dst, slice)
			}
		case doUnion:
			if branch := s.branches[1]; isNull(&branch[0], base) {
				dst = append(dst, 0)
			} else {
				dst, err = appendPresent(branch, dst, base)
			}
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

// appendSlice takes a slice that is not empty.
func (d *detail) appendSlice(dst []byte, slice *sliceHeader) (_ []byte, err error) {
	dst = appendLong(dst, int64(slice.length))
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

// isNull takes the first step of an optional field's other branch, which is on a NullDecimal's flag or on a pointer.
func isNull(first *step, base unsafe.Pointer) bool {
	field := unsafe.Add(base, first.offset)
	if first.verb == doValid {
		return !*(*bool)(field)
	}
	return *(*unsafe.Pointer)(field) == nil
}

// appendPresent takes the steps of an optional field that is not null.
func appendPresent(steps []step, dst []byte, base unsafe.Pointer) ([]byte, error) {
	dst = append(dst, 2)
	if steps[0].verb == doValid {
		return encode(steps[1:], dst, base)
	}
	return encode(steps[0].inner, dst, *(*unsafe.Pointer)(unsafe.Add(base, steps[0].offset)))
}

// checkDefault refuses a field that would be written as anything but its default. It uses the room after dst.
func (d *detail) checkDefault(dst []byte, base unsafe.Pointer) error {
	written, err := encode(d.inner, dst[len(dst):], base)
	if err != nil || !bytes.Equal(written, d.literal) {
		return d.refusal
	}
	return nil
}

package exact

import (
	"math/big"
	"reflect"
	"unsafe"

	"github.com/shopspring/decimal"
)

// parts is how decimal.Decimal is laid out. Its own accessors copy the coefficient, at two allocations each time.
type parts struct {
	units    *big.Int
	exponent int32
}

// laidOutAsParts says that the cast is sound. Otherwise the accessors serve, as they may have to in a program
// that imports package schemas beside a later release of decimal.
var laidOutAsParts = func() bool {
	t := reflect.TypeFor[decimal.Decimal]()
	return without != "cast" && t.NumField() == 2 &&
		t.Field(0).Type == reflect.TypeFor[*big.Int]() && t.Field(1).Type == reflect.TypeFor[int32]()
}()

var zeroUnits = new(big.Int)

// Coefficient returns d's coefficient itself, which must not be changed.
func Coefficient(d decimal.Decimal) *big.Int {
	if !laidOutAsParts {
		return d.Coefficient()
	}
	if units := (*parts)(unsafe.Pointer(&d)).units; units != nil {
		return units
	}
	return zeroUnits
}

// Adopt returns units × 10^-places. units must not be changed afterwards.
func Adopt(units *big.Int, places int32) decimal.Decimal {
	if !laidOutAsParts {
		return decimal.NewFromBigInt(units, -places)
	}
	return *(*decimal.Decimal)(unsafe.Pointer(&parts{units, -places}))
}

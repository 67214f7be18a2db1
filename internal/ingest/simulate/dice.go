package simulate

import (
	"math/big"
	"math/bits"
	"math/rand/v2"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
)

const (
	whole       = 1_000_000_000 // a relative move is counted in parts of this
	percent     = whole / 100
	pricePlaces = 4 // prices and rates are counted in 10^-4
	priceUnit   = 10_000
)

// dice draws from PCG alone, whose output no release of Go changes.
type dice struct{ source *rand.PCG }

func (d dice) below(n int64) int64 {
	high, _ := bits.Mul64(d.source.Uint64(), uint64(n))
	return int64(high)
}

func (d dice) between(low, high int64) int64 { return low + d.below(high-low+1) }

func (d dice) index(n int) int { return int(d.below(int64(n))) }

// bell returns a sum of four uniform draws, centred on 0 and scaled to a standard deviation.
func (d dice) bell(deviation int64) int64 {
	const mean, deviationOfSum = 2 * 65_535, 37_837
	x := d.source.Uint64()
	sum := int64(x&0xffff + x>>16&0xffff + x>>32&0xffff + x>>48)
	return (sum - mean) * deviation / deviationOfSum
}

// moved returns a price after a relative move, to a tenth of a cent, and at least one cent.
func moved(price, move int64) int64 {
	return max((price+price*(move/100)/(whole/100)+5)/10*10, priceUnit/100)
}

func squareRoot(n int64) int64 { return max(new(big.Int).Sqrt(big.NewInt(n)).Int64(), 1) }

func fixed(price int64) exact.Fixed {
	high, low := bits.Mul64(uint64(price), 1e18/priceUnit)
	return exact.Fixed{Hi: high, Lo: low}
}

func amount(price int64) decimal.NullDecimal {
	return decimal.NewNullDecimal(decimal.New(price, -pricePlaces))
}

func count(n int64) decimal.NullDecimal { return decimal.NewNullDecimal(decimal.NewFromInt(n)) }

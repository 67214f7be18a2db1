package state_test

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/state"
)

func ticks(count, tick uint64) (price exact.Fixed) {
	price.Hi, price.Lo = bits.Mul64(count, tick)
	return price
}

// familyWith returns a family of 1,000 stocks and one closed day, on which each had such prices.
func familyWith(price func() exact.Fixed) *state.PriceState {
	family := &state.PriceState{Book: &book.Book{}, Days: make([]state.ClosedDay, 1)}
	day := &family.Days[0].Day
	for n := range 1000 {
		isin := market.NewISIN(fmt.Sprintf("FR99%07d", n))
		family.Book.Place(isin)
		day.Prices = append(day.Prices, book.DayPrice{ISIN: isin, Close: price(), Open: price(), Traded: n%3 > 0})
	}
	return family
}

func TestPackedPricesComeBackWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	units := []uint64{0, 1, 1e9, 1e10, 1e13, 1e14, 1e16, 1e18}
	family := familyWith(func() exact.Fixed { return ticks(random.Uint64()>>random.IntN(64), units[random.IntN(len(units))]) })
	closed := &family.Days[0]
	prices := closed.Day.Prices
	prices[0].Close = exact.MaxFixed
	random.Shuffle(len(prices), func(i, j int) { prices[i], prices[j] = prices[j], prices[i] })
	family.PackDays()
	if closed.Day.Prices != nil || !slices.Equal(family.PricesOf(closed), prices) {
		t.Error("the prices were not packed, or came back otherwise")
	}
}

func TestPricesInCentsTakeSevenBytesAStock(t *testing.T) {
	family := familyWith(func() exact.Fixed { return ticks(12345, 1e16) })
	family.PackDays()
	if size := len(family.Days[0].Packed); size != 2+1000*(1+3+3) {
		t.Errorf("%d bytes", size)
	}
}

func TestADayWithAStockThatTheBookLacksStaysUnpacked(t *testing.T) {
	family := familyWith(func() exact.Fixed { return exact.FixedOne })
	closed := &family.Days[0]
	closed.Day.Prices[7].ISIN = market.NewISIN("NL990000001")
	family.PackDays()
	if closed.Packed != nil || len(family.PricesOf(closed)) != 1000 {
		t.Errorf("%d packed bytes and %d prices", len(closed.Packed), len(family.PricesOf(closed)))
	}
}

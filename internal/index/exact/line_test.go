package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/shopspring/decimal"
)

// edgyFixed has words that make long division guess wrongly, and halves that must be rounded.
func edgyFixed(r *rand.Rand) Fixed {
	word := func() uint64 {
		return []uint64{0, 1, 2, 5e11, 5e17, 1e18, 1 << 63, 1<<63 - 1, math.MaxUint64, r.Uint64(), r.Uint64() >> r.IntN(64)}[r.IntN(11)]
	}
	return Fixed{Hi: min(word()>>r.IntN(65), MaxFixed.Hi-1), Lo: word()}
}

// sameFixed reports whether a fast path gave the wanted number, and gave up only on one that no Fixed holds.
func sameFixed(got Fixed, fits bool, want decimal.Decimal) bool {
	if fits {
		return got.Decimal().Equal(want)
	}
	return !want.IsPositive() || want.GreaterThan(MaxFixed.Decimal())
}

func TestRoundingsOfFixedEqualTheDecimalLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(19, 1))
	check := func(what string, count int64, fits bool, want decimal.Decimal, places int32) {
		mustFit := want.Shift(places).LessThan(decimal.NewFromInt(math.MaxInt64))
		if fits && !new(Reused).Decimal(count, places).Equal(want) || mustFit && !fits {
			t.Fatalf("%s to %d places is %s, and not %d (%t)", what, places, want, count, fits)
		}
	}
	for range 20_000 {
		f := edgyFixed(r)
		g := edgyFixed(r)
		places := r.Int32N(Places + 1)
		if got, want := f.Distance(g).Decimal(), f.Decimal().Sub(g.Decimal()).Abs(); !got.Equal(want) {
			t.Fatalf("%s and %s are %s apart, and not %s", f, g, want, got)
		}
		number := f.Decimal().Shift(r.Int32N(5) - 2).Round(r.Int32N(40))
		want, err := NewFixed(number)
		isExact := err == nil && want.Decimal().Equal(number)
		if got, fits := ExactlyFixed(number); fits != isExact || fits && got != want {
			t.Fatalf("%s is not %s (%t)", number, got, fits)
		}
		count, fits := f.Rounded(places)
		check(f.String(), count, fits, f.Decimal().Round(places), places)
		if !g.IsZero() {
			count, fits = f.Over(g, places)
			check(f.String()+" / "+g.String(), count, fits, f.Decimal().DivRound(g.Decimal(), places), places)
		}
	}
}

func TestLinesEqualTheDecimalLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(19, 2))
	fitted := 0
	for range 20_000 {
		x := edgyFixed(r)
		line := Line{Slope: edgyFixed(r).Decimal(), Divisor: edgyFixed(r).Decimal()}
		line.Offset = edgyFixed(r).Decimal().Mul(edgyFixed(r).Decimal()).Mul(decimal.New(r.Int64N(3)-1, -r.Int32N(3)))
		if line.Divisor.IsZero() {
			continue
		}
		want := line.Slope.Mul(x.Decimal()).Add(line.Offset).DivRound(line.Divisor, Places)
		fixed := line.Fixed()
		got, fits := fixed.At(x)
		if !line.At(x.Decimal()).Equal(want) || fixed != (FixedLine{}) && !sameFixed(got, fits, want) {
			t.Fatalf("%v at %s is %s, and not %s or %s (%t)", line, x, want, line.At(x.Decimal()), got, fits)
		}
		if fits {
			fitted++
		}
	}
	if fitted < 5_000 {
		t.Errorf("only %d lines had a fixed value", fitted)
	}
}

func TestTotalsEqualTheDecimalLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(19, 3))
	for range 10_000 {
		var total Total
		var want decimal.Decimal
		for range r.IntN(4) {
			var sum Sum
			sum.AddProduct(edgyFixed(r), edgyFixed(r))
			a := edgyFixed(r)
			b := edgyFixed(r)
			if b.IsZero() || r.IntN(3) == 0 {
				total.Add(&sum)
				want = want.Add(sum.Decimal())
				continue
			}
			times := 1 + 99*r.Int64N(2)
			per := 1 + 99*r.Int64N(2)
			total.AddConverted(&sum, new(NewRate(a, times, b, per)))
			top := sum.Decimal().Mul(a.Decimal()).Mul(decimal.NewFromInt(times))
			want = want.Add(top.DivRound(b.Decimal().Mul(decimal.NewFromInt(per)), FinePlaces))
		}
		units := new(big.Int).Lsh(Coefficient(edgyFixed(r).Decimal()), uint(r.IntN(60)))
		divisor := decimal.NewFromBigInt(units.Add(units, big.NewInt(1)), -r.Int32N(FinePlaces+1))
		got, fits := total.Over(divisor)
		if !total.Decimal().Equal(want) || !sameFixed(got, fits, want.DivRound(divisor, Places)) {
			t.Fatalf("the total is %s, and not %s; over %s it is not %s (%t)", want, total.Decimal(), divisor, got, fits)
		}
	}
}

package exact

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/shopspring/decimal"
)

func randomDecimal(r *rand.Rand) decimal.Decimal {
	units := big.NewInt(r.Int64N(2000) - 1000) // short ones meet ties
	for range r.IntN(3) {
		units.Mul(units, big.NewInt(r.Int64()))
	}
	return decimal.NewFromBigInt(units, r.Int32N(45)-40)
}

func randomFixed(r *rand.Rand) Fixed {
	switch r.IntN(5) {
	case 0:
		return MaxFixed
	case 1:
		return Fixed{Lo: r.Uint64() >> r.IntN(64)}
	}
	return Fixed{Hi: r.Uint64N(MaxFixed.Hi) >> r.IntN(64), Lo: r.Uint64()}
}

func TestArithmeticEqualsTheDecimalLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		a, b, places := randomDecimal(r), randomDecimal(r), r.Int32N(31)
		if r.IntN(4) == 0 {
			places = max(0, -a.Exponent()-1)
		}
		if got, want := Round(a, places), a.Round(places); !got.Equal(want) {
			t.Fatalf("Round(%s, %d) = %s, want %s", a, places, got, want)
		}
		if !Add(a, b).Equal(a.Add(b)) || !Sub(a, b).Equal(a.Sub(b)) {
			t.Fatalf("%s ± %s = %s, %s", a, b, Add(a, b), Sub(a, b))
		}
		if !b.IsZero() && !DivRound(a, b, places).Equal(a.DivRound(b, places)) {
			t.Fatalf("DivRound(%s, %s, %d) = %s, want %s", a, b, places, DivRound(a, b, places), a.DivRound(b, places))
		}
	}
}

// edgyDecimal has words at the edges, where long division must correct its guesses, and some too many for a wide.
func edgyDecimal(r *rand.Rand) decimal.Decimal {
	units := new(big.Int)
	for range r.IntN(1 + r.IntN(15)) {
		word := []uint64{0, 1, 1<<63 - 1, 1 << 63, 1<<63 + 1, 1<<64 - 2, 1<<64 - 1, r.Uint64()}[r.IntN(8)]
		units.Lsh(units, 64).Or(units, new(big.Int).SetUint64(word))
	}
	if r.IntN(3) == 0 {
		units.Neg(units)
	}
	return decimal.NewFromBigInt(units, -r.Int32N(2)*r.Int32N(70))
}

func TestLongNumbersEqualTheDecimalLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	same := func(a, b decimal.Decimal) bool { return a.Equal(b) && a.Exponent() == b.Exponent() }
	for range 100_000 {
		a, b, places := edgyDecimal(r), edgyDecimal(r), r.Int32N(2)*r.Int32N(31)
		if r.IntN(4) == 0 { // a tie, or one unit beside it
			a = a.Mul(b).Add(b.Mul(decimal.New(5, -1))).Add(decimal.New(r.Int64N(3)-1, b.Exponent()-1))
		}
		if !same(Product(a, b), a.Mul(b)) || !same(Round(a, places), a.Round(places)) {
			t.Fatalf("%s × %s = %s; rounded to %d places, the first is %s", a, b, Product(a, b), places, Round(a, places))
		}
		if !b.IsZero() && !same(DivRound(a, b, places), a.DivRound(b, places)) {
			t.Fatalf("DivRound(%s, %s, %d) = %s, want %s", a, b, places, DivRound(a, b, places), a.DivRound(b, places))
		}
	}
}

// Stored hashes are made of this text.
func TestTextEqualsTheDecimalLibrarys(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for range 20_000 {
		for _, d := range []decimal.Decimal{{}, randomDecimal(r), edgyDecimal(r), decimal.New(r.Int64N(3)*1e9, -r.Int32N(200))} {
			if got, want := string(AppendText(nil, d)), fmt.Sprint(d); got != want {
				t.Fatalf("got %s, want %s", got, want)
			}
		}
	}
}

func TestMovedIsExactAtTheEdgeOfTheBand(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for range 20_000 {
		from, band := randomFixed(r), Fixed{Lo: r.Uint64N(1e18) >> r.IntN(64)}
		width := from.Decimal().Mul(band.Decimal())
		move := width.Mul(decimal.New(r.Int64N(13), -1)).Add(decimal.New(r.Int64N(3)-1, -Places))
		if price, err := NewFixed(from.Decimal().Sub(move)); err == nil {
			if want := price.Decimal().Sub(from.Decimal()).Abs().GreaterThan(width); Moved(price, from, band) != want {
				t.Fatalf("Moved(%s, %s, %s) is not %v", price, from, band, want)
			}
		}
	}
}

func TestSumAndMovedEqualTheDecimalLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		var sum Sum
		plain := decimal.Zero
		for range r.IntN(100) {
			a, b, band := randomFixed(r), randomFixed(r), Fixed{Lo: r.Uint64N(2e18)}
			sum.AddProduct(a, b)
			plain = plain.Add(a.Decimal().Mul(b.Decimal()))
			if want := a.Decimal().Sub(b.Decimal()).Abs().GreaterThan(b.Decimal().Mul(band.Decimal())); Moved(a, b, band) != want {
				t.Fatalf("Moved(%s, %s, %s) is not %v", a, b, band, want)
			}
			if back, err := NewFixed(a.Decimal()); err != nil || back != a {
				t.Fatalf("%s came back as %s, %v", a, back, err)
			}
		}
		if !sum.Decimal().Equal(plain) {
			t.Fatalf("got %s, want %s", sum.Decimal(), plain)
		}
	}
}

func TestNewFixedRoundsHalfUpAndRefusesOverflow(t *testing.T) {
	for text, want := range map[string]string{
		"1.0000000000000000005":                    "1.000000000000000001",
		"99999999999999999999.999999999999999999":  "99999999999999999999.999999999999999999",
		"99999999999999999999.9999999999999999995": "",
		"1e60": "",
		"-1":   "",
	} {
		got, err := NewFixed(decimal.RequireFromString(text))
		if (err != nil) != (want == "") || (err == nil && got.String() != want) {
			t.Errorf("%s gives %s, %v", text, got, err)
		}
	}
}

func TestArithmeticHoldsIfDecimalChangesItsLayout(t *testing.T) {
	if !laidOutAsParts {
		t.Error("decimal.Decimal has changed, and the fast path is off: update parts")
	}
	laidOutAsParts = false
	defer func() { laidOutAsParts = true }()
	if got := Mul(Div(One, decimal.NewFromInt(-8)), decimal.NewFromInt(3)); got.String() != "-0.375" {
		t.Errorf("got %s", got)
	}
}

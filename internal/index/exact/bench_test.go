package exact

import (
	"testing"

	"github.com/shopspring/decimal"
)

func BenchmarkDivRound(b *testing.B) {
	value := decimal.RequireFromString("1893456789012.345678901234567890123456789012345678")
	divisor := decimal.RequireFromString("234567890.123456789012345678901234567890")
	for name, divide := range map[string]func(a, b decimal.Decimal, places int32) decimal.Decimal{"ours": DivRound, "plain": decimal.Decimal.DivRound} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				divide(value, divisor, Places)
			}
		})
	}
}

func BenchmarkSumOf100Products(b *testing.B) {
	shares, price := Fixed{Hi: 27_105_054, Lo: 1e18}, Fixed{Hi: 4, Lo: 1e17}
	b.Run("ours", func(b *testing.B) {
		for b.Loop() {
			var sum Sum
			for range 100 {
				sum.AddProduct(shares, price)
			}
			sum.Decimal()
		}
	})
	b.Run("plain", func(b *testing.B) {
		shares, price := shares.Decimal(), price.Decimal()
		for b.Loop() {
			sum := decimal.Zero
			for range 100 {
				sum = sum.Add(shares.Mul(price))
			}
		}
	})
}

package stages_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

// BenchmarkCodes takes a trade from its bytes into fx-normaliser, for 1,000 stocks in a random order.
func BenchmarkCodes(b *testing.B) {
	b.Run("ISINs", func(b *testing.B) {
		benchmarkCodes(b, func(n int) string { return market.NewISIN(fmt.Sprintf("FR%09d", n)).String() })
	})
	b.Run("tickers of 3 to 16", func(b *testing.B) {
		benchmarkCodes(b, func(n int) string { return fmt.Sprintf("%03d.ON.EXCHANGES", n)[:3+n%14] })
	})
}

func benchmarkCodes(b *testing.B, codeOf func(stock int) string) {
	family, loading := pipelines.Load("cac")
	codec, err := avro.New(avro.Options{})
	if err := errors.Join(loading, err); err != nil {
		b.Fatal(err)
	}
	open := family.Day(calendar.NewDate(2026, time.March, 24)).Open
	random := rand.New(rand.NewPCG(1, 1))
	trades := make([][]byte, 1<<14)
	for i := range trades {
		trade := schemas.Trade{ISIN: codeOf(random.IntN(1000)), Time: open.Time(), Price: decimal.New(1000+random.Int64N(9000), -2), Kind: "trade"}
		trades[i], _ = avro.Marshal(&trade)
	}
	normaliser := fxnormaliser.New(0, 2)
	err = normaliser.Announce(&message.Announcement{Family: "cac", Pipeline: family.Source, Since: open, Version: version.Newest}, nowhere{b})
	var quote domain.Quote
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if err == nil {
			err = codec.DecodeQuote(b.Context(), trades[i%len(trades)], &quote)
		}
		if err == nil {
			quote.Time += calendar.Instant(i)
			err = normaliser.Quote(quote, 0, nowhere{b})
		}
	}
	if err != nil {
		b.Fatal(err)
	}
}

package correct

import (
	"testing"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
)

func TestACancellationCannotGoBackToAWithheldTrade(t *testing.T) {
	quote := func(kind domain.QuoteKind, stamp calendar.Instant) domain.Quote {
		return domain.Quote{Kind: kind, Time: stamp, Price: exact.Fixed{Lo: uint64(stamp)}}
	}
	stock := newStockEdit()
	for _, shown := range []domain.Quote{quote(domain.Traded, 1), quote(domain.Withheld, 2), quote(domain.Released, 5), quote(domain.Traded, 6)} {
		stock.note(shown)
	}
	stock.cancel(new(quote(domain.Cancelled, 6)))
	if stock.closesAtWithheldTrade() {
		t.Error("the released trade is known, and should be the close")
	}
	stock.cancel(new(quote(domain.Cancelled, 5)))
	if !stock.closesAtWithheldTrade() {
		t.Error("the trade before the released one is not known")
	}
}

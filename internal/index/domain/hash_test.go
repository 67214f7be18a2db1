package domain

import (
	"crypto/sha256"
	"encoding/binary"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

func TestEachTypeIsHashedByItsStoredText(t *testing.T) {
	date := calendar.NewDate(2026, time.March, 16)
	price, _ := exact.NewFixed(decimal.RequireFromString("40.20"))
	for _, c := range []struct {
		values []any
		text   string
	}{
		{[]any{"event", Split, market.EUR, true, false}, "event|split|EUR|true|false|"},
		{[]any{date, calendar.Date(0)}, "2026-03-16|1970-01-01|"},
		{[]any{date.At(time.Hour, time.UTC) + 250, calendar.Instant(0)}, "2026-03-16T01:00:00.00025Z|1970-01-01T00:00:00Z|"},
		{[]any{market.NewISIN("FR000012101"), market.ISIN{}}, "FR0000121014||"},
		{[]any{decimal.RequireFromString("-1.50"), decimal.NullDecimal{}, decimal.NewNullDecimal(decimal.New(2, 3)), price}, "-1.5||2000|40.2|"},
		{[]any{Traded, OfficialClose, Cancelled, FirstTraded, ECB}, "trade|official_close|cancel|first_trade|ecb|"},
	} {
		sum := sha256.Sum256([]byte(strings.ReplaceAll(c.text, "|", "\x00")))
		if got, want := Hash(c.values...), int64(binary.BigEndian.Uint64(sum[:])>>1); got != want {
			t.Errorf("%v is not hashed as %q", c.values, c.text)
		}
	}
}

func TestAnEventsIdentityLeavesOutItsEmptyParts(t *testing.T) {
	event := Event{Date: calendar.NewDate(2026, time.March, 16), ISIN: market.NewISIN("FR000012101"), Action: Split, Index: "PX1"}
	if got := event.Identity(); got != "2026-03-16/FR0000121014/split/PX1" {
		t.Errorf("got %s", got)
	}
}

package avro

import (
	"errors"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/avro/direct"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
)

func TestEqualMembersShareMemoryAndRecodingOneLeavesTheOthers(t *testing.T) {
	stock := market.NewISIN("FR000012101")
	holding := func(shares int64) domain.Composition {
		return domain.Composition{Members: []*domain.Member{{ISIN: stock, Shares: decimal.NewFromInt(shares)}}}
	}
	data := must(Marshal(&message.Entry{Reference: &domain.ReferenceData{Compositions: []domain.Composition{holding(5), holding(6)}}}))
	var first, second message.Entry
	if Unmarshal(data, &first) != nil || Unmarshal(data, &second) != nil {
		t.Fatal("the entry cannot be read")
	}
	member := func(entry *message.Entry, i int) *domain.Member { return entry.Reference.Compositions[i].Members[0] }
	if member(&first, 0) != member(&second, 0) || member(&first, 1).Shares.IntPart() != 6 {
		t.Errorf("read %v and %v, and then %v", member(&first, 0), member(&first, 1), member(&second, 0))
	}
	other := market.NewISIN("FR000012102")
	first.ReplaceCodes(func(market.ISIN) market.ISIN { return other })
	if member(&first, 0).ISIN != other || member(&second, 0).ISIN != stock {
		t.Errorf("the codes are %s and %s", member(&first, 0).ISIN, member(&second, 0).ISIN)
	}
	first.Reference.Compositions[0].Members[0] = nil
	if _, err := Marshal(&first); err == nil {
		t.Error("a composition with a missing member was written")
	}
}

func TestForgottenMembersAreDecodedAnew(t *testing.T) {
	decoded := func(shares int64) *domain.Member {
		member := &domain.Member{Shares: decimal.NewFromInt(shares)}
		rows := &domain.ReferenceData{Compositions: []domain.Composition{{Members: []*domain.Member{member}}}}
		encoded, err := Marshal(&message.Entry{Reference: rows})
		var entry message.Entry
		if err := errors.Join(err, Unmarshal(encoded, &entry)); err != nil {
			t.Fatal(err)
		}
		return entry.Reference.Compositions[0].Members[0]
	}
	first := decoded(71_001)
	if decoded(71_001) != first {
		t.Error("an equal member is not shared")
	}
	direct.ForgetShared()
	decoded(time.Now().UnixNano()) // a member that no earlier run has left in the table
	if again := decoded(71_001); again == first || !again.Shares.Equal(first.Shares) {
		t.Errorf("the member is still held, or has %s shares", again.Shares)
	}
}

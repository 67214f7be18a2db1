package correct

import (
	"testing"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

func identityAfter(t *testing.T, change func(*domain.ReferenceData)) identity {
	t.Helper()
	isin := market.NewISIN("FR990000001")
	c := &domain.Correction{By: "Desk", Reason: "Wrong terms"}
	c.Reference.Instruments = []domain.Instrument{{ISIN: isin, Name: "Alpha", Currency: "EUR", Country: "FR"}}
	c.Reference.Events = []domain.Event{{ISIN: isin, Action: domain.Spinoff}}
	change(&c.Reference)
	id, err := identify(c, "")
	if err != nil {
		t.Fatal(err)
	}
	return id
}

func TestIdentityCoversAllThatTheJournalKeeps(t *testing.T) {
	plain := identityAfter(t, func(*domain.ReferenceData) {})
	if plain.full != plain.first {
		t.Errorf("rows that version 1 can hold have two identities: %v", plain)
	}
	for name, change := range map[string]func(*domain.ReferenceData){
		"market":   func(r *domain.ReferenceData) { r.Instruments[0].Market = "XPAR" },
		"flags":    func(r *domain.ReferenceData) { r.Instruments[0].Flags = []string{"holding"} },
		"eligible": func(r *domain.ReferenceData) { r.Events[0].Eligible = true },
	} {
		id := identityAfter(t, change)
		if id.at(version.Newest) == plain.full || id.matches(plain.full, version.Newest) {
			t.Errorf("%s: it passes for the correction without it", name)
		}
		if id.at(version.First) != plain.first {
			t.Errorf("%s: it changes the identity at version 1", name)
		}
		if !id.matches(plain.first, version.First) {
			t.Errorf("%s: sent at version 1, it would apply again after the raise", name)
		}
	}
}

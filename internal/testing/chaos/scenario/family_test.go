package scenario

import (
	"testing"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/schemas"
)

// Faults must meet the state that only thresholds have, and the simulator must give each kind the rates that it takes.
func TestTheOtherKindsCloseFirmAndPassTheirThresholds(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	family, err := SmallFamily("small", "S", "09:30", "09:35")
	must(err)
	family, err = WithOtherKinds(family)
	must(err)
	const days = 8
	s, err := New(t.TempDir(), []*rules.Family{family}, simulate.Options{Seed: 1, Stocks: 8, Days: days, TradesPerDay: 300, Actions: true, AllInputs: true})
	must(err)
	var results chain.Results
	cores := chain.New(1, &results)
	must(s.Load(cores))
	must(s.Play(func(tick int) error { return s.Ticks[tick].Send(cores) }, nil))

	count := map[string]int{}
	for _, closed := range results.Closes {
		count[closed.Status]++
	}
	for _, derivation := range results.Derivations {
		count["resets"] += len(derivation.Resets)
	}
	for _, standing := range results.Standings {
		count[standing.State]++
	}
	if count[schemas.StatusClosing] != days*len(family.Indices) || count["resets"] == 0 || count[schemas.StandingSuspended] == 0 {
		t.Errorf("counted %v, with the rejects %v", count, results.Rejects)
	}
}

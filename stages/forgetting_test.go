package stages_test

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

// lastState is a chain.Watcher that keeps price-calculator's state.
type lastState struct{ *state.PriceState }

func (l *lastState) Witness(v state.Valuation)           { l.PriceState = v.Family }
func (*lastState) Derived(*chain.Family, *message.Batch) {}

// twoYears returns the plan of a market with an event each day, and a command on the first.
func twoYears(t *testing.T) *feed.Plan {
	family, err := pipelines.Load("cac40-2009")
	if err != nil {
		t.Fatal(err)
	}
	plan := &feed.Plan{Families: []*rules.Family{family}, WithMarket: true, WithoutPortfolios: true}
	first := calendar.NewDate(2024, time.January, 2)
	dir := t.TempDir()
	err = simulate.Write(dir, plan.Families, simulate.Options{Seed: 1, Stocks: 16, FirstDay: first, Days: 500, Actions: true, ReviewEvery: 63})
	if err == nil {
		plan.Data, err = folder.Read(os.DirFS(dir), folder.Options{Families: plan.Families})
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { plan.Data.Close() })
	plan.Data.Commands = []domain.Command{{Order: domain.MarkFirm, Time: first.At(10*time.Hour, family.Zone), By: "desk", Reason: "a test"}}
	return plan
}

func TestOldRowsAreForgottenAndStillApplyOnce(t *testing.T) {
	plan := twoYears(t)
	var results chain.Results
	var kept lastState
	stages := chain.New(1, &results)
	stages.Watcher = &kept
	first := plan.Data.FirstDay
	rates := &message.Entry{Family: plan.Families[0].Name, Reference: &domain.ReferenceData{Interest: []domain.Interest{
		{Name: "ESTR", Date: first, Rate: decimal.New(1, -2)},
		{Name: "ESTR", Date: first + 1, Rate: decimal.New(2, -2)},
	}}}
	load := func() error { return errors.Join(plan.Reference(stages), stages.Entry(rates), plan.Announce(stages)) }
	err := load()
	if err == nil {
		_, err = plan.Market(stages, func(feed.Pause) error { return nil })
	}
	if err != nil {
		t.Fatal(err)
	}

	// The oldest book is at most twice a correction's reach old, which is under 100 calendar days.
	oldest := plan.Data.LastDay - 100 - limits.RememberedDays
	for _, taken := range kept.Taken {
		if taken.Date < oldest {
			t.Fatalf("a row of %s is still remembered on %s", taken.Date, plan.Data.LastDay)
		}
	}
	if interest := kept.Ledger.Interest; len(interest) != 1 || interest[0].Date != first+1 {
		t.Errorf("only the later interest rate counts, and %v are kept", interest)
	}

	remembered := len(kept.Taken)
	results = chain.Results{}
	if err := load(); err != nil {
		t.Fatal(err)
	}
	if len(kept.Taken) != remembered || len(kept.Commands) > 0 || len(kept.Ledger.Interest) != 1 || len(results.Closes)+len(results.Adjustments) > 0 {
		t.Errorf("loading again took %d rows and %d commands, and gave %d closes", len(kept.Taken)-remembered, len(kept.Commands), len(results.Closes))
	}
	for _, reject := range results.Rejects {
		if reject.Severity != schemas.SeverityWarning || !strings.Contains(reject.Reason, "too old to be remembered") {
			t.Errorf("loading again gave %s: %s", reject.Severity, reject.Reason)
		}
	}
	if len(results.Rejects) == 0 {
		t.Error("old rows were passed over without a warning")
	}
}

package review_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/publish/report"
)

// withReview returns a ladder of companies, for the review of December in a family of the price indices A, B and C.
// Its cut-off is 2025-11-21, and its weighting day 2025-12-17.
func withReview(t *testing.T, companies int, section string) *world {
	return ladder(t, `{family: own, currency: EUR, time_zone: Europe/Paris, session: {open: "09:00", end: "17:30"},
  indices: [{code: A}, {code: B}, {code: C}], review: `+section+"}\n", december, companies)
}

// score gives companies 1, 2 and so on a score from before the cut-off.
func (w *world) score(name string, values ...string) {
	for i, value := range values {
		w.write("scores", fmt.Sprintf("2025-10-01,#%d,%s,%s", i+1, name, value))
	}
}

func (w *world) withoutSizes() {
	for _, s := range w.stocks {
		s.shares = ""
		s.float = ""
	}
}

func TestEqualWeightsAreEqualAtTheWeightingCloses(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		size := 2 + random.IntN(30)
		w := withReview(t, size, "{selection: [{index: A, size: rest}], weighting: {by: equal}}")
		w.withoutSizes()
		w.write("fx", "2025-11-03,USD,1.1,ecb", "2025-12-16,USD,1.25,ecb")
		inEuros := map[int]decimal.Decimal{}
		for n := 1; n <= size; n++ {
			inEuros[n] = decimal.New(1+random.Int64N(1e8), -3)
			price := inEuros[n]
			switch random.IntN(4) {
			case 0:
				w.stocks[n].currency = "USD"
				price = price.Mul(dec("1.25"))
			case 1:
				w.write("actions", fmt.Sprintf("2025-12-01,#%d,split,3,1", n))
			case 2: // After the weighting day, so the composition has twice the shares.
				w.write("actions", fmt.Sprintf("2025-12-19,#%d,split,2,1", n))
				inEuros[n] = inEuros[n].Mul(dec("0.5"))
			}
			w.weighAt(n, price.String())
		}
		o := w.run()
		o.has("A", span(1, size)...)
		want := dec("1e9").DivRound(decimal.NewFromInt(int64(size)), 18)
		for _, member := range o.composition("A", "").Members {
			value := member.Shares.Mul(member.FreeFloat).Mul(member.Capping).Mul(inEuros[number(member.ISIN)])
			if value.Sub(want).Abs().GreaterThan(dec("1e-6")) {
				t.Errorf("seed %d: %s is worth %s, not %s", seed, member.ISIN, value, want)
			}
		}
	}
}

func TestScoresScreenRankAndWeight(t *testing.T) {
	w := withReview(t, 7, `{selection: [{index: A, size: 3}], screens: [{score: risk, min: -1, max: 2}],
  ranking: {score: ESG}, weighting: {by: score, score: yield, cap: 50%, launch_value: 1000}}`)
	w.withoutSizes()
	w.score("esg", "10", "90", "80", "70", "60", "", "50")
	w.score("Risk", "0", "2.1", "2", "-1", "-1.5", "0", "0")
	w.score("yield", "1", "1", "8", "3", "1", "1", "1")
	w.write("scores", "2025-11-21,#1,esg,55", "2025-11-24,#7,esg,99") // On the cut-off, and after it.
	for n := 1; n <= 7; n++ {
		w.weighAt(n, "5")
	}
	o := w.run()
	o.has("A", 1, 3, 4)
	// 8 of 12 is held at 50%, and 3 and 1 share the rest.
	o.holds("A", 3, "100 1 1")
	o.holds("A", 4, "75 1 1")
	o.holds("A", 1, "25 1 1")
	says(t, o.company(2).Reason, "its score risk of 2.1 is over 2")
	says(t, o.company(5).Reason, "its score risk of -1.5 is under -1")
	o.warns("no score esg by the cut-off in scores.csv, so not selected: " + isin(6).String())

	var ranking, page bytes.Buffer
	if err := errors.Join(report.Ranking(&ranking, o.Result), report.HTML(&page, o.Result)); err != nil {
		t.Fatal(err)
	}
	says(t, ranking.String(), "status,score_esg,date_of_score_esg,score_risk,")
	says(t, ranking.String(), "final,55,2025-11-21,0,2025-10-01,1,2025-10-01")
	says(t, page.String(), "Score <bdi>yield</bdi>")
}

func TestTheLowestScoreCanBeBestAndTiesGoToTheLarger(t *testing.T) {
	w := withReview(t, 4, "{selection: [{index: A, size: 2}], ranking: {score: carbon, best: lowest}}")
	w.score("carbon", "9", "5", "5", "-2")
	w.stocks[3].shares = "2000000"
	w.run().has("A", 3, 4)
}

func TestAnEmptyValueWithdrawsAScoreAndARenameKeepsIt(t *testing.T) {
	w := withReview(t, 3, "{selection: [{index: A, size: 1}], ranking: {score: esg}}")
	w.score("esg", "1", "2", "3")
	w.write("scores", "2025-11-03,#3,esg,")
	w.rename(2, 300, "2025-11-03")
	w.write("actions", "2025-11-03,#2,rename,,,,,,#300")
	w.run().has("A", 300)
}

func TestMissingScoresAreFaults(t *testing.T) {
	w := withReview(t, 2, "{selection: [{index: A, size: 2}], weighting: {score: esg}}")
	w.fails(`no company has the score "esg"`, "missing or empty")
	w.score("egs", "1", "2")
	w.fails(`which has "egs" from 2025-10-01`)
	w.score("esg", "1", "0")
	w.fails("no score esg above 0", isin(2).String())
}

const bestOfTheLargest = `{selection: [{index: A, size: 4}, {index: C, size: rest},
  {index: B, from: A, size: 2, ranking: {score: esg}, weighting: {by: equal, launch_value: 1000}}]}`

func TestASubsetSelectsFromTheNewMembersOfAnotherIndex(t *testing.T) {
	w := withReview(t, 6, bestOfTheLargest)
	w.hold("A", 1, 2, 3, 6)
	w.score("esg", "1", "3", "2", "4", "9", "9")
	w.weighAt(2, "10")
	w.weighAt(4, "40")
	o := w.run()
	o.has("A", 1, 2, 3, 4)
	o.has("C", 5, 6)
	o.has("B", 2, 4)
	o.holds("A", 2, "1000000 1 1")
	o.holds("B", 2, "50 1 1")
	o.holds("B", 4, "12.5 1 1")
	says(t, o.company(4).Reason, "place 4 for A: within the first 4; place 1 for B")

	w.write("decisions", "2025-12,B,#4,out,A controversy")
	o = w.run()
	o.has("A", 1, 2, 3, 4)
	o.has("B", 2, 3)
	w.write("decisions", "2025-12,B,#1,in,A client's wish")
	w.run().has("B", 1, 2)
}

func TestASubsetOfAGivenIndexNeedsDataOnlyForItsMembers(t *testing.T) {
	w := withReview(t, 5, "{selection: [{index: B, from: A, size: 2}], ranking: {score: esg}, weighting: {by: equal}}")
	w.withoutSizes()
	w.add(6) // It has no price.
	w.score("esg", "1", "2", "3", "4", "5")
	w.fails("B selects from A, which has no composition by 2025-12-22")
	w.hold("A", 1, 2, 3)
	w.run().has("B", 2, 3)
	w.write("compositions", "A,2025-12-22,#1,1", "A,2025-12-22,#2,1", "A,2025-12-22,#4,1", "A,2025-12-23,#5,1")
	w.run().has("B", 2, 4)
}

func TestAReviewAsksOnlyForWhatItsRulesUse(t *testing.T) {
	for section, fault := range map[string]string{
		"{selection: [{index: A, size: 3}], weighting: {by: equal}}":                          "",
		"{selection: [{index: A, size: 2}], weighting: {by: equal}}":                          "no shares",
		"{selection: [{index: A, size: 3}]}":                                                  "no shares",
		"{selection: [{index: A, size: 2}], ranking: {by: turnover}, weighting: {by: equal}}": "",
		"{selection: [{index: A, size: 3}], velocity: {annual: 1%}, weighting: {by: equal}}":  "no free_float",
	} {
		w := withReview(t, 3, section)
		w.withoutSizes()
		if fault == "" {
			w.run()
		} else {
			w.fails(fault)
		}
	}
}

func TestAnEmptyFreeFloatIsOneWhereNoRuleScreensOnIt(t *testing.T) {
	w := withReview(t, 2, "{selection: [{index: A, size: 2}]}")
	w.stocks[1].float = ""
	w.stocks[2].float = "0.5"
	o := w.run()
	o.holds("A", 1, "1000000 1 1")
	o.holds("A", 2, "1000000 0.5 1")
	o.warns("an empty free_float is taken as 1: " + isin(1).String())
}

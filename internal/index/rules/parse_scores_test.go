package rules_test

import (
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
)

// reviewFile has a line of its own, the fifth, after a review's first tier.
func reviewFile(line string) []byte {
	return []byte(`{family: f, currency: EUR, time_zone: UTC, session: {open: "09:00", end: "17:00"},
 indices: [{code: A}, {code: B}, {code: C}], review: {
  selection: [
   {index: A, size: 10}
   ` + line + "}}\n")
}

func TestImpossibleScoresAndSubsetsNameTheirLine(t *testing.T) {
	for line, want := range map[string]string{
		"], ranking: {by: score}":                                       "ranking.score: is required",
		"], ranking: {by: turnover, score: esg}":                        "needs by: score",
		"], ranking: {best: lowest}":                                    "is only for ranking by a score",
		"], ranking: {by: equal}":                                       `unknown value "equal"`,
		"], ranking: {score: =cmd()}":                                   "must be a name",
		"], screens: [{score: esg, min: 2, max: 1}]":                    "is below min",
		"], weighting: {by: equal, phase_in_days: 2}":                   "is only for weighting by liquidity",
		"], weighting: {by: equal, interim_update: shares}":             "is only for weighting by capitalisation",
		", {index: B, from: A, size: 11}]":                              "A has only 10 members",
		", {index: B, from: B, size: 1}]":                               "cannot select from itself",
		", {index: B, from: X, size: 1}]":                               "is not a price index",
		", {index: B, from: C, size: 1}, {index: C, size: 5}]":          "C must come before B",
		", {index: B, from: A, size: 1}, {index: C, union: [B]}]":       "cannot be part of a union",
		", {index: B, size: 1, ranking: {score: esg}}]":                 "needs from",
		", {index: B, from: A, size: 4, weighting: {cap: 20%}}]":        "4 companies cannot meet a cap of 20%",
		", {index: B, from: A, size: 4, committee: true}]":              "cannot go with from",
		"], weighting: {by: equal}}, actions: {shares_change_above: 5%": "cannot go with actions.shares_change_above",
	} {
		_, err := rules.Parse("p.yaml", reviewFile(line))
		if err == nil || !strings.HasPrefix(err.Error(), "p.yaml:5: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q on line 5, got %v", line, want, err)
		}
	}
}

func TestVersionOneRefusesWhatItsReplicasCannotRead(t *testing.T) {
	for _, line := range []string{
		"], ranking: {score: esg}", "], weighting: {by: equal}", "], screens: [{score: esg}]",
		", {index: B, from: A, size: 1}]", ", {index: B, size: 1, weighting: {by: capitalisation}}]",
	} {
		if parse(t, string(reviewFile(line))).CheckVersion(version.First) == nil {
			t.Errorf("%s is taken at version 1", line)
		}
	}
}

package doubt_test

import (
	"os"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
)

func TestTheManualHasEveryKindAndSetting(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/quality.md")
	if err != nil {
		t.Fatal(err)
	}
	names := slices.Clone(rules.QualityKeys)
	for _, spec := range doubt.Table {
		names = append(names, string(spec.Kind))
		if spec.Setting != "" && !slices.Contains(rules.QualityKeys, spec.Setting) {
			t.Errorf("%s has the setting %q, which pipeline files lack", spec.Kind, spec.Setting)
		}
		if kind, isDoubt := doubt.Reported(doubt.Doubt{Kind: spec.Kind}.Report()); !isDoubt || kind != spec.Kind {
			t.Errorf("the report of %s reads back as %q", spec.Kind, kind)
		}
	}
	for _, name := range names {
		if !strings.Contains(string(manual), "`"+name+"`") {
			t.Errorf("docs/quality.md lacks %s", name)
		}
	}
}

func TestALevelCarriesFewAndShortDoubts(t *testing.T) {
	var doubts []doubt.Doubt
	for _, spec := range doubt.Table {
		long := doubt.Doubt{Kind: spec.Kind, Name: strings.Repeat("é", limits.TextBytes), Detail: strings.Repeat("é", limits.TextBytes)}
		doubts = doubt.Add(doubt.Add(doubts, long), long)
	}
	if len(doubts) != limits.DoubtsPerLevel || doubts[0].Same(doubts[1]) {
		t.Fatalf("it carries %d doubts, beginning with %s and %s", len(doubts), doubts[0].Kind, doubts[1].Kind)
	}
	first := doubts[0]
	if len(first.Name) > limits.DoubtNameBytes || len(first.Detail) > limits.DoubtDetailBytes || !utf8.ValidString(first.Name+first.Detail) {
		t.Errorf("its texts are %q and %q", first.Name, first.Detail)
	}
}

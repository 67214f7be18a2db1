package pipelines

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/rules"
)

func TestBuiltInPipelinesHaveEveryIndex(t *testing.T) {
	want := map[string]int{"cac": 25, "cac-pme": 4, "cac40-2009": 3}
	if len(Names()) != len(want) {
		t.Fatalf("built in: %v", Names())
	}
	for _, name := range Names() {
		family, err := Load(name)
		if err != nil {
			t.Fatal(err)
		}
		if family.Name != name || len(family.Indices) != want[name] {
			t.Errorf("%s is called %s and has %d indices", name, family.Name, len(family.Indices))
		}
	}
}

// Each row of a reference table has a name, ISIN, code, two vendor codes, base date and base value.
func TestIndicesAreThoseOfTheRuleBooks(t *testing.T) {
	shared := os.Getenv("DIVISOR_SHARED")
	if shared == "" {
		t.Skip("DIVISOR_SHARED does not name the folder with the rule books")
	}
	row := regexp.MustCompile(`((?:FR|QS)\d{10})\s(\w+)\s(\S+)\s(\.? ?\w+)\s(\d\d-\d\d-)(?:20)?(\d\d)\s(\S+)\s`)
	rows := 0
	for book, name := range map[string]string{"cac-family-2018": "cac", "cac-mid-60-decrement-2018": "cac", "cac-pme-2018": "cac-pme"} {
		for _, cells := range row.FindAllStringSubmatch(string(must(os.ReadFile(filepath.Join(shared, "rulebooks", book+".txt")))), -1) {
			rows++
			i := must(Load(name)).Index(cells[2])
			want := []string{cells[1], cells[3], strings.ReplaceAll(cells[4], " ", ""), cells[5] + cells[6], cells[7]}
			if got := []string{i.ISIN, i.Bloomberg, i.Reuters, i.BaseDate.UTC().Format("02-01-06"), i.BaseValue.String()}; !slices.Equal(got, want) {
				t.Errorf("%s is %v, want %v", i.Code, got, want)
			}
		}
	}
	if rows != 28 { // The family book's table is cut off before CACTR.
		t.Errorf("found %d rows", rows)
	}
}

func TestDerivedIndicesFollowTheirPriceIndex(t *testing.T) {
	for _, name := range Names() {
		family := must(Load(name))
		for _, index := range family.Indices {
			suffix := map[rules.Kind]string{kinds.Net: " NR", kinds.Gross: " GR"}[index.Kind]
			if suffix != "" && index.Name != family.Index(index.Underlying).Name+suffix {
				t.Errorf("%s, a %s index, derives from %s", index.Name, index.Kind, index.Underlying)
			}
		}
	}
}

func TestLoadOfAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mine.yaml")
	if _, err := Load(path); err == nil || !strings.Contains(err.Error(), "cac, cac-pme, cac40-2009") {
		t.Errorf("a missing file gives %v", err)
	}
	cac := must(Load("cac"))
	if err := os.WriteFile(path, []byte(cac.Source), 0o600); err != nil {
		t.Fatal(err)
	}
	if must(Load(path)).Digest != cac.Digest {
		t.Error("a copy of a built-in file is another family")
	}
}

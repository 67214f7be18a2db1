package review_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/publish/report"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestReviewCasesComeOutToTheLastDigit(t *testing.T) {
	cases := must(filepath.Glob("../../../testdata/cases/review-*"))
	if len(cases) == 0 {
		t.Fatal("testdata/cases has no review cases")
	}
	for _, dir := range cases {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			var facts struct{ Pipeline, Review string }
			if err := json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "case.json"))), &facts); err != nil {
				t.Fatal(err)
			}
			w := newWorld(t, facts.Pipeline, facts.Review)
			data := must(folder.Read(os.DirFS(filepath.Join(dir, "data")), folder.Options{Families: []*rules.Family{w.family}}))
			defer data.Close()
			var written bytes.Buffer
			if err := report.Compositions(&written, must(review.Run(t.Context(), w.family, w.schedule, &data.Tables, data))); err != nil {
				t.Fatal(err)
			}
			got := must(csv.NewReader(&written).ReadAll())
			want := must(csv.NewReader(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, "expected", "compositions.csv"))))).ReadAll())
			slices.SortFunc(want[1:], slices.Compare)
			if len(got) != len(want) {
				t.Fatalf("%d rows, want %d", len(got), len(want))
			}
			for i := range want {
				if !slices.Equal(got[i][:len(want[i])], want[i]) {
					t.Errorf("got %v, want %v", got[i], want[i])
				}
			}
		})
	}
}

package review

import (
	"testing"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
)

func TestTheReportHasWordsForEveryChangeToABasket(t *testing.T) {
	for _, spec := range domain.Actions() {
		what := describeChange(&book.Effect{Action: spec.Action}, &Company{Instrument: &dataset.Instrument{}})
		if (what == "") != (spec.Change == domain.KeepsShares) {
			t.Errorf("%s is described as %q", spec.Action, what)
		}
	}
}

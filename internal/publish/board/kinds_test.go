package board

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

func TestEveryKindHasALabelAndAStageOnTheBoard(t *testing.T) {
	module := httptest.NewRecorder()
	newAPI(storeAt("2026-04-02 10:00:01"), newPortfolios(nil, nil)).routes().ServeHTTP(module, httptest.NewRequest(http.MethodGet, "/kinds.js", nil))
	for _, kind := range kinds.All {
		if !strings.Contains(module.Body.String(), fmt.Sprintf("[%q,%q]", kind.Name, kind.Label)) {
			t.Errorf("the pages get no label for %s: %s", kind.Name, module.Body)
		}
		stage := stageOf(string(kind.Name))
		if !slices.ContainsFunc(topology.Stages, func(known topology.Stage) bool { return known.Name == stage }) {
			t.Errorf("%s is calculated by %q, which is no stage", kind.Name, stage)
		}
	}
}

package e2e_test

import (
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/ingest/starter"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// fromTemplates writes the starter folder with the templates of derived indices. Its last day has trades.
func fromTemplates(t *testing.T) madeUp {
	dir := t.TempDir()
	e2e.MustDivisor(t, "init", dir, "--template", "leverage", "--template", "currency", "--template", "dividend-points", "--template", "decrement")
	return madeUp{filepath.Join(dir, "pipeline.yaml"), filepath.Join(dir, "data")}
}

func TestEachTemplateValidatesWithoutAWarning(t *testing.T) {
	for _, name := range starter.Templates() {
		dir := t.TempDir()
		e2e.MustDivisor(t, "init", dir, "--template", name)
		e2e.MustDivisor(t, "validate", "--strict", "--pipeline", filepath.Join(dir, "pipeline.yaml"), "--data", filepath.Join(dir, "data"))
	}
}

func TestValidateNamesTheRatesThatDerivedIndicesLack(t *testing.T) {
	m := fromTemplates(t).edited(t, map[string]func(string) string{
		"interest.csv": replacing("2026-03-02,ESTR", "2026-03-02,EONIA"),
		"fx.csv":       replacing("2026-03-02.*\n", ""),
	})
	result := e2e.Divisor(t, "validate", "--pipeline", m.pipeline, "--data", m.data)
	for _, want := range []string{"no rate of ESTR in interest.csv up to 2026-03-02", "no index takes are left out: EONIA", "currencies of MINEUSD with no rate"} {
		if !strings.Contains(result.Stdout+result.Stderr, want) {
			t.Errorf("nothing is said of %q:\n%s%s", want, result.Stdout, result.Stderr)
		}
	}
}

func TestDerivedIndicesAreCorrectedExplainedAndAuditedInADeployment(t *testing.T) {
	// The three euro stocks fall by a fifth on the last morning, which takes the index past the threshold of MINEX3.
	right := fromTemplates(t).edited(t, map[string]func(string) string{"trades.csv": func(text string) string {
		return text + "2026-03-06T10:00:00+01:00,FR9900000012,33.8,1,trade\n2026-03-06T10:00:00+01:00,FR9900000020,47,1,trade\n" +
			"2026-03-06T10:00:00+01:00,NL9900000034,8.2,1,trade\n"
	}})
	d := right.edited(t, map[string]func(string) string{"interest.csv": replacing("(2026-03-05,ESTR),.*", "$1,-9%")}).deploy(t)
	e2e.MustDivisor(t, onDeployment(d, "correct", "--by", "Index desk", "--reason", "A wrong rate", "--yes",
		"--data", folderOf(t, map[string]string{"interest.csv": right.rows(t, "interest.csv", "2026-03-05")}))...)
	d.Drain()

	corrected := standing(e2e.Read[schemas.Close](d, core.Closes))
	fresh := standing(e2e.Read[schemas.Close](right.deploy(t), core.Closes))
	if len(fresh) != 11*4 || !maps.Equal(corrected, fresh) {
		t.Errorf("the corrected closes are\n%v, and those of a fresh run\n%v", corrected, fresh)
	}

	formulas := func(args ...string) string {
		_, text, _ := strings.Cut(e2e.MustDivisor(t, args...).Stdout, "\nFormulas\n")
		return text
	}
	published := formulas(onDeployment(d, "explain", "MINEX3", "2026-03-06")...)
	if calculated := formulas("explain", "MINEX3", "2026-03-06", "--pipeline", right.pipeline, "--data", right.data); published != calculated {
		t.Errorf("the deployment explains\n%s\nand the folder\n%s", published, calculated)
	}
	for _, want := range []string{"((−2) × 0.0192 − 0) × 1 / 360", "Reset 1 was at 2026-03-06T09:00:15Z", "USD per EUR"} {
		if !strings.Contains(published, want) {
			t.Errorf("the explanation lacks %q:\n%s", want, published)
		}
	}
	e2e.MustDivisor(t, onDeployment(d, "audit")...)
}

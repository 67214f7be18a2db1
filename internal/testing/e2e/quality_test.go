package e2e_test

import (
	"bytes"
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/cli/audit"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// wantAllFirm fails the test if a run with those flags has an indicative level or close, or no close at all.
func wantAllFirm(t *testing.T, flags ...string) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	result := e2e.MustDivisor(t, append([]string{"run", "--out", out}, flags...)...)
	closes := fileBytes(t, out, "closes.csv")
	if !bytes.Contains(closes, []byte(",closing")) {
		t.Fatalf("there is no firm close:\n%s", result.Stderr)
	}
	if bytes.Contains(closes, []byte("indicative")) || bytes.Contains(fileBytes(t, out, "levels.csv"), []byte("indicative")) {
		t.Errorf("a false alarm:\n%s", result.Stderr)
	}
}

func TestTheSampleAndTheStarterFolderAreFirm(t *testing.T) {
	wantAllFirm(t, "--strict")
	dir := filepath.Join(t.TempDir(), "mine")
	e2e.MustDivisor(t, "init", dir)
	wantAllFirm(t, "--strict", "--pipeline", filepath.Join(dir, "pipeline.yaml"), "--data", filepath.Join(dir, "data"))
}

func TestPublishedClosesAreFirm(t *testing.T) {
	wantAllFirm(t, "--pipeline", "cac", "--data", e2e.LoadSharedCase(t, "cac40-2018").Data())
	for _, name := range publishedCases(t) {
		t.Run(name, func(t *testing.T) {
			c := e2e.LoadSharedCase(t, name)
			wantAllFirm(t, "--pipeline", filepath.Join(c.Dir, c.Pipeline), "--data", convertedData(t, c))
		})
	}
}

func TestValidateAndRunGiveTheSameWarnings(t *testing.T) {
	for name, kind := range map[string]string{
		"rate-off-by-100":          "doubt rate_jump: the rate of USD jumped from 1.1 to 110 on 2025-03-05",
		"dividend-above-the-price": "doubt refused_dividend: the dividend of 150 of FR9900000012 (Company A)",
		"stale-price":              "doubt stale_price: FR9900000012 (Company A) has had no price since 2025-03-03",
	} {
		t.Run(name, func(t *testing.T) {
			flags := []string{"--strict", "--pipeline", "cac", "--data", e2e.LoadCase(t, "quality/"+name).Data()}
			validated := e2e.Divisor(t, append([]string{"validate"}, flags...)...)
			ran := e2e.Divisor(t, append([]string{"run"}, flags...)...)
			for command, result := range map[string]e2e.Result{"validate": validated, "run": ran} {
				if result.Exit != 1 || strings.Count(result.Stderr, kind) != 1 {
					t.Errorf("%s must exit with 1 and say %q once; it gave %d:\n%s", command, kind, result.Exit, result.Stderr)
				}
			}
			for line := range strings.Lines(validated.Stderr) {
				if warning, found := strings.CutPrefix(line, "warning: "); found && !strings.Contains(ran.Stderr, strings.TrimPrefix(warning, "cac: ")) {
					t.Errorf("run does not warn: %s", warning)
				}
			}
		})
	}
}

func TestRunAndExplainSayWhyACloseIsIndicative(t *testing.T) {
	flags := []string{"--pipeline", "cac", "--data", e2e.LoadCase(t, "quality/tenfold-auction").Data()}
	const why = "FR9900000012 (Company A) jumped from 100 to 1000 on 2025-03-04"
	ran := e2e.MustDivisor(t, append([]string{"run"}, flags...)...).Stderr
	if !strings.HasSuffix(ran, "2 close(s) are indicative, and must not be relied on:\n  2025-03-04 PX1, PX1GR: "+why+"\n") {
		t.Errorf("run does not end with the indicative closes:\n%s", ran)
	}
	explained := e2e.MustDivisor(t, append([]string{"explain", "PX1GR", "2025-03-04"}, flags...)...).Stdout
	if !strings.Contains(explained, "This close is indicative.\n    "+why+" (price_jump, since 2025-03-04T16:") {
		t.Errorf("explain does not give the reason:\n%s", explained)
	}
}

func TestAuditAllowsForCompactedStandingsButNotForALostLastOne(t *testing.T) {
	d := e2e.Deploy(t, topology.Layout{TradesPartitions: 2, FamilyPartitions: 2})
	d.Start(runtime.Options{})
	madeUp{"cac", e2e.LoadCase(t, "quality/day-without-data").Data()}.load(t, d)
	// PX1 is indicative on the first day, and firm on the second.
	without := func(sequence int64) *e2e.Deployment {
		picked := func(standing *schemas.Standing) bool { return standing.Sequence == sequence }
		return forgery(t, d, forging(picked, func(*schemas.Standing) []any { return nil }))
	}
	result, err := audit.Run(t.Context(), without(1).Cluster, audit.Options{})
	if err != nil || result.Equal[core.Standings] != 1 || result.Expired[core.Standings] != 1 {
		t.Errorf("without the first standing: %+v, %v", result, err)
	}
	if _, err := audit.Run(t.Context(), without(2).Cluster, audit.Options{}); !errors.Is(err, audit.ErrDifferent) {
		t.Errorf("without the last standing: %v", err)
	}
}

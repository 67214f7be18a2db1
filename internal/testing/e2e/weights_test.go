package e2e_test

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// withWeights writes the starter folder with an index by weights and a price-weighted one. Its last day has trades.
func withWeights(t *testing.T) madeUp {
	dir := t.TempDir()
	e2e.MustDivisor(t, "init", dir, "--template", "weights", "--template", "price-weighted")
	return madeUp{filepath.Join(dir, "pipeline.yaml"), filepath.Join(dir, "data")}
}

func appending(rows string) func(string) string {
	return func(text string) string { return text + rows }
}

// withRename has Alpha go on as ALPHA from 5 March, in a family that lists its instruments by the old code.
func withRename(t *testing.T, m madeUp) madeUp {
	newCode := replacing("(?m)^(2026-03-0[56][^,]*),FR9900000012", "$1,ALPHA")
	m = m.edited(t, map[string]func(string) string{
		"instruments.csv": appending("ALPHA,Alpha,EUR,XPAR,FR\n"),
		"actions.csv":     appending("2026-03-05,FR9900000012,rename,,,,,,ALPHA,\n"),
		"prices.csv":      newCode,
		"trades.csv":      newCode,
	})
	listed := "instruments: [FR9900000012, FR9900000020, NL9900000034, US9900000046]\n" + string(fileBytes(t, m.pipeline))
	m.pipeline = filepath.Join(t.TempDir(), "pipeline.yaml")
	succeed(t, os.WriteFile(m.pipeline, []byte(listed), 0o644))
	return m
}

func TestARenameChangesNoPublishedLevel(t *testing.T) {
	plain := withWeights(t)
	run := func(m madeUp) string {
		out := filepath.Join(t.TempDir(), "out")
		e2e.MustDivisor(t, "run", "--strict", "--pipeline", m.pipeline, "--data", m.data, "--out", out, "--daily-files")
		return out
	}
	want := run(plain)
	got := run(withRename(t, plain))
	for _, file := range []string{"closes.csv", "levels.csv"} {
		if string(fileBytes(t, got, file)) != string(fileBytes(t, want, file)) {
			t.Errorf("the rename changes %s", file)
		}
	}
	var coming string
	succeed(t, filepath.WalkDir(got, func(path string, _ os.DirEntry, err error) error {
		if filepath.Base(path) == "coming.csv" {
			coming += string(fileBytes(t, path))
		}
		return err
	}))
	for _, row := range []string{",as_of,weight,new_shares", "rename,,FR9900000012,Alpha,", ",ALPHA,,,,,,,,", "MINEW,FR9900000020,Beta,,,,,,,,,,,,1,1,,0.25,"} {
		if !strings.Contains(coming, row) {
			t.Errorf("no coming.csv has %q:\n%s", row, coming)
		}
	}
}

func TestWeightsAndRenamesAreCorrectedExplainedAndAuditedInADeployment(t *testing.T) {
	right := withRename(t, withWeights(t))
	// The weights of 6 March hold at the wrong close.
	d := right.edited(t, map[string]func(string) string{"prices.csv": replacing("(2026-03-05,ALPHA),[^,\n]*", "$1,45")}).deploy(t)
	e2e.MustDivisor(t, onDeployment(d, "correct", "--by", "Index desk", "--reason", "A wrong close", "--yes",
		"--data", folderOf(t, map[string]string{"prices.csv": right.rows(t, "prices.csv", "2026-03-05,ALPHA")}))...)
	d.Drain()

	corrected := standing(e2e.Read[schemas.Close](d, core.Closes))
	fresh := standing(e2e.Read[schemas.Close](right.deploy(t), core.Closes))
	if len(fresh) != 5*4 || !maps.Equal(corrected, fresh) {
		t.Errorf("the corrected closes are\n%v, and those of a fresh run\n%v", corrected, fresh)
	}
	for _, want := range []struct{ index, date, text string }{
		{"MINEPW", "2026-03-05", "the index is price-weighted, so its shares stay"},
		{"MINEPW", "2026-03-05", "the stock goes on as ALPHA"},
		{"MINEW", "2026-03-06", "by weight at the closes of 2026-03-05"},
	} {
		if text := e2e.MustDivisor(t, onDeployment(d, "explain", want.index, want.date)...).Stdout; !strings.Contains(text, want.text) {
			t.Errorf("the explanation lacks %q:\n%s", want.text, text)
		}
	}
	e2e.MustDivisor(t, onDeployment(d, "audit")...)
}

func TestImpossibleWeightsAndRenamesAreRefusedWithTheirLine(t *testing.T) {
	m := withWeights(t)
	const members = "index,date,isin,shares,weight,as_of\n"
	const actions = "date,isin,action,new,old,other,index,new_shares\n"
	for _, c := range []struct{ file, text, says string }{
		{"compositions.csv", members + "MINEW,2026-03-03,FR9900000012,,0,\n", "must be above 0"},
		{"compositions.csv", members + "MINEW,2026-03-03,FR9900000012,,,\n", "shares"},
		{"compositions.csv", members + "MINEW,2026-03-03,FR9900000012,,1,2026-03-03\n", "must be before the date"},
		{"compositions.csv", members + "MINEW,2026-03-03,FR9900000012,,1,\nMINEW,2026-03-03,FR9900000020,5,,\n", "one has shares and the other a weight"},
		{"compositions.csv", members + "MINEPW,2026-03-03,FR9900000012,,1,\n", "price-weighted"},
		{"actions.csv", actions + "2026-03-04,FR9900000012,rename,,,,,\n", "needs a value for other"},
		{"actions.csv", actions + "2026-03-04,FR9900000012,rename,,,FR9900000020,MINE,\n", "holds for all indices"},
		{"actions.csv", actions + "2026-03-04,FR9900000012,rename,,,US9900000046,,\n", "a change of currency"},
		{"actions.csv", actions + "2026-03-04,FR9900000012,split,2,1,,,no\n", "no use for new_shares"},
	} {
		bad := m.edited(t, map[string]func(string) string{c.file: func(string) string { return c.text }})
		checkRefusal(t, e2e.Divisor(t, "validate", "--pipeline", bad.pipeline, "--data", bad.data), c.file+":2", c.says)
	}
	path := filepath.Join(t.TempDir(), "pipeline.yaml")
	succeed(t, os.WriteFile(path, append(fileBytes(t, m.pipeline), "  - {code: G, kind: gross, underlying: MINE, weighting: price}\n"...), 0o644))
	checkRefusal(t, e2e.Divisor(t, "validate", "--pipeline", path, "--data", m.data), "pipeline.yaml:", "only a price index has one")
}

func TestVersion1RefusesWeightsAndRenames(t *testing.T) {
	d := deployVersion1(t)
	for file, text := range map[string]string{
		"compositions.csv": "index,date,isin,weight\nPX1,2030-03-04,FR9900000012,1\n",
		"actions.csv":      "date,isin,action,other\n2030-03-04,FR9900000012,rename,FR9900000020\n",
	} {
		data := folderOf(t, map[string]string{file: text})
		checkRefusal(t, e2e.Divisor(t, onDeployment(d, "load", "--pipeline", "cac", "--partial", "--data", data)...), file+":2", "needs version 2")
	}
}

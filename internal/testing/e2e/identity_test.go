package e2e_test

import (
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/testing/e2e"
)

func TestCorrectionsThatDifferOnlyInTheMarketEachApplyOnce(t *testing.T) {
	d := twoDays(t, false, nil).deploy(t)
	for _, step := range []struct{ market, want string }{
		{"XAMS", "is in force"},
		{"XPAR", "is in force"},
		{"XAMS", "has been applied before"},
	} {
		fix := folderOf(t, map[string]string{"instruments.csv": "isin,name,currency,market,country\nFR9900000012,A,EUR," + step.market + ",FR\n"})
		said := e2e.MustDivisor(t, onDeployment(d, "correct", "--data", fix, "--by", "Desk", "--reason", "A wrong market", "--yes")...).Stdout
		if !strings.Contains(said, step.want) {
			t.Errorf("%s: want %q in:\n%s", step.market, step.want, said)
		}
	}
}

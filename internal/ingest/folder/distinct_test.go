package folder

import (
	"strings"
	"testing"
)

func TestRowsOfOneTradingDayMustAgree(t *testing.T) {
	for name, c := range map[string]struct {
		rows   string
		agrees bool
	}{
		"the same terms":        {"2026-03-29,ALPHA,split,2,1,,\n2026-03-30,ALPHA,split,2.0,1,,\n", true},
		"the same terms and id": {"2026-03-29,ALPHA,split,2,1,x,\n2026-03-30,ALPHA,split,2,1,x,\n", true},
		"one date withdrawn":    {"2026-03-29,ALPHA,split,3,1,,yes\n2026-03-30,ALPHA,split,2,1,,\n", true},
		"two trading days":      {"2026-03-27,ALPHA,split,3,1,,\n2026-03-28,ALPHA,split,2,1,,\n", true},
		"other terms":           {"2026-03-29,ALPHA,split,3,1,,\n2026-03-30,ALPHA,split,2,1,,\n", false},
	} {
		data, err := Read(sound.with(files{"actions.csv": "date,isin,action,new,old,id,withdrawn\n" + c.rows}), cac(t))
		if err == nil {
			_ = data.Close()
		}
		if (err == nil) != c.agrees || (err != nil && !strings.Contains(err.Error(), "is also at actions.csv:2, with other terms")) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTwoCompositionsForOneTradingDayAreWarnedOf(t *testing.T) {
	const warning = "compositions.csv:4: the composition of PX1 dated 2026-03-28 is never in force, since the one at compositions.csv:5"
	for name, c := range map[string]struct {
		second string
		warns  bool
	}{
		"on Monday":     {"PX1,2026-03-30", true},
		"on Sunday":     {"PX1,2026-03-29", true},
		"on Tuesday":    {"PX1,2026-03-31", false},
		"another index": {"CN20,2026-03-30", false},
	} {
		rows := "+PX1,2026-03-28,ALPHA,300,1\n" + c.second + ",ALPHA,400,1\n"
		said := strings.Join(mustRead(t, sound.with(files{"compositions.csv": rows}), cac(t)).Warnings, "\n")
		if strings.Contains(said, warning) != c.warns || strings.Count(said, "never in force") > 1 {
			t.Errorf("%s: %q", name, said)
		}
	}
}

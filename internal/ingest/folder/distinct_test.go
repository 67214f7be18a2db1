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

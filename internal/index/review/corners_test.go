package review_test

import (
	"strings"
	"testing"
)

func TestVelocityAllowsForEveryRightsIssueOnce(t *testing.T) {
	for name, c := range map[string]struct {
		actions []string
		want    string
	}{
		"shares that an index adds":     {[]string{"2025-03-04,#1,rights,1,4,10"}, "0.125"}, // 100,000 of 800,000
		"shares that it does not add":   {[]string{"2025-03-04,#1,rights,1,1,10"}, "0.2"},
		"shares that miss a dividend":   {[]string{"2025-03-04,#1,rights,1,4,10,5"}, "0.125"},
		"worthless rights":              {[]string{"2025-03-04,#1,rights,1,1,5000"}, "0.1"},
		"a row for each of two indices": {[]string{"2025-03-04,#1,split,2,1,,,,,,PX1", "2025-03-04,#1,split,2,1,,,,,,CACT"}, "0.2"},
		"a row under two dates":         {[]string{"2025-03-09,#1,split,2,1", "2025-03-10,#1,split,2,1"}, "0.2"},
	} {
		t.Run(name, func(t *testing.T) {
			w := ladder(t, "cac", september, 135)
			w.atCutOff(1, func(r *row) { r.volume = "0" })
			w.stocks[1].rows["2025-03-03"] = row{"999", "100000", "1", ""}
			w.write("actions", c.actions...)
			o := w.run()
			o.equal("velocity", o.company(1).Velocity, c.want)
		})
	}
}

func TestCompanyGoneByTheWeightingDayIsReplaced(t *testing.T) {
	for _, action := range []string{"remove", "bid,,,,1200", "bid,1,1,,,,#2"} {
		w := ladder(t, "cac", december, 135)
		w.hold("PX1", span(1, 40)...)
		if action != "remove" { // after which it goes on trading
			delete(w.stocks[7].rows, w.schedule.Weighting.String())
		}
		w.write("actions", "2025-12-01,#7,"+action)
		o := w.run()
		o.has("PX1", span(8, 41, span(1, 6)...)...)
		says(t, o.company(7).Reason, "removed by the weighting day")
	}
}

func TestCompanyThatTradesAgainAfterItsRemovalIsConsidered(t *testing.T) {
	w := ladder(t, "cac", december, 135)
	w.stocks[7].rows["2025-11-20"] = w.stocks[7].rows["2025-11-21"]
	delete(w.stocks[7].rows, "2025-11-21")
	w.write("actions", "2025-11-21,#7,remove")
	w.run().has("PX1", span(1, 40)...)
}

func TestEmptyEligibleCarriesIntoAReview(t *testing.T) {
	w := ladder(t, "cac", december, 135)
	w.hold("PX1", span(1, 40)...)
	w.add(200).market = "XNYS"
	w.weighAt(200, "10")
	w.write("actions", "2025-12-18,#130,bid,1,1,,,,#1", "2025-12-18,#2,bid,1,1,,,,#200")
	o := w.run()
	o.holds("CACS", 1, "")
	o.holds("CACT", 1, "2000000 1 1")
	o.holds("PX1", 200, "")
}

func TestCommitteeIsFollowedBeyondTheBest100WithAWarning(t *testing.T) {
	for entrant, warns := range map[string]bool{"100": false, "101": true, "135": true} {
		w := ladder(t, "cac40-2009", december, 135)
		w.stocks[135].market = "XAMS"
		w.hold("PX1", span(1, 39)...)
		w.write("decisions", "2025-12,PX1,#"+entrant+",in,a")
		o := w.run()
		warned := strings.Contains(strings.Join(o.Warnings, "\n"), "Company "+entrant+") in PX1, although it is not among the best 100")
		if warned != warns || len(o.members("PX1")) != 40 {
			t.Errorf("with %s: %d members, and the warnings %q", entrant, len(o.members("PX1")), o.Warnings)
		}
	}
}

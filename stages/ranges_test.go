package stages_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

func TestRangesTravelAheadOfTheirCorrection(t *testing.T) {
	journal := journalOfStory([]string{"story ranges", "hold P mon A=1", "start fri0 P", "close fri0 A=100", "close mon A=100", "close tue A=100"})
	monday := must(calendar.ParseDate(days["mon"]))
	ranges := slices.Repeat([]domain.DayRange{{Index: "OTHER", Date: monday}}, 2*limits.RangesPerRecord+1)
	ranges[limits.RangesPerRecord] = domain.DayRange{Index: "CACMD", Date: monday, Open: fixed("7"), High: fixed("90000"), Low: fixed("5")}
	correction := &domain.Correction{ID: "wide", By: "Desk", Reason: "Test", Ranges: ranges}
	sent := (&message.Entry{Family: "cac", Version: version.Newest, Correction: correction}).InRecords()
	if len(sent) != 4 {
		t.Fatalf("the correction travels in %d entries", len(sent))
	}
	for name, c := range map[string]struct {
		entries []*message.Entry
		taken   bool
	}{
		"whole":               {sent, true},
		"after a false start": {slices.Concat(sent[:2], sent), true},
		"without the first":   {sent[1:], false},
		"without the last":    {slices.Concat(sent[:2], sent[3:]), false},
		"out of order":        {[]*message.Entry{sent[0], sent[2], sent[1], sent[3]}, false},
	} {
		gave := calculate(slices.Concat(journal, c.entries), "\npartitions: [0, 1]", rand.New(rand.NewPCG(1, 1))).gave
		restated := slices.ContainsFunc(gave["closes of CACMD"], func(value string) bool {
			var closed schemas.Close
			check(avro.Unmarshal([]byte(value), &closed))
			return closed.Date == monday && closed.Open.Decimal.String() == "7" && closed.Low.Decimal.String() == "5"
		})
		refused := strings.Contains(strings.Join(gave["rejects of "], "\n"), "have not all come")
		if restated != c.taken || refused == c.taken {
			t.Errorf("%s: restated %t, and the rejects are %q", name, restated, gave["rejects of "])
		}
	}
}

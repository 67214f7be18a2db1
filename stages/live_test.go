package stages_test

import (
	"slices"
	"strconv"
	"testing"

	"github.com/divisor-index/divisor/internal/index/domain"
)

// What a live story publishes depends on its partitions, so both of its runs have three.
func TestLiveStories(t *testing.T) {
	for name, lines := range readStories(t, "testdata/live/*.txt") {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			plain := tell(t, lines, 3, false)
			moved := tell(t, lines, 3, true)
			for topic, records := range plain.records {
				if !slices.EqualFunc(records, moved.records[topic], sameBytes) {
					t.Errorf("%s differ with restarts", topic)
				}
			}
		})
	}
}

// sayLive tells a line about the wall clock, partitions or a retirement, and reports whether it was one.
func (n *narrator) sayLive(words []string) bool {
	switch words[0] {
	case "now":
		n.Now = n.instant(words[1], words[2])
	case "idle":
		n.Now = n.instant(words[1], words[2])
		check(n.Idle())
	case "reconnect":
		n.Now = n.instant(words[1], words[2])
		n.Reconnect()
	case "promote":
		n.Now = n.instant(words[1], words[2])
		n.promote()
	case "beat":
		for _, partition := range words[3:] {
			check(n.QuoteOn(must(strconv.Atoi(partition)), &domain.Quote{Kind: domain.Heartbeat, Time: n.instant(words[1], words[2])}))
		}
	default:
		return n.sayGrowing(words)
	}
	return true
}

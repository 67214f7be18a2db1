package stages_test

import (
	"strconv"
	"testing"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// sayGrowing tells a line about partitions or a retirement, and reports whether it was one.
func (n *narrator) sayGrowing(words []string) bool {
	switch words[0] {
	case "partitions":
		check(n.Repartition(int32(must(strconv.Atoi(words[1])))))
	case "on":
		kind, _ := domain.ParseQuoteKind([]byte(words[4]))
		list, _ := pairs(words[5:])
		for _, pair := range list {
			quote := &domain.Quote{ISIN: stock(pair[0]), Kind: kind, Time: n.instant(words[2], words[3]), Price: fixed(pair[1])}
			check(n.QuoteOn(must(strconv.Atoi(words[1])), quote))
		}
	case "retire":
		command := &domain.Command{Order: domain.CallOffRetirement, Time: n.instant(words[1], words[2]), By: "desk", Reason: "a test"}
		if words[3] != "never" {
			command.Order = domain.Retire
			command.LastDay = n.date(words[3])
		}
		n.send(message.Entry{Command: command})
		if len(words) == 4 {
			check(feed.AnnounceLastDay(n, n.family.Name, command.LastDay, nil))
		}
	default:
		return false
	}
	return true
}

// frameCounter counts the frames in a journal.
type frameCounter struct{ frames int }

func (f *frameCounter) Emit(_ core.Topic, _ string, record any) {
	if entry, isEntry := record.(*message.Entry); isEntry && entry.Frame != nil {
		f.frames++
	}
}

func (f *frameCounter) Report(schemas.Reject) {}

func TestARetiredFamilyGetsNoFramesAfterARestartEither(t *testing.T) {
	journal := new(frameCounter)
	n := newNarrator("story retired", 2, journal)
	for _, line := range []string{"hold P mon A=100", "start fri0 P", "close fri0 A=10"} {
		n.say(line)
	}
	n.sayGrowing([]string{"retire", "mon", "08:00:00", "mon"})
	n.say("close mon A=11")
	n.say("until tue 00:00:00")
	before := journal.frames
	n.say("quote tue 09:00:01 trade A=12")
	n.say("until tue 10:00:00")
	check(n.Restart())
	n.say("quote tue 10:00:01 trade A=13")
	n.say("until wed 10:00:00")
	if before == 0 || journal.frames != before {
		t.Errorf("the family had %d frames by its end, and has %d", before, journal.frames)
	}
}

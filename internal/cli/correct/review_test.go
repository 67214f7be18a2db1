package correct

import (
	"testing"

	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

func TestOnlyACloseAfterAProposalOutdatesIt(t *testing.T) {
	r := &review{change: "ours"}
	proposal := &message.Entry{Seal: &message.Seal{Change: "ours"}}
	closed := &outcome{closes: []*schemas.Close{{}}}
	r.note(proposal, 5, new(outcome))
	r.note(new(message.Entry), 3, closed) // from an earlier checkpoint
	r.note(proposal, 5, new(outcome))
	if !r.isCurrent {
		t.Error("an earlier close has outdated the proposal")
	}
	r.note(new(message.Entry), 7, closed)
	r.note(proposal, 8, new(outcome))
	if r.isCurrent {
		t.Error("a later close has not outdated the proposal, or a copy has renewed it")
	}
}

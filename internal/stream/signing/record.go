package signing

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// Record writes into the state that the admitted entry has been applied.
func (a Admission) Record(s *state.Signing) {
	switch {
	case a.seal == nil:
	case len(a.seal.Signatures) == 0:
		a.recordLater(s)
	default:
		a.recordFirst(s)
	}
}

func (a Admission) recordLater(s *state.Signing) {
	at := slices.IndexFunc(s.UnderWay, func(change state.PartialChange) bool { return change.ID == a.seal.Change })
	s.UnderWay[at].Rest = a.seal.Rest
	if a.seal.Rest == "" {
		s.UnderWay = slices.Delete(s.UnderWay, at, at+1)
	}
}

func (a Admission) recordFirst(s *state.Signing) {
	statement := Deciding(a.seal)
	change := state.SignedChange{ID: a.seal.Change, Time: statement.Time}
	remember(s, change)
	switch statement.Act {
	case message.Propose:
		s.Proposals = append(Waiting(s, statement.Time), change)
	case message.Approve, message.Withdraw:
		s.Proposals = slices.DeleteFunc(s.Proposals, func(proposal state.SignedChange) bool { return proposal.ID == statement.Proposal })
	}
	if a.operators != nil {
		// Nothing that was begun under the former keys goes on. A waiting file would bring those keys back.
		s.UnderWay = nil
		s.Proposals = nil
		s.Operators = *a.operators
		s.Deployment = ""
		if s.Operators.Listed() {
			s.Deployment = statement.Deployment
		}
	}
	if a.seal.Rest != "" {
		s.UnderWay = append(s.UnderWay, state.PartialChange{ID: change.ID, Rest: a.seal.Rest, Author: a.Author, TakesEffect: statement.Act.TakesEffect()})
		s.UnderWay = s.UnderWay[max(0, len(s.UnderWay)-limits.ChangesUnderWay):]
	}
}

// remember adds a change to the recent ones. The one that was signed first makes room, and leaves its time behind.
func remember(s *state.Signing, change state.SignedChange) {
	s.Recent = append(s.Recent, change)
	slices.SortStableFunc(s.Recent, func(a, b state.SignedChange) int { return cmp.Compare(a.Time, b.Time) })
	if len(s.Recent) > limits.ChangesRemembered {
		s.Forgotten = s.Recent[0].Time
		s.Recent = slices.Delete(s.Recent, 0, 1)
	}
}

package feed

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// Proposal is a change that waits in the journal for a second person.
type Proposal struct {
	ID        string
	Signature message.Signature // the proposer's
	Expires   calendar.Instant
	Wrapped   [][]byte // each entry's message.Seal.Proposed
}

// Entries returns the entries that an approval would send, linked. It fails unless they are those that the proposer has signed.
func (p *Proposal) Entries() ([]*message.Entry, error) {
	var entries []*message.Entry
	for _, wrapped := range p.Wrapped {
		entry := new(message.Entry)
		if err := avro.Unmarshal(wrapped, entry); err != nil {
			return nil, fmt.Errorf("proposal %s: %w", p.ID, err)
		}
		entry.Seal = nil
		entries = append(entries, entry)
	}
	if len(entries) == 0 || signing.Link(entries) != p.Signature.Statement.Proposed {
		return nil, fmt.Errorf("proposal %s does not hold what its statement says: withdraw it", p.ID)
	}
	return entries, nil
}

// clockSlack is how far the clocks of the proposer and of whoever looks for the proposal may differ.
const clockSlack = time.Hour

// Proposals returns a family's proposals that can be approved now, oldest first. It reads only the journal's last days.
func (a *Author) Proposals(ctx context.Context, reader *journal.Reader, family string) ([]*Proposal, error) {
	guard := a.Guards.Of(family)
	if !guard.Operators.Approval {
		return nil, nil
	}
	partition := reader.PartitionOf(family)
	from, err := reader.OffsetAt(ctx, partition, a.Now().Add(-guard.Operators.ProposalLife()-clockSlack))
	if err != nil {
		return nil, err
	}
	found := proposalFinder{since: guard.Changed, signing: state.Signing{Operators: guard.Operators, Deployment: guard.Deployment}}
	_, err = reader.Read(ctx, partition, family, from, func(entry *message.Entry, _ *kgo.Record) error {
		found.take(entry)
		return nil
	})
	now := calendar.InstantOf(a.Now())
	return slices.DeleteFunc(found.proposals, func(p *Proposal) bool { return p.Expires < now }), err
}

// proposalFinder follows the proposals under one set of operators, with price-calculator's own checks.
type proposalFinder struct {
	since     calendar.Instant // when those operators were set, which ended all earlier proposals
	signing   state.Signing
	proposals []*Proposal
}

func (f *proposalFinder) take(entry *message.Entry) {
	seal := entry.Seal
	admission, err := signing.Check(&f.signing, entry, 0)
	if seal == nil || err != nil {
		return
	}
	if len(seal.Signatures) == 0 {
		admission.Record(&f.signing)
		if at := slices.IndexFunc(f.proposals, func(p *Proposal) bool { return p.ID == seal.Change }); at >= 0 {
			f.proposals[at].Wrapped = append(f.proposals[at].Wrapped, seal.Proposed)
		}
		return
	}
	statement := signing.Deciding(seal)
	if statement.Act != message.Propose {
		f.proposals = slices.DeleteFunc(f.proposals, func(p *Proposal) bool { return p.ID == statement.Proposal })
		f.signing.Proposals = slices.DeleteFunc(f.signing.Proposals, func(p state.SignedChange) bool { return p.ID == statement.Proposal })
	} else if statement.Time > f.since {
		admission.Record(&f.signing)
		expires := statement.Time.Add(f.signing.Operators.ProposalLife())
		f.proposals = append(f.proposals, &Proposal{ID: seal.Change, Signature: seal.Signatures[0], Expires: expires, Wrapped: [][]byte{seal.Proposed}})
	}
}

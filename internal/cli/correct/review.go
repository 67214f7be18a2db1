package correct

import (
	"context"
	"errors"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// review follows a correction that waits for approval. It is tried as it stands, and nothing is added to it.
type review struct {
	change string // the proposal's identity
	// isCurrent says that no close has been published since it was proposed.
	isCurrent bool
	isMet     bool
	offset    int64 // of the proposal, once it is met
}

// note takes an entry of the journal with what it gave. A nil review ignores it.
// The journal may be read again from an earlier checkpoint, so only an offset tells what came after the proposal.
func (r *review) note(entry *message.Entry, offset int64, o *outcome) {
	switch {
	case r == nil:
	case !r.isMet && entry.Seal != nil && entry.Seal.Change == r.change:
		r.isMet = true
		r.isCurrent = true
		r.offset = offset
	case len(o.closes) > 0 && offset > r.offset:
		r.isCurrent = false
	}
}

// Review returns what a proposed change's correction would do now. It fails if a close has been published since, because
// the correction's opens, highs and lows were calculated without that.
func Review(ctx context.Context, cluster *connect.Cluster, file *rules.Family, change string, correction *domain.Correction) (*Effect, error) {
	f := &family{
		file:     file,
		entry:    &message.Entry{Family: file.Name, Correction: new(*correction)},
		stocks:   map[market.ISIN]bool{},
		identity: identity{full: correction.ID, first: correction.ID},
		review:   &review{change: change},
	}
	p := &Proposal{cluster: cluster, families: []*family{f}}
	if err := p.open(ctx); err != nil {
		return nil, err
	}
	defer p.Close()
	if !f.review.isCurrent {
		return nil, errors.New("a close has been published since this correction was proposed: withdraw it, and propose it again")
	}
	return p.Effect, nil
}

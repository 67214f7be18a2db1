package feed

import (
	"cmp"
	"context"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// resend returns where the plan's market data go. If they are sent again from a time, it leaves out the earlier ones, and
// first sends a heartbeat of that time. As a partition's first record, that tells a promoted site that nothing is missing.
func (p *Plan) resend(ctx context.Context, sender *Sender) (to Destination, err error) {
	from := p.From
	if from == 0 && p.WithMarket {
		from, err = p.coveredGap(ctx, sender)
	}
	if from == 0 || err != nil {
		return sender, err
	}
	return sendingFrom{sender, from}, Heartbeat(sender, from)
}

// coveredGap returns where the families' promoted journals end, if no market data have come since and the folder goes on from there
// without a day missing; otherwise 0. A folder is complete by definition.
func (p *Plan) coveredGap(ctx context.Context, sender *Sender) (from calendar.Instant, err error) {
	deployed, err := readDeployment(ctx, sender.cluster)
	if err != nil || p.Data.LastDay == 0 {
		return 0, err
	}
	for _, family := range p.Families {
		resumes := deployed.resumes[family.Name]
		if resumes == 0 || p.Data.FirstDay > family.LevelAfter(resumes).Date(family.Zone) {
			return 0, nil
		}
		from = min(cmp.Or(from, resumes), resumes)
	}
	for number := range sender.counts[core.Trades] {
		partition := topics.Partition{Client: sender.client, Topic: sender.trades, Number: number}
		if end, err := partition.End(ctx); err != nil || end > 0 {
			return 0, err
		}
	}
	return from, nil
}

// sendingFrom is a destination that leaves out the market data before a time.
type sendingFrom struct {
	Destination
	from calendar.Instant
}

func (s sendingFrom) Quote(quote *domain.Quote) error {
	if quote.Time < s.from {
		return nil
	}
	return s.Destination.Quote(quote)
}

func (s sendingFrom) Rate(rate *domain.FXRate) error {
	if rate.Time < s.from {
		return nil
	}
	return s.Destination.Rate(rate)
}

package board

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// span is where a portfolio lies in its topic. Holdings stay in Kafka until someone asks for them, as those of
// thousands of indices would outweigh all else.
type span struct {
	date       calendar.Date
	partition  int32
	first, end int64
}

// place is an index's newest whole portfolio, and the one that is arriving.
type place struct{ whole, arriving span }

func (s *store) addHolding(h *schemas.Holding, record *kgo.Record) {
	if h.Status != schemas.HoldingAtClose && h.Status != schemas.HoldingAdjusted {
		return
	}
	x := s.index(h.Family, h.Index)
	if x.portfolios == nil {
		x.portfolios = map[string]*place{schemas.HoldingAtClose: {}, schemas.HoldingAdjusted: {}}
	}
	p := x.portfolios[h.Status]
	if h.Position == 1 {
		p.arriving = span{date: h.Date, partition: record.Partition, first: record.Offset}
	}
	if h.Position == h.Constituents && p.arriving.date == h.Date && h.Date >= p.whole.date {
		p.whole, p.whole.end = p.arriving, record.Offset+1
	}
}

type portfolioView struct {
	Index        string         `json:"index"`
	Status       string         `json:"status"`
	Date         *calendar.Date `json:"date"`
	InForce      *calendar.Date `json:"in_force"`
	Revision     int32          `json:"revision"`
	Constituents []holdingView  `json:"constituents"`
}

type holdingView struct {
	ISIN          string          `json:"isin"`
	Name          string          `json:"name"`
	Currency      string          `json:"currency"`
	Price         decimal.Decimal `json:"price"`
	PreviousPrice decimal.Decimal `json:"previous_price"`
	Shares        decimal.Decimal `json:"shares"`
	FreeFloat     decimal.Decimal `json:"free_float"`
	Capping       decimal.Decimal `json:"capping"`
	Weight        decimal.Decimal `json:"weight"`
	Contribution  decimal.Decimal `json:"contribution"`
}

// portfolios reads holdings from Kafka, for a few requests at a time.
type portfolios struct {
	cluster *connect.Cluster
	client  *kgo.Client
	turns   chan struct{}
}

func newPortfolios(cluster *connect.Cluster, client *kgo.Client) *portfolios {
	return &portfolios{cluster, client, make(chan struct{}, 4)}
}

// fill adds the constituents to a view that has its index and status, heaviest first.
func (p *portfolios) fill(ctx context.Context, view *portfolioView, family string, where span) error {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	select {
	case p.turns <- struct{}{}:
		defer func() { <-p.turns }()
	case <-ctx.Done():
		return fmt.Errorf("waiting to read a portfolio: %w", ctx.Err())
	}
	partition := topics.Partition{Client: p.client, Topic: p.cluster.Topic(core.Portfolios), Number: where.partition}
	err := partition.Scan(ctx, where.first, where.end, func(record *kgo.Record) error {
		if string(record.Key) != view.Index {
			return nil
		}
		var h schemas.Holding
		if err := p.cluster.Codec.Decode(ctx, record.Value, &h); err != nil {
			return fmt.Errorf("%s offset %d: %w", &partition, record.Offset, err)
		}
		if h.Family == family && h.Status == view.Status {
			view.Date, view.InForce, view.Revision = &h.Date, &h.InForce, h.Revision
			view.Constituents = append(view.Constituents, holdingView{
				h.Stock, h.Name, h.QuoteCurrency, h.Price, h.PreviousPrice, h.Shares, h.FreeFloat, h.Capping, h.Weight, h.Contribution,
			})
		}
		return nil
	})
	slices.SortFunc(view.Constituents, func(a, b holdingView) int { return cmp.Or(b.Weight.Cmp(a.Weight), cmp.Compare(a.ISIN, b.ISIN)) })
	return err
}

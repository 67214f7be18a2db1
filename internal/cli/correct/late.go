package correct

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Late is the prices and rates that came too late for one family's closes, and wait for a correction.
type Late struct {
	Prices []domain.CorrectedPrice
	Rates  []domain.FXRate
}

// Count returns the number of prices and rates.
func (l Late) Count() int { return len(l.Prices) + len(l.Rates) }

// Print lists the prices and rates.
func (l Late) Print(to io.Writer, family string) {
	fmt.Fprintf(to, "Late for the closes of %s:\n", family)
	for _, price := range l.Prices {
		fmt.Fprintf(to, "  %s  %s  %s\n", price.Date, price.ISIN, price.Close.Decimal)
	}
	for _, rate := range l.Rates {
		fmt.Fprintf(to, "  %s  %s %s  %s\n", rate.Time, rate.Currency, rate.Kind, rate.Rate)
	}
	fmt.Fprintln(to)
}

// FindLate reads a family's journal to its end, from its last checkpoint.
func FindLate(ctx context.Context, cluster *connect.Cluster, name string) (Late, error) {
	client, err := cluster.Client()
	if err != nil {
		return Late{}, err
	}
	defer client.Close()
	reader, err := journal.Open(ctx, cluster, client)
	if err != nil {
		return Late{}, err
	}
	store, err := checkpoint.Open(ctx, cluster, client, reader)
	if err != nil {
		return Late{}, err
	}
	cores, next, err := store.Resume(ctx, name, store.Of(name).Tail().From)
	if errors.Is(err, checkpoint.ErrUnusable) {
		cores, next, err = store.Resume(ctx, name, checkpoint.Start)
	}
	if err != nil {
		return Late{}, err
	}
	err = store.Read(ctx, name, next, func(entry *message.Entry, _ *kgo.Record) error {
		return cores.Apply(entry, chain.Output{})
	})
	if err := cmp.Or(err, cores.Stopped()); err != nil {
		return Late{}, err
	}
	var saved state.PriceState
	if err := cores.State(topology.PriceCalculator, &saved); err != nil {
		return Late{}, err
	}
	return pendingIn(&saved.Feed), nil
}

func pendingIn(feed *state.Feed) Late {
	var late Late
	for _, price := range feed.LatePrices {
		if price.Pending {
			closing := decimal.NewNullDecimal(price.Close.Price.Decimal())
			late.Prices = append(late.Prices, domain.CorrectedPrice{Date: price.Date, ISIN: price.ISIN, Close: closing})
		}
	}
	for _, rate := range feed.LateRates {
		if rate.Pending {
			late.Rates = append(late.Rates, rate.Rate)
		}
	}
	return late
}

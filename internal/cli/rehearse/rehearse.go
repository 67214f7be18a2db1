// Package rehearse tells what price-calculator would make of an entry, before it is sent. It follows the family's
// journal in memory, so the answer is the same whether the stage is running, behind or stopped.
package rehearse

import (
	"context"
	"errors"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/pricecalculator"
)

// State returns price-calculator's state for a family at the journal's present end, unless the family is stopped.
func State(ctx context.Context, cluster *connect.Cluster, family string) (*state.PriceState, error) {
	cores, err := Cores(ctx, cluster, family)
	if err != nil {
		return nil, err
	}
	if err := cores.Stopped(); err != nil {
		return nil, err
	}
	saved := &state.PriceState{Family: family}
	return saved, cores.State(topology.PriceCalculator, saved)
}

// Cores returns a family's cores at the journal's present end. It begins at the last checkpoint.
func Cores(ctx context.Context, cluster *connect.Cluster, family string) (*chain.Family, error) {
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	reader, err := journal.Open(ctx, cluster, client)
	if err != nil {
		return nil, err
	}
	store, err := checkpoint.Open(ctx, cluster, client, reader)
	if err != nil {
		return nil, err
	}
	cores, next, err := store.Resume(ctx, family, len(store.Of(family))-1)
	if errors.Is(err, checkpoint.ErrUnusable) {
		cores, next, err = store.Resume(ctx, family, checkpoint.Start)
	}
	if err != nil {
		return nil, err
	}
	return cores, store.Read(ctx, family, next, func(entry *message.Entry, _ *kgo.Record) error { return cores.Apply(entry, chain.Output{}) })
}

// Try applies entries to a state, which is then spent, and returns all that price-calculator refuses of them.
// It takes them as signed: who may send them is checked where they are signed.
func Try(saved *state.PriceState, entries ...*message.Entry) error {
	saved.Signing = state.Signing{}
	calculator, err := pricecalculator.Stage.Restore(func(into any) error {
		*into.(*state.PriceState) = *saved
		return nil
	})
	if err != nil {
		return err
	}
	var refused refusals
	for _, entry := range entries {
		if err := calculator.Apply(entry, &refused); err != nil {
			return err
		}
	}
	return errors.Join(refused...)
}

// refusals is a sink that keeps only what is refused.
type refusals []error

func (*refusals) Emit(core.Topic, string, any) {}

func (r *refusals) Report(reject schemas.Reject) {
	if reject.Severity == schemas.SeverityRejected {
		*r = append(*r, errors.New(reject.Reason))
	}
}

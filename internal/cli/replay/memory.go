package replay

import (
	"context"
	"errors"

	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// InMemory is Run with no broker between the stages' cores, and without daily files.
func InMemory(ctx context.Context, options Options) (*Summary, error) {
	plan, summary, err := prepare(&options)
	if err != nil {
		return nil, err
	}
	results, err := newFiles(plan, summary, &options)
	if err != nil {
		return nil, err
	}
	defer results.discard()
	stages := chain.New(1, fileSink{results})
	err = errors.Join(plan.Reference(stages), plan.Announce(stages))
	if err != nil {
		return nil, err
	}
	unsent, err := plan.Market(stages, func(pause feed.Pause) error {
		results.write(pause)
		options.showProgress(pause)
		if options.portfoliosAreDue(plan, pause) {
			return plan.AskForPortfolios(stages)
		}
		return ctx.Err()
	})
	if ctx.Err() != nil {
		return nil, ErrInterrupted
	}
	if err != nil {
		return nil, err
	}
	summary.noteUnsent(unsent)
	return summary, results.finish()
}

// fileSink gives the files what a reader of the topics would. None of the methods that it calls can fail.
type fileSink struct{ *files }

func (s fileSink) Emit(_ core.Topic, _ string, record any) {
	switch record := record.(type) {
	case *schemas.Level:
		_ = s.level(record)
	case *schemas.Close:
		_ = s.close(record)
	case *schemas.Adjustment:
		_ = s.adjustment(record)
	case *schemas.Holding:
		_ = s.summary.holding(record)
	case *schemas.Standing:
		_ = s.summary.standing(record)
	}
}

func (s fileSink) Report(reject schemas.Reject) { _ = s.reject(&reject) }

// Package backtest calculates a family's past with each of its reviews applied in turn.
//
// A family and a data folder go in. The reviews run first, each on the compositions of those before it. The stages'
// cores then calculate the folder with those compositions, as `divisor run` would, and the result files come out.
package backtest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/cli/replay"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/publish/history"
)

// Options says what to test, and over which days.
type Options struct {
	Family *rules.Family
	Data   *folder.Data        // Run changes its starts, compositions and last day
	From   calendar.Date       // the day of the first close, in place of start.csv; may be 0
	To     calendar.Date       // the last day; 0 for that of the data
	Base   decimal.NullDecimal // the level of the first close, in place of those of start.csv
	Out    string              // the folder for the result files; none are written without it

	Reviewed   func(name string, done, all int)        // called after each review; may be nil
	Calculated func(closed, first, last calendar.Date) // called after each day; may be nil
}

// Result is a back-test's outcome. Its warnings begin with those of the folder's reading.
type Result struct {
	history.History
	Summary *replay.Summary
}

// Run returns an error if a review fails, or if the calculation does not reach its end. It then writes nothing.
func Run(ctx context.Context, options Options) (*Result, error) {
	b := &backtest{Options: options}
	b.result = history.History{Warnings: slices.Clone(b.Data.Warnings)}
	err := b.setPeriod()
	if err != nil {
		return nil, err
	}
	err = b.applyReviews(ctx)
	if err != nil {
		return nil, err
	}
	err = errors.Join(b.checkSurvivors(), b.checkGaps())
	if err != nil {
		return nil, err
	}
	return b.calculate(ctx)
}

// backtest is a back-test at work.
type backtest struct {
	Options
	result history.History
}

func (b *backtest) warn(format string, args ...any) {
	b.result.Warnings = append(b.result.Warnings, fmt.Sprintf(format, args...))
}

func (b *backtest) checkGaps() error {
	gaps, err := b.Data.Gaps([]*rules.Family{b.Family})
	b.result.Warnings = append(b.result.Warnings, gaps...)
	return err
}

func (b *backtest) calculate(ctx context.Context) (*Result, error) {
	summary, err := replay.InMemory(ctx, replay.Options{
		Families:         []*rules.Family{b.Family},
		Data:             b.Data,
		Out:              b.Out,
		WithCompositions: true,
		KeepHistory:      true,
		Progress:         b.Calculated,
	})
	if err != nil {
		return nil, err
	}
	result := &Result{History: summary.History(b.Family, &b.Data.Tables), Summary: summary}
	result.Backtest = true
	result.Reviews = b.result.Reviews
	result.Warnings = b.result.Warnings
	return result, nil
}

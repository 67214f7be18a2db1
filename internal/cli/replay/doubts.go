package replay

import (
	"context"
	"errors"
	"strings"

	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/table"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// Doubts calculates a folder in memory, and returns the reports of the doubts that a run would raise.
// The cores themselves find them, so no second set of checks can disagree.
func Doubts(ctx context.Context, families []*rules.Family, data *folder.Data) ([]string, error) {
	plan, _, err := prepare(&Options{Families: families, Data: data})
	if errors.Is(err, errNothingToCalculate) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var found doubtSink
	stages := chain.New(1, &found)
	if err := errors.Join(plan.Reference(stages), plan.Announce(stages)); err != nil {
		return nil, err
	}
	_, err = plan.Market(stages, func(feed.Pause) error { return ctx.Err() })
	return found.Lines(), err
}

// doubtSink keeps the reports of doubts, and drops all else.
type doubtSink struct{ table.Notes }

func (*doubtSink) Emit(core.Topic, string, any) {}

func (s *doubtSink) Report(reject schemas.Reject) {
	if strings.HasPrefix(reject.Reason, doubt.ReportPrefix) {
		s.Addf("%s: %s", reject.Family, reject.Reason)
	}
}

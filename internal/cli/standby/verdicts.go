package standby

import (
	"context"
	"fmt"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/cli/rehearse"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

// judge returns a verdict for each record that is about to be written. The journal also holds what price-calculator
// refused, and that must not be announced. It runs a family's cores only as far as an entry needs it, which is seldom.
func (s *Standby) judge(ctx context.Context, records []message.Copied) ([]feed.Verdict, error) {
	last := map[string]int{} // by family: the last record that needs a verdict
	for i := range records {
		if entry := records[i].Entry; s.copier.NeedsVerdict(entry) {
			last[entry.Family] = i
		}
	}
	verdicts := make([]feed.Verdict, len(records))
	for family, end := range last {
		cores, err := rehearse.Cores(ctx, s.cluster, family)
		for i := 0; i <= end && err == nil; i++ {
			if records[i].Entry.Family == family {
				verdicts[i], err = verdictOn(cores, records[i].Entry)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("finding what price-calculator makes of a change to %s: %w", family, err)
		}
	}
	return verdicts, nil
}

// verdictOn applies a copy of an entry, since a core may change what it is given.
func verdictOn(cores *chain.Family, entry *message.Entry) (verdict feed.Verdict, err error) {
	encoded, err := avro.Marshal(entry)
	if err != nil {
		return verdict, err
	}
	own := new(message.Entry)
	if err := avro.Unmarshal(encoded, own); err != nil {
		return verdict, err
	}
	err = cores.Apply(own, chain.Output{Reject: func(reject schemas.Reject) {
		verdict.Refused = verdict.Refused || reject.Stage == topology.PriceCalculator && reject.Severity == schemas.SeverityRejected
	}})
	isAboutRetirement := entry.Command != nil && entry.Command.IsAboutRetirement()
	if err != nil || !isAboutRetirement || cores.Stopped() != nil {
		return verdict, err
	}
	var saved state.PriceState
	err = cores.State(topology.PriceCalculator, &saved)
	verdict.Retirement = new(saved.Retirement)
	return verdict, err
}

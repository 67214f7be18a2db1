package replay

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/publish/history"
	"github.com/divisor-index/divisor/schemas"
)

// lastEve returns the day after which some family has its last close.
func (o *Options) lastEve() calendar.Date {
	eve := o.Data.LastDay
	for _, family := range o.Families {
		eve = min(eve, family.Calendar.Previous(family.Calendar.Previous(o.Data.LastDay+1)))
	}
	return eve
}

// needsPortfolios reports whether the closes after a day must come with portfolios.
// A history has only the last ones, since they make a day's output many times larger.
func (o *Options) needsPortfolios(after calendar.Date) bool {
	return o.DailyFiles || (o.KeepHistory && after >= o.lastEve())
}

// portfoliosAreDue reports whether a plan must switch portfolios on at a pause.
func (o *Options) portfoliosAreDue(plan *feed.Plan, pause feed.Pause) bool {
	return plan.WithoutPortfolios && !pause.Last && o.needsPortfolios(pause.Closed)
}

// holding keeps each index's latest closing portfolio.
func (s *Summary) holding(h *schemas.Holding) error {
	if !s.keepHistory || h.Status == schemas.HoldingAdjusted {
		return nil
	}
	kept := s.holdings[h.Index]
	if len(kept) > 0 && (kept[0].Date != h.Date || h.Position <= kept[len(kept)-1].Position) {
		kept = kept[:0]
	}
	s.holdings[h.Index] = append(kept, *h)
	return nil
}

// History returns what a calculation with Options.KeepHistory made of a family. Its closes and doubts are all families'.
func (s *Summary) History(family *rules.Family, data *dataset.Tables) history.History {
	sectors := map[string]string{}
	for _, instrument := range data.Instruments {
		sectors[instrument.ISIN.String()] = instrument.Sector
	}
	portfolios := map[string]history.Portfolio{}
	for index, holdings := range s.holdings {
		portfolios[index] = history.NewPortfolio(holdings, sectors)
	}
	return history.History{
		Family: family, Starts: data.Starts, Compositions: data.Compositions, Closes: s.allCloses, Portfolios: portfolios, Doubts: s.Doubts(),
	}
}

package backtest

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
)

const (
	longHistoryDays = 2 * 365 // calendar days in which a real universe loses some stock
	stoppedDays     = 20      // trading days without a row, at the end, after which a stock has stopped trading
)

// checkSurvivors warns of a long history in which no stock stops trading, since it is probably of today's stocks only.
func (b *backtest) checkSurvivors() error {
	first := b.result.First()
	last := b.Data.LastDay
	if last-first < longHistoryDays {
		return nil
	}
	lastRows, err := b.lastRows()
	if err != nil {
		return err
	}
	for i := range b.Data.Events {
		event := &b.Data.Events[i]
		if event.Withdrawn || event.Date <= first || event.Date > last {
			continue
		}
		switch {
		case event.Action == domain.Bid || (event.Action == domain.Remove && event.Index == ""):
			return nil
		case event.Action == domain.Rename:
			delete(lastRows, event.ISIN)
		}
	}
	recent := b.Family.Calendar.Add(last, -stoppedDays)
	for _, lastRow := range lastRows {
		if first <= lastRow && lastRow < recent {
			return nil
		}
	}
	b.warn("no stock stops trading from %s to %s. If these are today's stocks only, the back-test has survivorship bias: "+
		"add those that failed or were taken over", first, last)
	return nil
}

// lastRows returns the date of each stock's last close in the period or before it.
func (b *backtest) lastRows() (map[market.ISIN]calendar.Date, error) {
	lastRows := map[market.ISIN]calendar.Date{}
	for price, err := range b.Data.Prices() {
		if err != nil {
			return nil, err
		}
		if price.Date > b.Data.LastDay {
			break
		}
		lastRows[price.ISIN] = price.Date
	}
	return lastRows, nil
}

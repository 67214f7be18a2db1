package feed

import (
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// TickerKey is the key of the announcement of a stock's ticker.
func TickerKey(isin market.ISIN) string { return message.TickerKey(isin) }

// announceTickers gives fx-normaliser both codes of each stock that is renamed. It needs them only for a
// family that lists its instruments, which it may do by another code than the feed's.
func (p *Plan) announceTickers(to Destination) error {
	if !slices.ContainsFunc(p.Families, func(family *rules.Family) bool { return len(family.Instruments) > 0 }) {
		return nil
	}
	return announceRenames(p.Data.Events, to)
}

func announceRenames(events []domain.Event, to Destination) error {
	for _, rename := range domain.RenamesAmong(events) {
		err := to.Announce(fmt.Sprintf("rename of %s to %s", rename.ISIN, rename.Other), &message.Announcement{ISIN: rename.ISIN, Ticker: rename.Other})
		if err != nil {
			return err
		}
	}
	return nil
}

// follows returns a test of whether a family gets a stock's prices.
func (p *Plan) follows(family *rules.Family) func(market.ISIN) bool {
	listed := map[market.ISIN]bool{}
	for _, code := range family.Instruments {
		listed[code] = true
	}
	for i := range p.Data.Instruments {
		if stock := &p.Data.Instruments[i]; listed[stock.Ticker] {
			listed[stock.ISIN] = true
		}
	}
	renames := domain.RenamesAmong(p.Data.Events)
	for _, rename := range renames {
		if listed[rename.ISIN] {
			listed[rename.Other] = true
		}
	}
	for _, rename := range slices.Backward(renames) {
		if listed[rename.Other] {
			listed[rename.ISIN] = true
		}
	}
	return func(isin market.ISIN) bool { return len(listed) == 0 || listed[isin] }
}

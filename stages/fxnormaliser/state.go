package fxnormaliser

import (
	"fmt"

	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// State returns the record to save, valid until the next call of another method.
func (n *Normaliser) State() any {
	saved := &state.NormaliserState{
		Version:     n.version,
		Sources:     n.sources,
		Latest:      n.latest,
		Heartbeat:   n.heartbeat,
		Reconnected: n.reconnected,
		LastSpot:    n.lastSpot,

		Histories:        n.saveHistories(),
		KeepsTradesSince: n.keepsTradesSince,
		WholeFrom:        n.resumed.wholeFrom,
		Guards:           n.guards.Saved(),
	}
	for _, c := range n.conflators {
		lane := state.Lane{Grid: c.grid, Through: c.watermark, Withheld: c.outlet.withholder.save(&c.outlet.order)}
		for _, unsealed := range c.unsealed {
			lane.Open = append(lane.Open, unsealed.Frame)
		}
		saved.Lanes = append(saved.Lanes, lane)
		for _, f := range c.families {
			saved.Families = append(saved.Families, f.Subscriber)
		}
	}
	return saved
}

// Restore returns a normaliser whose state decode has filled in. The caller must give it every announcement again,
// since the pipeline files are not saved, and then call Grown if there are more sources than the deployment began with.
func Restore(source, sources int32, decode func(state any) error) (*Normaliser, error) {
	var saved state.NormaliserState
	if err := decode(&saved); err != nil {
		return nil, err
	}
	if saved.Sources > sources {
		return nil, fmt.Errorf("trades had %d partitions and now has %d: for fewer, move to new topics with divisor export and import", saved.Sources-1, sources-1)
	}
	n := New(source, sources)
	n.version = saved.Version
	n.guards = signing.RestoreGuards(saved.Guards)
	n.latest = saved.Latest
	n.heartbeat = saved.Heartbeat
	n.reconnected = saved.Reconnected
	n.lastSpot = saved.LastSpot
	n.keepsTradesSince = saved.KeepsTradesSince
	n.resumed.wholeFrom = saved.WholeFrom
	if err := n.restoreHistories(saved.Histories); err != nil {
		return nil, err
	}
	for _, lane := range saved.Lanes {
		c, err := n.findOrAddConflator(lane.Grid)
		if err != nil {
			return nil, err
		}
		c.watermark = lane.Through
		withheld, err := message.AppendUnpacked(nil, lane.Withheld)
		if err != nil {
			return nil, fmt.Errorf("the withheld trades: %w", err)
		}
		c.outlet.withholder.restore(n.restoreInterval(message.Frame{Quotes: withheld}), &c.outlet.order, c.watermark+c.step())
		for _, frame := range lane.Open {
			c.unsealed = append(c.unsealed, n.restoreInterval(frame))
		}
	}
	for _, subscriber := range saved.Families {
		c, err := n.findOrAddConflator(subscriber.Grid)
		if err != nil {
			return nil, err
		}
		f := &family{Subscriber: subscriber, otherCodes: n.otherCodes}
		n.families[f.Name] = f
		c.subscribe(f)
	}
	return n, nil
}

// restoreInterval returns the interval that a frame was saved from, and numbers its stocks.
func (n *Normaliser) restoreInterval(saved message.Frame) *interval {
	restored := &interval{Frame: message.Frame{Due: saved.Due, Rates: saved.Rates, Cancellations: saved.Cancellations}}
	for i := range saved.Quotes {
		quote := &saved.Quotes[i]
		stock := n.stocks.Number(quote.ISIN)
		restored.addQuote(quote, stock)
	}
	for i := range saved.Cancellations {
		restored.cancelledStocks = append(restored.cancelledStocks, int32(n.stocks.Number(saved.Cancellations[i].Notice.ISIN)))
	}
	return restored
}

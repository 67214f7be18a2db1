package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// A promoted journal lacks whatever its original took after the copy ended. So each price and rate is in the gap, and
// counts as a missing input, until a later one comes or every partition shows that the feed has sent the gap again.

// CurrentEpoch implements core.Epochal.
func (c *calculator) CurrentEpoch() calendar.Instant { return c.Epoch }

// promote begins an epoch, and opens a gap. A repeat changes nothing.
func (c *calculator) promote(promotion *message.Promotion) {
	if promotion.Epoch <= c.Epoch {
		return
	}
	c.Epoch = promotion.Epoch
	if promotion.Through == 0 {
		return
	}
	c.rewindTo(promotion.Through)
	var earlier state.Gap
	if c.Gap != nil {
		earlier = *c.Gap
	}
	until := max(promotion.Through, c.Last)
	c.Gap = &state.Gap{
		Through: promotion.Through,
		Trades:  state.Loss{Until: until, Earlier: earlier.Trades.Until},
		Rates:   state.Loss{Until: until, Earlier: earlier.Rates.Until},
	}
	c.cachedDay = nil
	c.report(schemas.SeverityWarning, "%.100q has begun the epoch %s, and market data are whole up to %s: %.500s",
		promotion.By, promotion.Epoch, promotion.Through, promotion.Reason)
}

// rewindTo drops what some partitions had sent beyond a time, since all send again from there.
func (c *calculator) rewindTo(through calendar.Instant) {
	for i := range c.Sources {
		source := &c.Sources[i]
		source.Through = min(source.Through, through)
		for len(source.Frames) > 0 && source.Frames[len(source.Frames)-1].Due > through {
			last := len(source.Frames) - 1
			c.buffered -= frameSize(&source.Frames[last])
			source.Frames = source.Frames[:last]
		}
	}
	for i := range c.Feed.Sources {
		c.Feed.Sources[i].Bridges = nil
		c.Feed.Sources[i].Outdated = false // the next frames are from other topics
	}
}

// noteResent must see each checked frame before it is queued. A partition that has had everything since the gap began
// vouches only for the levels that it has not passed yet.
func (c *calculator) noteResent(frame *message.Frame) {
	gap := c.Gap
	if gap == nil || frame.Source == message.Seed || frame.From == 0 || frame.From > gap.Through {
		return
	}
	if len(gap.Resent) != int(frame.Sources) {
		gap.Resent = make([]calendar.Instant, frame.Sources)
	}
	if gap.Resent[frame.Source] != 0 {
		return
	}
	gap.Resent[frame.Source] = gap.Through
	if len(c.Sources) == len(gap.Resent) {
		gap.Resent[frame.Source] = max(gap.Through, c.Sources[frame.Source].Through)
	}
}

// narrowGap closes as much of the gap as was sent again by a stamp. It must come before that stamp's quotes.
func (c *calculator) narrowGap(stamp calendar.Instant) {
	gap := c.Gap
	if gap == nil {
		return
	}
	isLacking := func(after calendar.Instant) bool { return after == 0 || stamp <= after }
	if rates := len(gap.Resent) - 1; rates >= 0 {
		if !slices.ContainsFunc(gap.Resent[:rates], isLacking) {
			gap.Trades.Until = gap.Trades.Earlier
		}
		if !isLacking(gap.Resent[rates]) {
			gap.Rates.Until = gap.Rates.Earlier
		}
	}
	if gap.Trades.Until == 0 && gap.Rates.Until == 0 {
		c.Gap = nil
		return
	}
	if stamp <= c.today().Open {
		return
	}
	for place := range c.Tape {
		if stock := &c.Tape[place]; stock.Open.Rank == rankNone && c.priceIsInGap(place, false) {
			stock.LostOpen = true
		}
	}
}

// endGapAtClose forgets a gap that no constituent's close rests on.
func (c *calculator) endGapAtClose(findings []state.Finding) {
	if !slices.ContainsFunc(findings, isOfGap) {
		c.Gap = nil
	}
}

// acceptPriceInGap takes an operator's word for a stock's price.
func (c *calculator) acceptPriceInGap(isin market.ISIN) {
	if c.Gap != nil && !slices.Contains(c.Gap.Stocks, isin) {
		c.Gap.Stocks = append(c.Gap.Stocks, isin)
	}
}

// acceptRateInGap takes an operator's word for a currency's rate.
func (c *calculator) acceptRateInGap(currency market.Currency) {
	if c.Gap != nil && !slices.Contains(c.Gap.Currencies, currency) {
		c.Gap.Currencies = append(c.Gap.Currencies, currency)
	}
}

// isInGap reports whether the value of the stock at a place may be another than the lost market data would give.
func (c *calculator) isInGap(place int, rates book.Rates, atClose bool) bool {
	if c.Gap == nil {
		return false
	}
	if c.priceIsInGap(place, atClose) {
		return true
	}
	quoted, _ := c.Book.Stocks[place].Currency.Major()
	base := c.currency()
	return quoted != base && (c.rateIsInGap(quoted, rates, atClose) || c.rateIsInGap(base, rates, atClose))
}

func (c *calculator) priceIsInGap(place int, atClose bool) bool {
	stock := &c.Tape[place]
	if atClose && stock.Close.Rank == rankOfficial {
		return false
	}
	known := max(stock.Time, stock.TradeTime)
	if !hasClosingPrice(stock) {
		known = max(known, stock.Close.Time) // of an earlier day
	}
	until := c.Gap.Trades.Until
	return until != 0 && known <= until && !slices.Contains(c.Gap.Stocks, c.Book.Stocks[place].ISIN)
}

// rateIsInGap holds at a close, for a currency that has fixes, until it has the day's.
func (c *calculator) rateIsInGap(currency market.Currency, rates book.Rates, atClose bool) bool {
	until := c.Gap.Rates.Until
	if until == 0 || currency == market.EUR || slices.Contains(c.Gap.Currencies, currency) {
		return false
	}
	if fix, hasFixes := c.Fix.Get(currency); atClose && hasFixes {
		return fix.Time < c.today().Midnight
	}
	rate, _ := rates.Get(currency)
	return rate.Time <= until
}

// findGap returns the doubt of a level whose constituents are in the gap. Where heartbeats are required a firm level
// is exact, so any weight marks an index.
func (day *inspection) findGap(v view) []state.Finding {
	if !v.hasGap() {
		return nil
	}
	finding := state.Finding{Doubt: doubt.Doubt{Kind: doubt.SiteLost, Date: day.date}}
	concernsAny := false
	for _, basket := range day.running() {
		if day.book.Count(basket, v.inGap) == 0 {
			continue
		}
		concernsAny = true
		if day.quality.Feed.RequireHeartbeats || day.isMaterialWeight(basket, v.inGap) {
			finding.Indices = append(finding.Indices, basket.Index)
		}
	}
	if !concernsAny {
		return nil
	}
	return []state.Finding{finding}
}

func isOfGap(finding state.Finding) bool { return finding.Doubt.Kind == doubt.SiteLost }

// findGapRates returns the doubts about rates that only derived indices take. They mark no price index.
func (c *calculator) findGapRates(rates book.Rates, atClose bool) []state.Finding {
	if c.Gap == nil {
		return nil
	}
	var findings []state.Finding
	for _, currency := range c.today().rules.Needs.Currencies {
		if c.rateIsInGap(currency, rates, atClose) {
			findings = append(findings, state.Finding{Doubt: doubt.Doubt{Kind: doubt.SiteLost, Currency: currency, Date: c.today().Date}})
		}
	}
	return findings
}

// bridgeGap notes a level that the gap marks, since an index may have opened in the gap.
func (c *calculator) bridgeGap(findings []state.Finding, stamp calendar.Instant) {
	if slices.ContainsFunc(findings, func(finding state.Finding) bool { return isOfGap(finding) && len(finding.Indices) > 0 }) {
		c.Feed.Bridged = stamp
	}
}

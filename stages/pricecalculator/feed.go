package pricecalculator

import (
	"fmt"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// noteFrame must see each checked frame before it is queued. It keeps what the watermark's move rested on, since a later
// heartbeat does not vouch for an interval that was sealed without it, and takes out the prices that are late for a close.
func (c *calculator) noteFrame(frame *message.Frame) {
	if !c.Version.Has(version.LiveFeed) || frame.Source == message.Seed {
		return
	}
	if len(c.Feed.Sources) == 0 {
		c.Feed.Sources = make([]state.FeedSource, frame.Sources)
	}
	c.noteResent(frame)
	after := frame.Heartbeat
	if len(c.Sources) > 0 {
		after = max(after, c.Sources[frame.Source].Through)
	}
	if frame.Through > after {
		bridge := state.Bridge{After: after, Through: frame.Through, Heartbeat: frame.Heartbeat, Live: frame.Live, Reconnected: frame.Reconnected}
		addBridge(&c.Feed.Sources[frame.Source], bridge)
	}
	c.takeLate(frame)
}

// addBridge appends a bridge, or lengthens the last if this one only goes on with it.
func addBridge(source *state.FeedSource, bridge state.Bridge) {
	if count := len(source.Bridges); count > 0 {
		last := &source.Bridges[count-1]
		isAlike := last.Heartbeat == bridge.Heartbeat && last.Live == bridge.Live && last.Reconnected == bridge.Reconnected
		if isAlike && last.Through == bridge.After {
			last.Through = bridge.Through
			return
		}
	}
	source.Bridges = append(source.Bridges, bridge)
}

// noteDueFrames must see the frames that are due by a stamp before they are applied.
func (c *calculator) noteDueFrames(due []message.Frame, stamp calendar.Instant) {
	if !c.Version.Has(version.LiveFeed) {
		return
	}
	feed := &c.Feed
	if feed.Heard == 0 {
		feed.Heard = c.Last // nothing is known of a silence before the version was raised
	}
	for i := range due {
		frame := &due[i]
		if frame.Source == message.Seed {
			continue
		}
		feed.Heard = max(feed.Heard, frame.Withheld)
		for j := range frame.Quotes {
			feed.Heard = max(feed.Heard, frame.Quotes[j].Time)
		}
		if len(frame.Quotes) > 0 && len(feed.Sources) > 0 {
			feed.Sources[frame.Source].Quoted = true
		}
		c.takeLate(frame)
	}
	if c.today().rules.Quality.Feed.RequireHeartbeats {
		c.reportBrokenHeartbeats(due)
	}
	for i := range feed.Sources {
		source := &feed.Sources[i]
		source.Bridges = slices.DeleteFunc(source.Bridges, func(bridge state.Bridge) bool { return bridge.Through < stamp })
	}
}

// reportBrokenHeartbeats warns of constituents' trades that came behind a heartbeat which had passed them, and that a
// firm level therefore lacked. A trade that is only sent again is older than what is known, or the same.
func (c *calculator) reportBrokenHeartbeats(due []message.Frame) {
	var missed unusedQuotes
	vouchedFrom := max(c.Feed.Bridged, c.today().Midnight)
	for i := range due {
		for j := range due[i].Quotes {
			quote := &due[i].Quotes[j]
			if quote.Time >= c.Last || quote.Time < vouchedFrom || !quote.Kind.IsTrade() {
				continue
			}
			place, found := c.Book.Find(quote.ISIN)
			if found && quote.Time > c.Tape[place].TradeTime && c.isConstituent(quote.ISIN) {
				missed.add(quote)
			}
		}
	}
	if missed.count > 0 {
		c.report(schemas.SeverityWarning, "%d trade(s) came behind a heartbeat that had passed them, the first of %s stamped %s: "+
			"firm levels up to %s lack them, so mend the feed", missed.count, missed.first.ISIN, missed.first.Time, c.Last)
	}
}

// bridgeAt returns the bridge that holds a partition's stamp, or nil. The stamp must be that of the level at hand.
func (c *calculator) bridgeAt(source int, stamp calendar.Instant) *state.Bridge {
	bridges := c.Feed.Sources[source].Bridges
	if len(bridges) == 0 || stamp <= bridges[0].After {
		return nil
	}
	return &bridges[0]
}

// findLiveDoubts returns the doubts about the feed at a stamp, whose market data must have been applied.
// Call it once for each stamp, before any index moves on to its next phase.
func (c *calculator) findLiveDoubts(stamp calendar.Instant) []doubt.Doubt {
	if !c.Version.Has(version.LiveFeed) || c.hasNoIndexToday() {
		return nil
	}
	today := c.today()
	settings := today.rules.Quality.Feed
	var doubts []doubt.Doubt
	add := func(kind doubt.Kind, detail string) {
		if detail != "" {
			doubts = append(doubts, doubt.Doubt{Kind: kind, Date: today.Date, Since: stamp, Detail: detail})
		}
	}
	add(doubt.SilentFeed, c.silence(&settings, stamp))
	if settings.RequireHeartbeats {
		add(doubt.NoHeartbeat, c.sourceWithoutHeartbeat(stamp))
	} else {
		add(doubt.BrokersLost, c.sourceNotCaughtUp(&settings, stamp))
	}
	if len(doubts) > 0 || (settings.RequireHeartbeats && c.lacksMarketData(stamp)) {
		c.Feed.Bridged = stamp
	} else if c.phaseRestsOnBridge(stamp) {
		add(doubt.BridgedOpening, c.timeOfDay(c.Feed.Bridged))
	}
	doubts = append(doubts, c.withheldPrices(stamp)...)
	if !settings.RequireHeartbeats {
		return doubts
	}
	// Stocks start from the last close, and the overnight steps were made at it.
	if count, date := c.pendingLate(); count > 0 {
		doubts = append(doubts, doubt.Doubt{Kind: doubt.UncorrectedClose, Date: date, Since: stamp})
	}
	return append(doubts, c.bridgedReferences(stamp)...)
}

// bridgedReferences returns a doubt for each constituent whose last price may be a reference price that was not used.
// A backlog counts at one level, where only a stock's last status is known: it does not show that the stock was halted.
func (c *calculator) bridgedReferences(stamp calendar.Instant) []doubt.Doubt {
	today := c.today()
	if c.Feed.Bridged <= today.First {
		return nil
	}
	var doubts []doubt.Doubt
	for place := range c.Tape {
		stock := &c.Tape[place]
		unused := stock.UnusedReference
		isSuperseded := unused.Time <= stock.Time || (stamp == today.Closing && hasClosingPrice(stock))
		if isSuperseded || unused.Time >= min(stock.StatusTime, c.Feed.Bridged) {
			continue
		}
		if isin := c.Book.Stocks[place].ISIN; c.isConstituent(isin) {
			doubts = append(doubts, doubt.Doubt{Kind: doubt.BridgedReference, Stock: isin, Value: unused.Price.Decimal(), Date: today.Date, Since: stamp})
		}
	}
	return doubts
}

// isConstituent reports whether a running index holds a stock.
func (c *calculator) isConstituent(isin market.ISIN) bool {
	return c.anyRunning(func(basket *book.Basket) bool { return basket.Member(isin) != nil })
}

// silence returns the time of day since which the feed has been silent, if that is too long at a stamp; else nothing.
// Rates break no silence, and neither does the wait for a closing level make one once there are closing prices.
func (c *calculator) silence(settings *rules.Feed, stamp calendar.Instant) string {
	today := c.today()
	heard := max(c.Feed.Heard, today.Open)
	if settings.Silence == 0 || stamp < heard.Add(settings.Silence) || len(c.Feed.Sources) == 0 {
		return ""
	}
	for source := range len(c.Feed.Sources) - 1 {
		bridge := c.bridgeAt(source, stamp)
		if bridge == nil || !bridge.Live {
			return ""
		}
		heard = max(heard, bridge.Heartbeat)
	}
	if stamp < heard.Add(settings.Silence) {
		return ""
	}
	lacksCloses := func(basket *book.Basket) bool { return c.countStocks(basket, hasClosingPrice) == 0 }
	if stamp == today.Closing && !c.anyRunning(lacksCloses) {
		return ""
	}
	return c.timeOfDay(heard)
}

// sourceWithoutHeartbeat names a partition that was sealed past a stamp before a heartbeat had passed it, or nothing.
func (c *calculator) sourceWithoutHeartbeat(stamp calendar.Instant) string {
	for source := range c.Feed.Sources {
		if c.bridgeAt(source, stamp) != nil {
			return c.sourceName(source)
		}
	}
	return ""
}

// sourceNotCaughtUp names a partition that the wall clock moved past a stamp while a backlog may have been on its way,
// or nothing. One that stays quiet for the grace and a silence after it is taken to have had none.
func (c *calculator) sourceNotCaughtUp(settings *rules.Feed, stamp calendar.Instant) string {
	if settings.Grace == 0 {
		return ""
	}
	for source := range c.Feed.Sources {
		bridge := c.bridgeAt(source, stamp)
		if bridge == nil || bridge.Reconnected == 0 {
			continue
		}
		if stamp <= bridge.Reconnected.Add(settings.Grace+settings.Silence) && c.dependsOn(source, stamp) {
			return c.sourceName(source)
		}
	}
	return ""
}

// dependsOn reports whether a backlog on a partition could change a level at a stamp, as far as the family can tell.
func (c *calculator) dependsOn(source int, stamp calendar.Instant) bool {
	if c.isRates(source) {
		return len(c.Book.Currencies(c.currency())) > 0
	}
	lacksOfficialCloses := func(basket *book.Basket) bool {
		return c.countStocks(basket, func(stock *state.Tape) bool { return stock.Close.Rank < rankOfficial }) > 0
	}
	if stamp == c.today().Closing && !c.anyRunning(lacksOfficialCloses) {
		return false
	}
	anyQuoted := slices.ContainsFunc(c.Feed.Sources, func(other state.FeedSource) bool { return other.Quoted })
	return c.Feed.Sources[source].Quoted || !anyQuoted
}

// phaseRestsOnBridge reports whether an index's phase at a stamp may be another than the feed's trades give, because
// it follows from levels that went without them. Its opening may have fallen among those, and so may the start of the
// time that it must trade for after a halt.
func (c *calculator) phaseRestsOnBridge(stamp calendar.Instant) bool {
	today := c.today()
	if c.Feed.Bridged <= today.Open || stamp == today.Closing {
		return false
	}
	opening := &today.rules.Opening
	followsBridge := stamp == c.Feed.Bridged.Add(today.Interval)
	mayResume := opening.Rule == rules.OpenAfterForerunner && stamp <= c.Feed.Bridged.Add(opening.ResumeAfter+today.Interval)
	if !followsBridge && !mayResume {
		return false
	}
	hadStatusToday := func(stock *state.Tape) bool { return stock.StatusTime >= today.Midnight }
	return c.anyRunning(func(basket *book.Basket) bool {
		index := c.indexState(basket.Index)
		allTraded := int(c.countStocks(basket, hasTraded)) == len(basket.Members)
		mayOpen := !index.Opened || (opening.Preliminary && !index.ReferenceOpened && allTraded)
		return (followsBridge && mayOpen) || (mayResume && c.countStocks(basket, hadStatusToday) > 0)
	})
}

// anyRunning reports whether some running index's basket matches.
func (c *calculator) anyRunning(match func(*book.Basket) bool) bool {
	for i := range c.Book.Baskets {
		if basket := &c.Book.Baskets[i]; basket.Running() && match(basket) {
			return true
		}
	}
	return false
}

func (c *calculator) isRates(source int) bool { return source == len(c.Feed.Sources)-1 }

func (c *calculator) sourceName(source int) string {
	if c.isRates(source) {
		return "fx-rates"
	}
	return fmt.Sprintf("partition %d of trades", source)
}

func (c *calculator) timeOfDay(t calendar.Instant) string {
	return t.Time().In(c.zone()).Format(time.TimeOnly)
}

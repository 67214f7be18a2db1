package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// feedDoubts returns the doubts about the feed as a whole that hold for the level at a stamp, the closing level too.
// Each marks every index. It is reported when it first appears here, and gets its Since then.
func (c *calculator) feedDoubts(stamp calendar.Instant) []doubt.Doubt {
	doubts := slices.Clone(c.today().liveDoubts)
	if c.lacksMarketData(stamp) {
		doubts = append(doubts, doubt.Doubt{Kind: doubt.StalledPartition, Date: c.today().Date})
	}
	return doubts
}

// marks holds the doubts of each price index that has any, by its code.
type marks map[string]mark

type mark struct {
	level     []doubt.Doubt
	dividends []doubt.Doubt // these mark only the indices that take the dividends
	opening   []doubt.Doubt // and these only reference opening levels
}

func newMarks(findings []state.Finding) marks {
	if len(findings) == 0 {
		return nil
	}
	all := marks{}
	for _, finding := range findings {
		all.noteRateDoubt(finding.Doubt)
		for _, code := range finding.Indices {
			marked := all[code]
			switch {
			case finding.Doubt.Has(doubt.OfDividends):
				marked.dividends = doubt.Add(marked.dividends, finding.Doubt)
			case finding.Doubt.Has(doubt.OfOpening):
				marked.opening = doubt.Add(marked.opening, finding.Doubt)
			default:
				marked.level = doubt.Add(marked.level, finding.Doubt)
			}
			all[code] = marked
		}
	}
	return all
}

// apply gives a price index's level its doubts.
func (m marks) apply(level *message.IndexLevel) {
	marked := m[level.Index]
	level.Mark(marked.level...)
	level.DividendDoubts = marked.dividends
}

// atOpening returns a reference opening level with the doubts about opening prices too.
func (m marks) atOpening(level message.IndexLevel) message.IndexLevel {
	level.Mark(m[level.Index].opening...)
	return level
}

// withOpeningDoubts returns a preliminary reference opening level with the doubts about opening prices too.
// They are reported at the close.
func (c *calculator) withOpeningDoubts(level message.IndexLevel, basket *book.Basket, rates book.Rates, stamp calendar.Instant) message.IndexLevel {
	if !c.Version.Has(version.Doubts) {
		return level
	}
	day := c.inspectToday()
	now := &tapeView{calculator: c, current: rates}
	if c.Book.Count(basket, func(place int) bool { return day.isOpeningJump(now, place) || now.lostOpening(place) }) == 0 {
		return level
	}
	findings := day.findAtOpening(now)
	for i := range findings {
		findings[i].Doubt = c.completeDoubt(findings[i].Doubt, stamp)
	}
	return newMarks(findings).atOpening(level)
}

// setStatus decides whether an intraday level is firm.
func (c *calculator) setStatus(level *message.IndexLevel, basket *book.Basket, index *state.PriceIndex, marks marks, stamp calendar.Instant) {
	if !c.Version.Has(version.Doubts) {
		level.Indicative = c.isIndicative(basket, index, c.lacksMarketData(stamp))
		return
	}
	level.Mark(c.ordersOf(index, stamp)...)
	marks.apply(level)
}

// markLevels finds and reports the doubts of the intraday levels at a stamp. It returns nil under version 1.
// Most levels have the doubts of the one before, and cost no more than seeing that.
func (c *calculator) markLevels(stamp calendar.Instant, rates book.Rates) marks {
	if !c.Version.Has(version.Doubts) {
		return nil
	}
	day := c.inspectToday()
	feed := c.feedDoubts(stamp)
	now := tapeView{calculator: c, current: rates}
	steady := len(feed) == 0 && len(c.Checks.RateJumps) == 0 && c.Gap == nil
	same := day.hasSameInputs(&now)
	if steady && same && day.marksHold {
		return day.marks
	}
	jumps := c.priceJumps()
	findings := day.find(&now, jumps, c.Checks.RateJumps)
	findings = append(findings, c.findGapRates(rates, false)...)
	c.bridgeGap(findings, stamp)
	for _, d := range feed {
		findings = append(findings, state.Finding{Doubt: d, Indices: runningCodes(c.Book)})
	}
	c.reportFindings(findings, stamp)
	day.marks = newMarks(findings)
	day.marksHold = steady && len(jumps) == 0 && !anyPriceIsLost(findings)
	return day.marks
}

// reportFindings reports each doubt that is new, and forgets those that have ended. It completes the findings with
// their stocks' names and their first stamps.
func (c *calculator) reportFindings(findings []state.Finding, stamp calendar.Instant) {
	var current []doubt.Doubt
	for i := range findings {
		found := &findings[i].Doubt
		*found = c.reportOnce(*found, stamp)
		current = append(current, *found)
	}
	slices.SortStableFunc(current, doubt.Compare)
	c.Checks.Reported = slices.CompactFunc(current, doubt.Doubt.Same)
}

// reportOnce reports a doubt unless it is known, and returns it with its stock's name and its first stamp.
func (c *calculator) reportOnce(found doubt.Doubt, stamp calendar.Instant) doubt.Doubt {
	at, known := slices.BinarySearchFunc(c.Checks.Reported, found, doubt.Compare)
	if known {
		found.Name = c.Checks.Reported[at].Name
		found.Since = c.Checks.Reported[at].Since
		return found.Clipped()
	}
	found = c.reportDoubt(found, stamp)
	c.Checks.Reported = slices.Insert(c.Checks.Reported, at, found)
	return found
}

// reportDoubt warns of a doubt that arises at a stamp, and returns it with that stamp and its stock's name.
func (c *calculator) reportDoubt(found doubt.Doubt, stamp calendar.Instant) doubt.Doubt {
	found = c.completeDoubt(found, stamp)
	c.report(schemas.SeverityWarning, "%s", found.Report())
	return found
}

func (c *calculator) completeDoubt(found doubt.Doubt, stamp calendar.Instant) doubt.Doubt {
	found.Since = stamp
	if instrument := c.Ledger.Instrument(found.Stock); instrument != nil {
		found.Name = instrument.Name
	}
	return found.Clipped()
}

// forgetReport makes the next doubt of that kind, stock and currency a new one.
func (c *calculator) forgetReport(ended doubt.Doubt) {
	c.Checks.Reported = slices.DeleteFunc(c.Checks.Reported, ended.Same)
}

func runningCodes(b *book.Book) []string {
	var codes []string
	for i := range b.Baskets {
		if b.Baskets[i].Running() {
			codes = append(codes, b.Baskets[i].Index)
		}
	}
	return codes
}

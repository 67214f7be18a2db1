// Package pricecalculator is the core of price-calculator.
//
// In goes a family's journal. Out come the price indices' levels and adjustments, and batches for the later stages.
// A level is published once the watermark of every partition of market data has passed its stamp, from the frames
// due by then, so the order in which the partitions reach the journal never shows in a result.
//
// Apply takes an entry into the state, and then calls publishDueLevels, where the trading day runs: openDay before
// its first level, publishIntraday at each stamp, and closeDay at the last. docs/glossary.md explains the stored names.
package pricecalculator

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/series"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// Stage describes price-calculator to the runtime.
var Stage = core.Stage[message.Entry]{
	Name:    "price-calculator",
	Input:   core.Journal,
	New:     func(key string) core.Machine[message.Entry] { return newCalculator(key) },
	Restore: restore,
}

// calculator calculates one family. Only PriceState is saved; files, cachedDay and buffered follow from it.
type calculator struct {
	state.PriceState
	// out takes the records of the current call to Apply or Resume.
	out core.Sink
	// files holds the Definitions, parsed, in the same order. All have the same currency and time zone once Book is set.
	files []*rules.Family
	// cachedDay is what today returns. It is set to nil when a day closes or a pipeline file comes.
	cachedDay *tradingDay
	// cachedTickers is what tickers returns, or nil.
	cachedTickers *tickerTable
	// cachedOwn holds the codes of a part's indices, or is nil.
	cachedOwn map[string]bool
	// positions is what lookUp remembers.
	positions []position
	// stamp is that of the level being calculated.
	stamp calendar.Instant
	// buffered is the sum of frameSize over the frames that are not yet due.
	buffered int
	// unpacked holds the quotes of the frame being taken, or of the frames in due, which are those of the level at hand.
	unpacked []domain.Quote
	due      []message.Frame
	// levels is the memory of the last intraday batch's levels.
	levels    []message.IndexLevel
	publisher series.Publisher
}

// restore returns a calculator whose state decode has filled in.
func restore(decode func(any) error) (core.Machine[message.Entry], error) {
	c := &calculator{}
	if err := decode(&c.PriceState); err != nil {
		return nil, err
	}
	for _, definition := range c.Definitions {
		file, err := parseDefinition(c.Family, &definition)
		if err != nil {
			return nil, err
		}
		c.files = append(c.files, file)
	}
	for _, queue := range c.frameQueues() {
		for i := range *queue {
			c.buffered += frameSize(&(*queue)[i])
		}
	}
	return c, nil
}

// State returns the record to save.
func (c *calculator) State() any { return &c.PriceState }

// Apply takes the parts of an entry in order, and publishes the levels that are then due. An error means that the entry
// changed nothing. A row, command or correction that is refused is only reported, and the rest of its entry applies.
func (c *calculator) Apply(entry *message.Entry, out core.Sink) error {
	c.out = out
	c.copyToParts(entry)
	if !isMarketData(entry) {
		c.dropPrepared()
	}
	if skip, err := c.checkRetired(entry); skip {
		return err
	}
	admission, err := c.admit(entry)
	if err != nil {
		return err
	}
	if err := c.checkEntry(entry); err != nil {
		return err
	}
	if err := entry.CheckCodes(max(c.Version, entry.Version)); err != nil {
		return err
	}
	if err := c.applyRules(entry); err != nil {
		return err
	}
	admission.Record(&c.Signing)
	c.replaceTickers(entry)
	if entry.Reference != nil {
		c.loadReference(entry.Reference)
	}
	if entry.Command != nil {
		err := c.queueSigned(entry.Command, admission.Author)
		c.reportIfRefused(err)
		c.keepRetirementSeal(entry)
	}
	if entry.Frame != nil {
		c.takeFrame(entry.Frame)
	}
	c.extendDeadline(entry.Deadline)
	c.keepRanges(entry.Ranges)
	if entry.Correction != nil {
		err := c.applyCorrection(entry.Correction)
		c.reportIfRefused(err)
	}
	if entry.Promotion != nil {
		c.promote(entry.Promotion)
	}
	c.publishDueLevels()
	return nil
}

// checkEntry returns why no part of an entry can be used, or nil.
func (c *calculator) checkEntry(entry *message.Entry) error {
	switch {
	case entry.Family != c.Family:
		return fmt.Errorf("the entry is for the family %.40q, and its key is %.40q", entry.Family, c.Family)
	case entry.Definition == nil && len(c.files) == 0:
		return errors.New("the family has no pipeline file: load one first")
	case entry.Frame != nil && (len(entry.Frame.Packed) > 0 || entry.Frame.Withheld != 0):
		return cmp.Or(max(c.Version, entry.Version).Require(version.PackedFrames.Since, "a packed frame"), c.checkFrame(entry.Frame))
	case entry.Frame != nil:
		return c.checkFrame(entry.Frame)
	}
	return nil
}

// reportIfRefused reports an error, if there is one, as input that was not used.
func (c *calculator) reportIfRefused(err error) {
	if err != nil {
		c.report(schemas.SeverityRejected, "%v", err)
	}
}

// report writes a record about the whole family to the topic rejects.
func (c *calculator) report(severity, format string, args ...any) {
	c.reportIndex("", severity, format, args...)
}

// reportIndex writes a record about one index to the topic rejects.
func (c *calculator) reportIndex(code, severity, format string, args ...any) {
	c.passOn(c.newReject(code, severity, format, args...))
}

func (c *calculator) newReject(code, severity, format string, args ...any) schemas.Reject {
	return schemas.Reject{Family: c.Family, Index: code, Severity: severity, Reason: fmt.Sprintf(format, args...)}
}

// passOn writes a reject that follows from the entries or the book. Parts leave that to their lead, which finds the same.
func (c *calculator) passOn(reject schemas.Reject) {
	if !c.isPart() {
		c.out.Report(reject)
	}
}

// Gauges tells monitoring how the family stands.
func (c *calculator) Gauges() core.Gauges {
	if c.Book == nil {
		return core.Gauges{}
	}
	if c.Retirement.Ended {
		return c.retiredGauges()
	}
	gauges := core.Gauges{
		NewestLevel: c.Last,
		NextLevel:   c.nextStamp(),
		Open:        c.dayIsOpen(),
	}
	for i := range c.Indices {
		series.CountStanding(&gauges, &c.Indices[i].Standing)
	}
	if c.isPart() {
		return gauges // the lead shows the rest
	}
	for i := range c.Book.Baskets {
		if c.Book.Baskets[i].Fault != "" {
			gauges.Stopped++
		}
	}
	gauges.LateCloses, _ = c.pendingLate()
	rates := c.currentRates()
	for _, currency := range c.Book.Currencies(c.currency()) {
		rate, found := rates.Get(currency)
		if found && (gauges.OldestRate == 0 || rate.Time < gauges.OldestRate) {
			gauges.OldestRate = rate.Time
		}
	}
	return gauges
}

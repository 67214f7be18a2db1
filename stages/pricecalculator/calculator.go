// Package pricecalculator is the core of price-calculator.
//
// In goes a family's journal. Out come the price indices' levels and adjustments, and batches for the later stages.
// A level is published once every partition of market data has passed its stamp, from the frames due by then,
// so the order in which the partitions reach the journal never shows in a result.
package pricecalculator

import (
	"errors"
	"fmt"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// Stage is the stage.
var Stage = core.Stage[message.Entry]{
	Name: "price-calculator", Input: core.Journal,
	New: func(family string) core.Machine[message.Entry] {
		return &calculator{PriceState: state.PriceState{Family: family}}
	},
	Restore: restore,
}

type calculator struct {
	state.PriceState
	out core.Sink

	// All below follows from the state.
	files    []*rules.Family // the Definitions, parsed
	today    *today          // nil once a day ends or the rules change
	buffered int             // frames and quotes that wait
}

func restore(decode func(any) error) (core.Machine[message.Entry], error) {
	c := &calculator{}
	if err := decode(&c.PriceState); err != nil {
		return nil, err
	}
	for _, definition := range c.Definitions {
		file, err := rules.Parse(c.Family, []byte(definition.Pipeline))
		if err != nil {
			return nil, err
		}
		c.files = append(c.files, file)
	}
	for _, queue := range c.queues() {
		for i := range *queue {
			c.buffered += weight(&(*queue)[i])
		}
	}
	return c, nil
}

func (c *calculator) State() any { return &c.PriceState }

func (c *calculator) Apply(entry *message.Entry, out core.Sink) error {
	c.out = out
	if err := c.check(entry); err != nil {
		return err
	}
	if entry.Definition != nil {
		if err := c.define(entry.Definition); err != nil {
			return err
		}
	}
	if entry.Reference != nil {
		c.takeReference(entry.Reference)
	}
	if entry.Command != nil {
		c.refuse(c.takeCommand(entry.Command))
	}
	if entry.Frame != nil {
		c.takeFrame(entry.Frame)
	}
	c.Deadline = max(c.Deadline, min(entry.Deadline, c.furthest()))
	if entry.Correction != nil {
		c.refuse(c.correct(entry.Correction))
	}
	c.advance()
	return nil
}

func (c *calculator) check(entry *message.Entry) error {
	switch {
	case entry.Family != c.Family:
		return fmt.Errorf("the entry is for the family %.40q, and its key is %.40q", entry.Family, c.Family)
	case entry.Definition == nil && len(c.files) == 0:
		return errors.New("the family has no pipeline file: load one first")
	case entry.Frame != nil:
		return c.checkFrame(entry.Frame)
	}
	return nil
}

func (c *calculator) refuse(err error) {
	if err != nil {
		c.report(schemas.SeverityRejected, "%v", err)
	}
}

func (c *calculator) report(severity, format string, args ...any) {
	c.out.Report(schemas.Reject{Family: c.Family, Severity: severity, Reason: fmt.Sprintf(format, args...)})
}

// Gauges tells monitoring how the family stands.
func (c *calculator) Gauges() (g core.Gauges) {
	if c.Book == nil {
		return g
	}
	g.NewestLevel, g.NextLevel, g.Open = c.Last, c.nextStamp(), c.Book.Opened > c.Book.Date
	for i := range c.Book.Baskets {
		if c.Book.Baskets[i].Fault != "" {
			g.Stopped++
		}
	}
	rates := c.currentRates()
	for _, currency := range c.Book.Currencies(c.files[0].Currency) {
		if rate, found := rates.Get(currency); found && (g.OldestRate == 0 || rate.Time < g.OldestRate) {
			g.OldestRate = rate.Time
		}
	}
	return g
}

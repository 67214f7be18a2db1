package pricecalculator

import (
	"fmt"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// parseDefinition returns a definition's file, with the day from which it is in force as its effective day.
func parseDefinition(family string, definition *message.Definition) (*rules.Family, error) {
	file, err := rules.Parse(family, []byte(definition.Pipeline))
	if err == nil && definition.Succeeds != "" {
		file.Effective = definition.From
	}
	return file, err
}

// addDefinition takes a pipeline file, which replaces those that would come into force on or after its effective day.
// A file that is already known changes only whether portfolios are published.
func (c *calculator) addDefinition(definition *message.Definition, number version.Number) error {
	if definition.Succeeds != "" && !c.dateSuccessor(definition) {
		return nil
	}
	file, err := parseDefinition(c.Family, definition)
	if err != nil {
		return err
	}
	if err := file.CheckVersion(number); err != nil {
		return err
	}
	same := slices.IndexFunc(c.files, func(known *rules.Family) bool { return known.Digest == file.Digest })
	if same >= 0 {
		c.Definitions[same].WithoutPortfolios = definition.WithoutPortfolios
		return nil
	}
	if err := c.checkNewFile(file); err != nil {
		return err
	}
	if err := c.placeIndices(file); err != nil {
		return err
	}
	keep := slices.IndexFunc(c.files, func(known *rules.Family) bool { return known.Effective >= file.Effective })
	if keep < 0 {
		keep = len(c.files)
	}
	if c.Book != nil {
		keep = max(keep, 1) // the first file has been in force, whatever day it states
	}
	c.files = append(c.files[:keep], file)
	c.Definitions = append(c.Definitions[:keep], *definition)
	c.cachedDay = nil
	return nil
}

// dateSuccessor gives a file that succeeds another its first day, and that one's choice of portfolios. It returns false
// if the other is not the family's latest, as after a repeat, or after a file of the operator's own.
func (c *calculator) dateSuccessor(definition *message.Definition) bool {
	latest := len(c.files) - 1
	if latest < 0 || c.files[latest].Digest != definition.Succeeds {
		return false
	}
	definition.WithoutPortfolios = c.Definitions[latest].WithoutPortfolios
	definition.From = 0
	if c.Book != nil {
		definition.From = c.Book.Opened + 1
	}
	return true
}

// checkNewFile returns why a pipeline file cannot be taken, or nil. Once there is a book, it must leave the past alone.
func (c *calculator) checkNewFile(file *rules.Family) error {
	if file.Name != c.Family {
		return fmt.Errorf("the pipeline file is for the family %s, not %s", file.Name, c.Family)
	}
	if c.Book == nil {
		return nil
	}
	if file.Effective <= c.Book.Opened {
		return fmt.Errorf("the pipeline file differs from the one in force, so it must give as `effective` a day after %s", c.Book.Opened)
	}
	if file.Currency != c.currency() || file.Zone.String() != c.zone().String() {
		return fmt.Errorf("a running family keeps its currency and time zone, %s and %s", c.currency(), c.zone())
	}
	return nil
}

func (c *calculator) currency() market.Currency { return c.files[0].Currency }

func (c *calculator) zone() *time.Location { return c.files[0].Zone }

// fileOn returns the position in files of the one in force on a day. The first reaches back for ever.
func (c *calculator) fileOn(date calendar.Date) int {
	at := len(c.files) - 1
	for at > 0 && c.files[at].Effective > date {
		at--
	}
	return at
}

// rulesOn returns the pipeline file in force on a day.
func (c *calculator) rulesOn(date calendar.Date) *rules.Family { return c.files[c.fileOn(date)] }

// publishesPortfolios reports whether a day's close comes with portfolios and daily files.
func (c *calculator) publishesPortfolios(date calendar.Date) bool {
	return !c.Definitions[c.fileOn(date)].WithoutPortfolios
}

// indexKind returns an index's kind under the latest file that has it, or "" if none has.
func (c *calculator) indexKind(code string) rules.Kind {
	for _, file := range slices.Backward(c.files) {
		if index := file.Index(code); index != nil {
			return index.Kind
		}
	}
	return ""
}

func (c *calculator) isPriceIndex(code string) bool { return c.indexKind(code) == rules.Price }

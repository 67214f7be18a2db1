package interventions

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
)

// Contents sums up some entries in one line.
type Contents struct {
	phrases []string
	counts  []count
	// standsAlone is set by an entry that has its own name and reason.
	standsAlone bool
}

type count struct {
	what string
	rows int
}

// IsLoad reports whether the entries are only files, rows or proposals, which are listed together.
func (c *Contents) IsLoad() bool { return !c.standsAlone }

// Add takes an entry, or the one that it proposes.
func (c *Contents) Add(entry *message.Entry) {
	c.standsAlone = c.standsAlone || entry.Command != nil || entry.Correction != nil || entry.Promotion != nil || entry.IsRaise()
	if entry.Seal != nil && len(entry.Seal.Proposed) > 0 {
		proposed := new(message.Entry)
		if avro.Unmarshal(entry.Seal.Proposed, proposed) != nil {
			c.say("an entry that cannot be read")
		} else {
			c.addParts(proposed)
		}
	}
	c.addParts(entry)
	if seal := entry.Seal; seal != nil && len(seal.Signatures) > 0 && signing.Opening(seal).ChangesOperators {
		c.say("sets the operators")
	}
}

func (c *Contents) addParts(entry *message.Entry) {
	if entry.IsRaise() {
		c.say("raise to version %s", entry.Version)
	}
	if entry.Definition != nil {
		c.addFile(entry.Family, entry.Definition.Pipeline)
	}
	if entry.Command != nil {
		c.say("%s", describeCommand(entry.Command))
	}
	if entry.Promotion != nil {
		c.say("promotion of this site")
	}
	if entry.Ranges != nil {
		c.count("range(s) of a correction", len(entry.Ranges.Ranges))
	}
	if correction := entry.Correction; correction != nil {
		c.say("correction %s", correction.ID)
		c.count("closing price(s)", len(correction.Prices))
		c.count("rate(s)", len(correction.Rates))
		c.count("trade(s)", len(correction.Trades))
		c.count("confirmed day(s)", len(correction.Confirm))
	}
	if entry.Ranges != nil {
		c.count("restated range(s)", len(entry.Ranges.Ranges))
	}
	for _, rows := range entry.ReferenceRows() {
		c.count("instrument(s)", len(rows.Instruments))
		c.count("withholding rate(s)", len(rows.Taxes))
		c.count("interest rate(s)", len(rows.Interest))
		c.count("event(s)", len(rows.Events))
		c.count("composition(s)", len(rows.Compositions))
		c.count("start(s)", len(rows.Starts))
		c.count("day(s) with only a close", len(rows.CloseOnly))
	}
	if entry.Frame != nil {
		c.count("starting price(s) and rate(s)", len(entry.Frame.Quotes)+len(entry.Frame.Rates))
	}
}

func (c *Contents) addFile(family, text string) {
	file, err := rules.Parse(family, []byte(text))
	if err != nil {
		c.say("a faulty pipeline file")
		return
	}
	c.say("pipeline file %.12s", file.Digest)
}

func describeCommand(command *domain.Command) string {
	text := fmt.Sprintf("%s %s", command.Order, cmp.Or(command.Index, command.ISIN.String(), string(command.Currency), "all"))
	if command.Price.Valid {
		text += " to " + command.Price.Decimal.String()
	}
	if command.LastDay != 0 {
		text += " after " + command.LastDay.String() + ", with notice"
	}
	text += " from " + command.Time.String()
	if command.Until != 0 {
		text += " until " + command.Until.String()
	}
	return text
}

func (c *Contents) say(format string, args ...any) {
	c.phrases = append(c.phrases, fmt.Sprintf(format, args...))
}

func (c *Contents) count(what string, rows int) {
	at := slices.IndexFunc(c.counts, func(known count) bool { return known.what == what })
	if at >= 0 {
		c.counts[at].rows += rows
	} else if rows > 0 {
		c.counts = append(c.counts, count{what, rows})
	}
}

// Merge adds what later entries hold.
func (c *Contents) Merge(later *Contents) {
	c.phrases = append(c.phrases, later.phrases...)
	for _, more := range later.counts {
		c.count(more.what, more.rows)
	}
}

func (c *Contents) String() string {
	parts := slices.Clone(c.phrases)
	for _, known := range c.counts {
		parts = append(parts, fmt.Sprintf("%d %s", known.rows, known.what))
	}
	return cmp.Or(strings.Join(parts, ", "), "nothing")
}

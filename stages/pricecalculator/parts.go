package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/series"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// A spread family has a calculator for each part, and its own, the lead. The lead copies each entry to the parts, so all
// take the same entries in the same order, and all keep the whole book. Whatever one index means for another therefore
// holds as on one partition. They differ only in what they give out: a part publishes its own indices, and the lead
// reports and waits for the family.

// newCalculator returns the calculator of a family, or of one of its parts.
func newCalculator(key string) *calculator {
	family, _, isPart := core.SplitKey(key)
	c := &calculator{PriceState: state.PriceState{Family: family}}
	if isPart {
		c.PartKey = key
	}
	return c
}

func (c *calculator) isPart() bool { return c.PartKey != "" }

// isLead reports whether parts publish the family's indices in this calculator's place.
func (c *calculator) isLead() bool { return len(c.Parts) > 0 && c.mayLead() }

func (c *calculator) mayLead() bool {
	_, runsParts := c.out.(core.Spreader)
	return runsParts && !c.isPart()
}

// copyToParts must see an entry before anything changes it. If the entry is then refused, the copies are dropped.
func (c *calculator) copyToParts(entry *message.Entry) {
	if !c.mayLead() {
		return
	}
	for _, partition := range c.partitionsFor(entry) {
		c.out.Emit(core.Journal, core.PartKey(c.Family, partition), entry)
	}
}

// partitionsFor returns those of the family's first pipeline file, which may be in the entry.
func (c *calculator) partitionsFor(entry *message.Entry) []int32 {
	if len(c.files) > 0 {
		return c.files[0].Partitions
	}
	if entry.Definition == nil {
		return nil
	}
	file, err := rules.Parse(c.Family, []byte(entry.Definition.Pipeline))
	if err != nil {
		return nil // addDefinition refuses it
	}
	return file.Partitions
}

// ownPart returns the position in Parts of the one that this calculator is, or -1.
func (c *calculator) ownPart() int {
	_, partition, isPart := core.SplitKey(c.PartKey)
	return slices.IndexFunc(c.Parts, func(part state.Part) bool { return isPart && part.Partition == partition })
}

// owns reports whether this calculator publishes an index.
func (c *calculator) owns(code string) bool {
	if !c.isPart() {
		return !c.isLead()
	}
	if c.cachedOwn == nil {
		c.cachedOwn = map[string]bool{}
		for _, own := range c.Parts[c.ownPart()].Indices {
			c.cachedOwn[own] = true
		}
	}
	return c.cachedOwn[code]
}

// ownsFamilyRows reports whether this calculator hands on the rows of the daily files that are of no index.
func (c *calculator) ownsFamilyRows() bool { return !c.isLead() && c.ownPart() <= 0 }

// forward hands a batch to the next stage.
func (c *calculator) forward(batch *message.Batch) {
	if c.isLead() {
		return
	}
	if c.isPart() {
		batch.Origin = &message.Origin{Key: c.PartKey, Parts: int32(len(c.Parts))}
	}
	series.Forward(c.out, core.Prices, batch)
}

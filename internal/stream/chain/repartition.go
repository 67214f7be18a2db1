package chain

import (
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

// Repartition gives trades another number of partitions. With more, the sources go on as on a running deployment, and
// with fewer they begin afresh, as after an import.
func (c *Chain) Repartition(partitions int32) error {
	former := c.normalisers
	rates := int32(len(former) - 1)
	c.normalisers = make([]core.Normaliser, partitions+1)
	for source := range partitions + 1 {
		var saved core.Normaliser
		switch {
		case partitions < rates:
		case source == partitions:
			saved = former[rates]
		case source < rates:
			saved = former[source]
		}
		if err := c.replace(source, saved); err != nil {
			return err
		}
		if err := c.normalisers[source].Grown(former[0].Time(), journalSink{c}); err != nil {
			return err
		}
	}
	return c.err
}

// replace makes a source's normaliser from the state of another, or from nothing if that is nil, and gives it the announcements.
func (c *Chain) replace(source int32, saved core.Normaliser) (err error) {
	sources := int32(len(c.normalisers))
	made := fxnormaliser.Stage.New(source, sources)
	if saved != nil {
		made, err = fxnormaliser.Stage.Restore(source, sources, copyOf(saved.State()))
	}
	for i := 0; err == nil && i < len(c.announcements); i++ {
		err = made.Announce(&c.announcements[i], journalSink{c})
	}
	c.normalisers[source] = made
	return err
}

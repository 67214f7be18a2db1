package stages_test

import (
	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// promote loses what the normalisers hold, and goes on from the journal as a second site does.
func (n *narrator) promote() {
	family := archive.Resumption(n.journal.Named(n.family.Name), 1)
	check(n.LoseMarketData())
	check(feed.Promote(n.Chain, n.Version, message.Promotion{Epoch: n.Now, By: "ops", Reason: "a story"}, []feed.Resumption{family}))
	n.Reconnect()
}

// journalled is a sink that sums up the journal as it passes.
type journalled struct {
	core.Sink
	families archive.Families
}

func (j *journalled) Emit(topic core.Topic, key string, record any) {
	if topic == core.Journal {
		j.families.Note(record.(*message.Entry), 0)
	}
	j.Sink.Emit(topic, key, record)
}

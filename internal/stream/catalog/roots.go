// Package catalog lists the records that have a schema, and keeps the folder schemas true to them: it generates the
// .avsc files from the structs and their comments, freezes them at a release, and checks them against the frozen ones.
package catalog

import (
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// Roots are the records that are written by themselves. After a change here or in one of them, run `make schemas`.
//
// A test of package topology holds the list equal to the topics' records and an export's. It cannot derive from there, since the
// codec's own tests read it, and topology imports the codec.
var Roots = []any{
	schemas.Trade{}, schemas.Rate{}, schemas.Level{}, schemas.Close{}, schemas.Holding{}, schemas.Adjustment{}, schemas.Reject{},
	schemas.Standing{},
	schemas.Derivation{},
	message.Announcement{}, message.Entry{}, message.Batch{}, message.Report{},
	message.Copied{}, state.StandbyState{},
	message.Checkpoint{}, message.StateChunk{},
	state.NormaliserState{}, state.PriceState{}, state.DerivedState{}, state.ClosingState{},
}

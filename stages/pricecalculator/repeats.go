package pricecalculator

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/stream/state"
)

// findSeen returns what is remembered of the event, composition, command, correction or seed with that identity.
func (c *calculator) findSeen(identity int64) (record state.Taken, seen bool) {
	at, found := slices.BinarySearchFunc(c.Taken, identity, compareIdentity)
	if !found {
		return state.Taken{}, false
	}
	return c.Taken[at], true
}

// markSeen remembers a record, in place of any with its identity, so that a repeat of it can be told.
func (c *calculator) markSeen(record state.Taken) {
	at, found := slices.BinarySearchFunc(c.Taken, record.Identity, compareIdentity)
	if found {
		c.Taken[at] = record
		return
	}
	c.Taken = slices.Insert(c.Taken, at, record)
}

// forgetSeen drops what is remembered under an identity, if anything is.
func (c *calculator) forgetSeen(identity int64) {
	if at, found := slices.BinarySearchFunc(c.Taken, identity, compareIdentity); found {
		c.Taken = slices.Delete(c.Taken, at, at+1)
	}
}

func compareIdentity(record state.Taken, identity int64) int {
	return cmp.Compare(record.Identity, identity)
}

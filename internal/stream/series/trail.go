package series

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// Trail remembers what a map gave for the levels of one stamp, in their order, since the next stamp's mostly come in
// the same. Reading it is faster than the map, which has left the processor's cache by then. The zero value is empty,
// and must replace it when the map changes.
type Trail[T any] struct {
	steps []step[T]
	stamp calendar.Instant
	next  int
}

type step[T any] struct {
	code  string
	value T
}

// Find returns byCode[code], for the next level of a stamp.
func (t *Trail[T]) Find(byCode map[string]T, code string, stamp calendar.Instant) T {
	if stamp != t.stamp || t.next == limits.IndicesPerPart {
		t.stamp = stamp
		t.next = 0
	}
	if t.next == len(t.steps) {
		t.steps = append(t.steps, step[T]{code, byCode[code]})
	}
	at := &t.steps[t.next]
	t.next++
	if at.code != code {
		*at = step[T]{code, byCode[code]}
	}
	return at.value
}

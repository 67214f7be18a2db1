package main

import (
	"runtime"
	"time"
)

// inbox keeps values with the times at which they came.
type inbox struct {
	bytes []byte
	items []arrival
}

type arrival struct {
	size     int
	unixNano int64
}

// newInbox makes room for about so many levels, and does now what the system and the collector would do as they come.
func newInbox(levels int) *inbox {
	const levelBytes = 110
	room := levels + levels/8
	in := &inbox{bytes: make([]byte, room*levelBytes), items: make([]arrival, room)}
	clear(in.bytes)
	clear(in.items)
	in.empty()
	runtime.GC()
	return in
}

func (in *inbox) add(value []byte, came time.Time) {
	in.bytes = append(in.bytes, value...)
	in.items = append(in.items, arrival{len(value), came.UnixNano()})
}

// drain gives each value to a function, until that fails, and empties the inbox.
func (in *inbox) drain(take func(value []byte, came time.Time) error) error {
	defer in.empty()
	rest := in.bytes
	for _, item := range in.items {
		if err := take(rest[:item.size], time.Unix(0, item.unixNano)); err != nil {
			return err
		}
		rest = rest[item.size:]
	}
	return nil
}

func (in *inbox) empty() {
	in.bytes = in.bytes[:0]
	in.items = in.items[:0]
}

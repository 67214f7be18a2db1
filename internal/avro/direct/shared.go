package direct

import (
	"reflect"
	"sync"
	"sync/atomic"
	"unsafe"
)

// The items of a slice of pointers are never changed, so equal ones are decoded into one object, whichever record they
// are in. A stock that thousands of indices hold alike then takes a pointer in each.

// immutable is a record that is shared likewise where an optional field points to it.
type immutable interface{ Immutable() }

// sharedItems bounds how many different items a plan remembers for one field.
const sharedItems = 1 << 15

// generation counts the calls of ForgetShared.
var generation atomic.Int64

// ForgetShared lets go of the items decoded so far, for a process that will not meet them again. It changes no value.
func ForgetShared() { generation.Add(1) }

// itemTable holds recent items by their encoding. It starts afresh when it is full, or of an earlier generation.
type itemTable struct {
	mu         sync.Mutex
	items      map[string]unsafe.Pointer
	generation int64
}

func (t *itemTable) find(raw []byte) unsafe.Pointer {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.items[string(raw)]
}

func (t *itemTable) add(raw []byte, item unsafe.Pointer) {
	t.mu.Lock()
	defer t.mu.Unlock()
	current := generation.Load()
	if t.items == nil || len(t.items) >= sharedItems || t.generation != current {
		t.generation = current
		t.items = map[string]unsafe.Pointer{}
	}
	t.items[string(raw)] = item
}

// decodeShared points the field at the item in data[at:]. A known item takes its room too, so that whether a record
// can be read never depends on those before it.
func (d *detail) decodeShared(data []byte, at int, field unsafe.Pointer, room *int) (int, error) {
	*room -= d.goSize
	if *room < 0 {
		return at, errMemory
	}
	end, err := decode(d.over, data, at, field, room)
	if err != nil {
		return end, err
	}
	item := d.table.find(data[at:end])
	if item == nil {
		item = reflect.New(d.goType).UnsafePointer()
		if _, err := decode(d.inner, data, at, item, room); err != nil {
			return end, err
		}
		d.table.add(data[at:end], item)
	}
	*(*unsafe.Pointer)(field) = item
	return end, nil
}

package envelope

import (
	"maps"
	"sync"
	"sync/atomic"
)

// cacheEntries bounds what a stream of ever new schemas can make a reader keep.
const cacheEntries = 256

// Cache is a map that is read without a lock and seldom written. It starts afresh when it is full.
type Cache[K comparable, V any] struct {
	writing sync.Mutex
	entries atomic.Pointer[map[K]V]
}

// Get returns the key's value, if it has one.
func (c *Cache[K, V]) Get(key K) (value V, found bool) {
	if entries := c.entries.Load(); entries != nil {
		value, found = (*entries)[key]
	}
	return value, found
}

// Put sets the key's value.
func (c *Cache[K, V]) Put(key K, value V) {
	c.writing.Lock()
	defer c.writing.Unlock()
	entries := map[K]V{}
	if old := c.entries.Load(); old != nil && len(*old) < cacheEntries {
		entries = maps.Clone(*old)
	}
	entries[key] = value
	c.entries.Store(&entries)
}

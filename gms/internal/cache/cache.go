// Package cache recognises statements that differ only in their values, and
// keeps something for each such shape.
package cache

import (
	"sync"
	"sync/atomic"
)

// A Scope is all that a shape's meaning depends on, apart from the catalog.
type Scope struct {
	User, Host string
	Owner      bool
	Database   string
	Settings   string
}

type key struct {
	Scope
	shape string
}

// A plan takes about this much memory, for itself and for each byte of its text.
const (
	entryWeight = 4 << 10
	byteWeight  = 64
)

func (k key) weight() int { return entryWeight + byteWeight*len(k.shape) }

type entry[V any] struct {
	value *V
	used  atomic.Bool // since the last eviction looked at it
}

// A Cache maps shapes to values, in bounded memory. It is safe for concurrent use.
type Cache[V any] struct {
	mu      sync.RWMutex
	entries map[key]*entry[V]
	room    int
}

// New returns a cache of about so many bytes.
func New[V any](size int) *Cache[V] { return &Cache[V]{entries: map[key]*entry[V]{}, room: size} }

// Get returns a shape's value, or nil.
func (c *Cache[V]) Get(scope Scope, shape []byte) *V {
	c.mu.RLock()
	defer c.mu.RUnlock()
	e := c.entries[key{scope, string(shape)}]
	if e == nil {
		return nil
	}
	if !e.used.Load() {
		e.used.Store(true)
	}
	return e.value
}

// Put sets a shape's value. To make room it goes through the entries at random,
// and gives a second chance to those that have been used.
func (c *Cache[V]) Put(scope Scope, shape []byte, value *V) {
	c.mu.Lock()
	defer c.mu.Unlock()
	k := key{scope, string(shape)}
	if e := c.entries[k]; e != nil {
		e.value = value
		return
	}
	for c.room -= k.weight(); c.room < 0 && len(c.entries) > 0; {
		for old, e := range c.entries {
			if !e.used.Swap(false) {
				delete(c.entries, old)
				c.room += old.weight()
				break
			}
		}
	}
	c.entries[k] = &entry[V]{value: value}
}

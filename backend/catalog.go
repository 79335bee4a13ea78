package backend

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hamaldb/hamal/engine"
)

// A Catalog is the databases of one store. It is safe for concurrent use.
//
// Its lookups take a transaction, which may be nil. They see what is committed
// now, whatever that transaction's snapshot, and that transaction's own changes.
// But see Frozen.
type Catalog struct {
	store *engine.Store
	live  *Catalog // itself, unless it is frozen

	committed  atomic.Pointer[state]
	publishing sync.Mutex
	writers    sync.Pool
}

// An entry is an object as it is kept in memory. It never changes.
type entry struct {
	Object
	at         engine.Location
	table      *Table      // for a table
	histograms []Histogram // for statistics
}

// A state is the committed catalog at one moment. It never changes.
type state struct {
	version uint64
	scopes  map[scope]map[string]*entry

	// children maps a table to those that have a foreign key to it.
	children func() map[path][]*Table
}

func newState(version uint64, scopes map[scope]map[string]*entry) *state {
	s := &state{version: version, scopes: scopes}
	s.children = sync.OnceValue(s.findChildren)
	return s
}

// Open reads the catalog of a store, and drops the temporary tables that a
// crash left behind. There must be one Catalog for each open store.
func Open(store *engine.Store) (*Catalog, error) {
	c := &Catalog{store: store}
	c.live = c
	scopes := map[scope]map[string]*entry{}
	var leftovers []*entry
	err := store.View(func(tx *engine.Tx) error {
		return store.Root().Each(tx, func(at engine.Location, tuple []byte) error {
			o, err := decodeObject(tuple)
			if err != nil {
				return err
			}
			e, err := c.load(o)
			if err != nil {
				return fmt.Errorf("catalog entry %s: %w", o.title(), err)
			}
			if e.at = at; o.Kind == temporaryTable {
				leftovers = append(leftovers, e)
				return nil
			}
			p := o.path()
			if scopes[p.scope] == nil {
				scopes[p.scope] = map[string]*entry{}
			}
			scopes[p.scope][p.name] = e
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	c.committed.Store(newState(1, scopes))
	for _, e := range leftovers {
		if err := c.dropLeftover(e); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// dropLeftover leaves for the next Open a table that a prepared transaction holds.
func (c *Catalog) dropLeftover(e *entry) error {
	err := c.store.Update(func(tx *engine.Tx) error {
		tx.SetWaits(engine.Waits{Row: time.Millisecond, Table: time.Millisecond})
		if err := e.table.heap.Drop(tx); err != nil {
			return err
		}
		return c.store.Root().Delete(tx, e.at)
	})
	if errors.Is(err, engine.ErrLockTimeout) {
		return nil
	}
	return err
}

// load builds an object's entry. New objects come this way too, so that they
// behave the same before and after a restart.
func (c *Catalog) load(o Object) (e *entry, err error) {
	e = &entry{Object: o}
	switch o.Kind {
	case baseTable, temporaryTable:
		if e.table, err = decodeTable(o); err == nil {
			err = e.table.open(c.store)
		}
	case statistics:
		e.histograms, err = decodeHistograms(o.Data)
	}
	return e, err
}

// publish makes a committed transaction's changes everyone's. It copies only
// the scopes that they touch.
func (c *Catalog) publish(changes map[path]*entry) {
	c.publishing.Lock()
	defer c.publishing.Unlock()
	old := c.committed.Load()
	scopes, copied := maps.Clone(old.scopes), map[scope]bool{}
	for p, e := range changes {
		if !copied[p.scope] {
			copied[p.scope] = true
			scopes[p.scope] = make(map[string]*entry, len(old.scopes[p.scope])+1)
			maps.Copy(scopes[p.scope], old.scopes[p.scope])
		}
		if e == nil {
			delete(scopes[p.scope], p.name)
		} else {
			scopes[p.scope][p.name] = e
		}
	}
	maps.DeleteFunc(scopes, func(_ scope, entries map[string]*entry) bool { return len(entries) == 0 })
	c.committed.Store(newState(old.version+1, scopes))

	// Only now, so that whoever finds a table retired also finds its successor.
	for p := range changes {
		if e := old.scopes[p.scope][p.name]; e != nil && e.table != nil {
			e.table.retire()
		}
	}
}

// Store returns the store.
func (c *Catalog) Store() *engine.Store { return c.store }

// Version returns a number that rises whenever a change to the catalog commits.
func (c *Catalog) Version() uint64 { return c.committed.Load().version }

// Frozen returns a catalog whose lookups go on seeing what c's see now. Its
// tables may become stale. Transactions begun on it are not frozen.
func (c *Catalog) Frozen() *Catalog {
	frozen := &Catalog{store: c.store, live: c.live}
	frozen.committed.Store(c.committed.Load())
	return frozen
}

func (c *Catalog) find(tx *Tx, p path) *entry {
	if tx != nil && len(tx.changes) > 0 {
		if e, changed := tx.changes[p]; changed {
			return e
		}
	}
	return c.committed.Load().scopes[p.scope][p.name]
}

// list returns the entries of a scope, by name.
func (c *Catalog) list(tx *Tx, s scope) []*entry {
	entries := c.committed.Load().scopes[s]
	if tx != nil && len(tx.changes) > 0 {
		merged := map[string]*entry{}
		maps.Copy(merged, entries)
		for p, e := range tx.changes {
			if p.scope == s {
				merged[p.name] = e
			}
		}
		maps.DeleteFunc(merged, func(_ string, e *entry) bool { return e == nil })
		entries = merged
	}
	if len(entries) == 0 {
		return nil
	}
	return slices.SortedFunc(maps.Values(entries), func(a, b *entry) int { return cmp.Compare(a.Name, b.Name) })
}

// Object looks an object up.
func (c *Catalog) Object(tx *Tx, kind Kind, database, name string) (Object, bool) {
	if e := c.find(tx, pathOf(kind, database, name)); e != nil {
		return e.Object, true
	}
	return Object{}, false
}

// Objects returns a database's objects of one kind, by name.
func (c *Catalog) Objects(tx *Tx, kind Kind, database string) []Object {
	var objects []Object
	for _, e := range c.list(tx, scope{kind: kind, database: fold(database)}) {
		objects = append(objects, e.Object)
	}
	return objects
}

// Table looks up a table that is not temporary.
func (c *Catalog) Table(tx *Tx, database, name string) (*Table, bool) {
	return c.table(tx, pathOf(baseTable, database, name))
}

func (c *Catalog) table(tx *Tx, p path) (*Table, bool) {
	if e := c.find(tx, p); e != nil {
		return e.table, true
	}
	return nil, false
}

// TableOf returns the committed table that has a heap. It looks at every table.
func (c *Catalog) TableOf(heap engine.ID) (*Table, bool) {
	for _, entries := range c.committed.Load().scopes {
		for _, e := range entries {
			if e.table != nil && e.table.def.Heap == heap {
				return e.table, true
			}
		}
	}
	return nil, false
}

// Tables returns a database's tables, by name, without the temporary ones.
func (c *Catalog) Tables(tx *Tx, database string) []*Table {
	return c.tables(tx, scope{kind: baseTable, database: fold(database)})
}

func (c *Catalog) tables(tx *Tx, s scope) []*Table {
	var tables []*Table
	for _, e := range c.list(tx, s) {
		tables = append(tables, e.table)
	}
	return tables
}

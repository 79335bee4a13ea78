package backend

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
)

// A foreign key is stored with the table that declares it, and may name a parent
// that does not exist. Whoever writes to the parent must know of it too, so a
// change to a foreign key makes the parent stale.

func (k *ForeignKey) parent() path { return pathOf(baseTable, k.ParentDatabase, k.ParentTable) }

// RefersTo reports whether t is the key's parent.
func (k *ForeignKey) RefersTo(t *Table) bool { return k.parent() == t.path }

func (s *state) findChildren() map[path][]*Table {
	children := map[path][]*Table{}
	for scope, entries := range s.scopes {
		if scope.kind != baseTable {
			continue
		}
		for _, e := range entries {
			for _, k := range e.table.def.ForeignKeys {
				if known := children[k.parent()]; len(known) == 0 || known[len(known)-1] != e.table {
					children[k.parent()] = append(known, e.table)
				}
			}
		}
	}
	for _, tables := range children {
		slices.SortFunc(tables, byName)
	}
	return children
}

func byName(a, b *Table) int {
	return cmp.Or(cmp.Compare(a.database, b.database), cmp.Compare(a.name, b.name))
}

// Children returns the tables that have a foreign key to t, by name.
func (c *Catalog) Children(tx *Tx, t *Table) []*Table {
	children := c.committed.Load().children()[t.path]
	if tx == nil || len(tx.changes) == 0 {
		return children
	}
	children = slices.DeleteFunc(slices.Clone(children), func(child *Table) bool {
		_, changed := tx.changes[child.path]
		return changed
	})
	for _, other := range tx.Defined() {
		if slices.ContainsFunc(other.def.ForeignKeys, func(k ForeignKey) bool { return k.RefersTo(t) }) {
			children = append(children, other)
		}
	}
	slices.SortFunc(children, byName)
	return children
}

// touchParents touches the parents of the keys that only one of two definitions
// of a table has. The second may be nil.
func (tx *Tx) touchParents(t, other *Table) error {
	ours, theirs := t.def.ForeignKeys, []ForeignKey(nil)
	if other != nil {
		theirs = other.def.ForeignKeys
	}
	for _, k := range slices.Concat(ours, theirs) {
		same := func(o ForeignKey) bool { return reflect.DeepEqual(k, o) }
		if k.RefersTo(t) || slices.ContainsFunc(ours, same) && slices.ContainsFunc(theirs, same) {
			continue
		}
		if err := tx.withCurrent(k.parent(), tx.Touch); err != nil {
			return err
		}
	}
	return nil
}

// withCurrent calls fn on the table at p, if there is one, until it is not stale.
func (tx *Tx) withCurrent(p path, fn func(*Table) error) error {
	for {
		t, ok := tx.catalog.table(tx, p)
		if !ok {
			return nil
		}
		if err := fn(t); !errors.Is(err, ErrStale) {
			return err
		}
	}
}

// redirectChildren points the foreign keys that refer to a table at its new name.
func (tx *Tx) redirectChildren(old, renamed *Table) error {
	for _, child := range tx.catalog.Children(tx, old) {
		err := tx.withCurrent(child.path, func(child *Table) error {
			if err := tx.Touch(child); err != nil {
				return err
			}
			d := child.def
			d.ForeignKeys = slices.Clone(d.ForeignKeys)
			for i := range d.ForeignKeys {
				if k := &d.ForeignKeys[i]; k.RefersTo(old) {
					k.ParentDatabase, k.ParentTable = renamed.database, renamed.name
				}
			}
			_, err := tx.store(child.object(), &d)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

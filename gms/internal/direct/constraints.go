package direct

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/expr"
)

// constraints are what a new row must meet, beyond its types and unique keys.
type constraints struct {
	checks     []*formula
	references []reference
}

// A reference is a foreign key to the whole of a unique key.
type reference struct {
	columns []*column
	parent  *backend.Table
	index   *backend.Index
}

// target returns the only source, which is written whole.
func (c *compiler) target() *source {
	s := c.sources[0]
	d := s.table.Definition()
	for place, column := range d.Columns {
		require(column.Generated == "")
		s.column(place)
	}
	for _, x := range d.Indexes {
		require(x.Kind != backend.FullText)
	}
	return s
}

func (c *compiler) checksReferences() bool {
	on, err := c.ctx.GetSessionVariable(c.ctx, "foreign_key_checks")
	require(err == nil)
	return expect[int8](on) != 0
}

// isReferenced reports whether a foreign key points at any of some columns.
func (c *compiler) isReferenced(s *source, columns []*column) bool {
	for _, child := range c.catalog.Children(nil, s.table) {
		for _, k := range child.Definition().ForeignKeys {
			for _, name := range k.ParentColumns {
				place := s.table.Definition().ColumnAt(name)
				if k.RefersTo(s.table) && (place < 0 || slices.Contains(columns, s.columns[place])) {
					return c.checksReferences()
				}
			}
		}
	}
	return false
}

// constraints returns those that writing some columns may break.
func (c *compiler) constraints(s *source, checks sql.CheckConstraints, written []*column) (k constraints) {
	for _, check := range checks {
		if check.Enforced {
			k.checks = append(k.checks, c.formula(check.Expr))
		}
	}
	d := s.table.Definition()
	for _, key := range d.ForeignKeys {
		var columns []*column
		for _, name := range key.Columns {
			require(d.ColumnAt(name) >= 0)
			columns = append(columns, s.columns[d.ColumnAt(name)])
		}
		if slices.ContainsFunc(columns, func(c *column) bool { return slices.Contains(written, c) }) && c.checksReferences() {
			require(!key.RefersTo(s.table))
			k.references = append(k.references, c.reference(key, columns))
		}
	}
	return k
}

func (c *compiler) reference(key backend.ForeignKey, columns []*column) reference {
	parent, exists := c.catalog.Table(nil, key.ParentDatabase, key.ParentTable)
	require(exists && len(key.ParentColumns) == len(columns))
	places := make([]int, len(columns))
	for i, name := range key.ParentColumns {
		places[i] = parent.Definition().ColumnAt(name)
		require(places[i] >= 0)
		own, referenced := columns[i], newColumn(parent, places[i])
		require(own.kind == referenced.kind && (own.isInteger() || own.family == text && own.most <= referenced.most))
	}
	at := slices.IndexFunc(parent.Indexes(), func(x *backend.Index) bool {
		return x.IsUnique() && orderedColumns(parent, x) != nil && slices.Equal(x.Columns(), places)
	})
	require(at >= 0)
	return reference{columns, parent, parent.Indexes()[at]}
}

// enforce declines unless the current row meets the constraints. The old row is
// nil for an insert.
func (r *Runner) enforce(k *constraints, old backend.Fields) error {
	for _, f := range k.checks {
		if t, _ := r.compute(f); t == expr.No {
			return ErrDeclined
		}
	}
	for _, ref := range k.references {
		if old == nil || slices.ContainsFunc(ref.columns, func(c *column) bool { return !r.same(c, old[c.place]) }) {
			if err := r.lockParent(ref); err != nil {
				return err
			}
		}
	}
	if r.ctx.WarningCount() > 0 {
		return ErrDeclined
	}
	return nil
}

// lockParent keeps the row that the current one refers to from going.
func (r *Runner) lockParent(ref reference) error {
	key := r.identity[:0]
	for part, c := range ref.columns {
		if r.fields[c.slot] == nil {
			return nil
		}
		key = ref.index.AppendPart(key, part, r.fields[c.slot])
	}
	if err := r.tx.Lock(ref.parent, engine.IntentShare); err != nil {
		return err
	}
	cursor := r.lockKey(ref.index, key, engine.ScanOptions{Lock: engine.Share, KeysOnly: true})
	defer cursor.Close()
	if cursor.Next() || cursor.Err() != nil {
		return cursor.Err()
	}
	return ErrDeclined
}

// lockKey returns a walk of the newest row that has a unique key, which was built in r.identity.
func (r *Runner) lockKey(x *backend.Index, key []byte, o engine.ScanOptions) *engine.Cursor {
	r.identity = backend.Past(key)
	o.From, o.To, o.Unique = r.identity[:len(key)], r.identity, true
	return x.Walk(r.tx, o)
}

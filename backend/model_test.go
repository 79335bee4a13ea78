package backend

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hamaldb/hamal/engine"
)

// A model runs random changes on a table and on a plain list of rows.
type model struct {
	*fixture
	tx              *Tx
	rows, committed []sql.Row
	indexes         int
}

func (m *model) current() *Table {
	t, _ := m.Table(m.tx, "db", "t")
	return t
}

func drawValue(t *rapid.T, c Column) any {
	switch {
	case c.Nullable && rapid.IntRange(0, 5).Draw(t, "null") == 0:
		return nil
	case c.Type.SQL.Equals(nameType):
		return rapid.SampledFrom([]string{"", "a", "A", "ab", "Ab", "abc", "b", "é"}).Draw(t, c.Name)
	}
	return rapid.Int32Range(-3, 12).Draw(t, c.Name)
}

func (m *model) drawRow(t *rapid.T) (row sql.Row) {
	for _, c := range m.current().def.Columns {
		row = append(row, drawValue(t, c))
	}
	return row
}

// compare orders two values as an index does.
func compare(typ sql.Type, a, b any) int {
	switch {
	case a == nil && b == nil:
		return 0
	case a == nil:
		return -1
	case b == nil:
		return 1
	}
	order, _ := typ.Compare(ctx, a, b)
	return order
}

// collide reports whether two rows share a unique key.
func collide(d *Definition, a, b sql.Row) bool {
	return slices.ContainsFunc(d.Indexes, func(x IndexDefinition) bool {
		same := x.Kind != Plain
		for _, p := range x.Parts {
			at := d.ColumnAt(p.Column)
			same = same && a[at] != nil && compare(d.Columns[at].Type.SQL, a[at], b[at]) == 0
		}
		return same
	})
}

func (m *model) expect(t *rapid.T, duplicate bool, err error) bool {
	_, refused := errors.AsType[*DuplicateError](err)
	require.Equal(t, duplicate, refused, err)
	require.True(t, refused || err == nil, err)
	return !refused
}

func (m *model) collides(row sql.Row, others []sql.Row) bool {
	return slices.ContainsFunc(others, func(other sql.Row) bool { return collide(&m.current().def, row, other) })
}

func (m *model) insert(t *rapid.T) {
	row := m.drawRow(t)
	if m.expect(t, m.collides(row, m.rows), m.tx.Insert(ctx, m.current(), row, engine.Share)) {
		m.rows = append(slices.Clip(m.rows), row)
	}
}

// pick locates one row, and returns the others.
func (m *model) pick(t *rapid.T) (Record, []sql.Row) {
	if len(m.rows) == 0 {
		t.Skip()
	}
	i := rapid.IntRange(0, len(m.rows)-1).Draw(t, "row")
	r, found, err := m.tx.Locate(ctx, m.current(), m.rows[i])
	require.NoError(t, err)
	require.True(t, found)
	return r, slices.Delete(slices.Clone(m.rows), i, i+1)
}

func (m *model) change(t *rapid.T) {
	r, others := m.pick(t)
	row := m.drawRow(t)
	if m.expect(t, m.collides(row, others), m.tx.Update(ctx, m.current(), r, row)) {
		m.rows = others
		m.rows = append(m.rows, row)
	}
}

func (m *model) remove(t *rapid.T) {
	r, others := m.pick(t)
	require.NoError(t, m.tx.Delete(ctx, m.current(), r))
	m.rows = others
}

func (m *model) addIndex(t *rapid.T) {
	d, _ := m.current().Draft()
	m.indexes++
	x := IndexDefinition{Name: fmt.Sprint("x", m.indexes), Kind: rapid.SampledFrom([]IndexKind{Plain, Plain, Unique}).Draw(t, "kind")}
	for _, c := range rapid.Permutation(d.Columns).Draw(t, "columns")[:rapid.IntRange(1, 2).Draw(t, "parts")] {
		part := Part{Column: c.Name}
		if c.Name == "name" && x.Kind == Plain {
			part.Prefix = rapid.IntRange(0, 2).Draw(t, "prefix")
		}
		x.Parts = append(x.Parts, part)
	}
	d.Indexes = append(d.Indexes, x)
	duplicate := false
	for i, row := range m.rows {
		duplicate = duplicate || slices.ContainsFunc(m.rows[:i], func(other sql.Row) bool { return collide(&d, row, other) })
	}
	start := m.tx.Savepoint()
	if !m.expect(t, duplicate, second(m.tx.Alter(ctx, m.current(), d))) {
		require.NoError(t, m.tx.UndoTo(start))
	}
}

func (m *model) dropIndex(t *rapid.T) {
	d, _ := m.current().Draft()
	if len(d.Indexes) == 0 || d.Indexes[len(d.Indexes)-1].Kind == Primary {
		t.Skip()
	}
	d.Indexes = d.Indexes[:len(d.Indexes)-1]
	require.NoError(t, second(m.tx.Alter(ctx, m.current(), d)))
}

func (m *model) addColumn(t *rapid.T) {
	c := Column{Name: fmt.Sprint("c", len(m.current().def.Columns)), Type: Type{types.Int32}, Nullable: true}
	value := drawValue(t, c)
	require.NoError(t, second(m.tx.AppendColumn(ctx, m.current(), c, value)))
	m.rows = slices.Clone(m.rows)
	for i, row := range m.rows {
		m.rows[i] = append(slices.Clip(row), value)
	}
}

func (m *model) end(t *rapid.T) {
	if rapid.Bool().Draw(t, "commit") {
		require.NoError(t, m.tx.Engine().Commit())
		m.committed = m.rows
	} else {
		require.NoError(t, m.tx.Engine().Rollback())
		m.rows = m.committed
	}
	if rapid.IntRange(0, 3).Draw(t, "reopen") == 0 {
		m.reopen()
	}
	m.tx = m.begin()
}

// scan reads a random range of a random index, and some of the columns.
func (m *model) scan(t *rapid.T) {
	table := m.current()
	x := table.trees[rapid.IntRange(0, len(table.trees)-1).Draw(t, "index")]
	s, want := Scan{Reverse: rapid.Bool().Draw(t, "reverse")}, slices.Clone(m.rows)
	if len(x.Parts) > 0 {
		var r sql.MySQLRange
		for _, at := range x.columns[:rapid.IntRange(1, len(x.columns)).Draw(t, "parts")] {
			c := table.def.Columns[at]
			c.Nullable = false
			low, high := drawValue(t, c), drawValue(t, c)
			if rapid.Bool().Draw(t, "point") {
				high = low
			}
			r = append(r, sql.ClosedRangeColumnExpr(low, high, c.Type.SQL))
			want = slices.DeleteFunc(want, func(row sql.Row) bool {
				return compare(c.Type.SQL, row[at], low) < 0 || compare(c.Type.SQL, row[at], high) > 0
			})
		}
		s.Ranges = []sql.MySQLRange{r}
	}
	columns := rapid.Permutation(table.allColumns()).Draw(t, "columns")[:rapid.IntRange(0, 3).Draw(t, "width")]
	got, err := read(m.tx, x.Reader(columns), s)
	require.NoError(t, err)
	for i, row := range want {
		want[i] = sql.Row{}
		for _, at := range columns {
			want[i] = append(want[i], row[at])
		}
	}
	require.ElementsMatch(t, want, got)

	whole, err := read(m.tx, x.Reader(nil), s)
	require.NoError(t, err)
	if s.Reverse {
		slices.Reverse(whole)
	}
	hasPrefix := slices.ContainsFunc(x.Parts, func(p Part) bool { return p.Prefix > 0 })
	require.True(t, hasPrefix || slices.IsSortedFunc(whole, func(a, b sql.Row) (order int) {
		for _, at := range x.columns {
			order = cmp.Or(order, compare(table.def.Columns[at].Type.SQL, a[at], b[at]))
		}
		return order
	}), whole)
}

func (m *model) check(t *rapid.T) {
	// Not Tx.Check, which would judge the trees that this transaction has dropped too.
	c := checker{ctx: ctx, tx: m.tx.tx, table: m.current(), seed: maphash.MakeSeed()}
	require.NoError(t, c.compareIndexes())
	require.Empty(t, c.faults)
	rows, err := read(m.tx, m.current().Order().Reader(nil), Scan{})
	require.NoError(t, err)
	require.ElementsMatch(t, m.rows, rows)
}

func TestATableBehavesAsAListOfRows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := &model{fixture: openFixture(t)}
		defer m.close()
		d := people()
		if rapid.Bool().Draw(t, "keyed") {
			d = people(byID())
		}
		m.create("t", d)
		m.tx = m.begin()
		t.Repeat(map[string]func(*rapid.T){
			"insert": m.insert, "insert another": m.insert, "insert a third": m.insert, "update": m.change, "delete": m.remove,
			"add index": m.addIndex, "drop index": m.dropIndex, "add column": m.addColumn,
			"optimize": func(t *rapid.T) { require.NoError(t, second(m.tx.Optimize(ctx, m.current()))) },
			"end":      m.end, "scan": m.scan, "scan again": m.scan, "": m.check,
		})
		require.NoError(t, m.tx.Engine().Rollback())
		require.NoError(t, m.store.View(m.store.Check))
	})
}

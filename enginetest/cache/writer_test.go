package cache

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A shape is a statement with placeholders, and a column whose values suit each.
type shape struct {
	text   string
	values []column
}

type writer struct {
	*rand.Rand
	table
	shape
}

func (w *writer) chance(percent int) bool { return w.IntN(100) < percent }

func (w *writer) value(c column) string {
	w.values = append(w.values, c)
	return "?"
}

func (w *writer) list(n int, item func() string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item()
	}
	return strings.Join(items, ", ")
}

func (w *writer) predicate() string {
	c := pick(w.Rand, w.columns[:1+w.IntN(len(w.columns))])
	switch w.IntN(21) {
	case 0:
		return c.name + " BETWEEN " + w.value(c) + " AND " + w.value(c)
	case 1, 2:
		return c.name + pick(w.Rand, []string{" IN (", " IN (", " NOT IN ("}) + w.list(1+w.IntN(4), func() string { return w.value(c) }) + ")"
	case 3:
		return c.name + pick(w.Rand, []string{" IS NULL", " IS NOT NULL"})
	case 4:
		return "(" + w.predicate() + " OR " + w.predicate() + ")"
	case 5:
		return w.value(c) + pick(w.Rand, []string{" = ", " < ", " >= "}) + c.name
	case 6, 7, 8, 9:
		return c.name + pick(w.Rand, []string{" < ", " <= ", " > ", " >= ", " <> "}) + w.value(c)
	case 10:
		return c.name + " LIKE " + w.value(column{usual: patterns}) + pick(w.Rand, []string{"", "", " ESCAPE '!'"})
	case 11, 12:
		return w.rowList()
	case 13:
		return w.value(column{usual: []any{1}}) + " = " + w.value(column{usual: []any{1, 1, 1, 0}})
	case 14:
		return "CASE WHEN " + c.name + pick(w.Rand, []string{" = ", " > "}) + w.value(c) + " THEN 1 END = 1"
	}
	return c.name + " = " + w.value(c)
}

// rowList gives pairs of values for two columns, in either of the ways to write that.
func (w *writer) rowList() string {
	a, b, n := w.columns[0], w.columns[1+w.IntN(2)], 1+w.IntN(3)
	if w.chance(50) {
		return "(" + a.name + ", " + b.name + ") IN (" + w.list(n, func() string { return "(" + w.value(a) + ", " + w.value(b) + ")" }) + ")"
	}
	pairs := w.list(n, func() string {
		if w.chance(30) {
			a, b = b, a
		}
		return a.name + " = " + w.value(a) + " AND " + b.name + " = " + w.value(b)
	})
	return "(" + strings.ReplaceAll(pairs, ", ", " OR ") + ")"
}

func (w *writer) where() string {
	var terms []string
	if w.chance(40) {
		for _, c := range w.columns[:w.IntN(w.keyed+1)] {
			terms = append(terms, c.name+" = "+w.value(c))
		}
	}
	for range w.IntN(3) {
		terms = append(terms, w.predicate())
	}
	if terms == nil {
		return ""
	}
	return " WHERE " + strings.Join(terms, " AND ")
}

func (w *writer) anyColumn() string { return pick(w.Rand, w.columns).name }

// order is total, so that which rows a LIMIT keeps does not hang on an index.
func (w *writer) order(first string) string {
	terms := []string{first}
	direction := pick(w.Rand, []string{"", " DESC"})
	for _, c := range w.columns[:w.keyed] {
		terms = append(terms, c.name)
	}
	return " ORDER BY " + strings.Join(slices.Compact(terms), direction+", ") + direction
}

func (w *writer) limit() string {
	counts := column{usual: []any{1, 2, 5}}
	switch w.IntN(4) {
	case 0:
		return " LIMIT " + w.value(counts)
	case 1:
		return " LIMIT " + w.value(counts) + " OFFSET " + w.value(counts)
	}
	return ""
}

func (w *writer) query() string {
	c := w.anyColumn()
	switch w.IntN(11) {
	case 0:
		return "SELECT " + w.list(1+w.IntN(2), func() string {
			if w.chance(20) {
				return "COUNT(*)"
			}
			return fmt.Sprintf(pick(w.Rand, []string{"COUNT(%s)", "MIN(%s)", "MAX(%s)", "COUNT(DISTINCT %s)"}), w.anyColumn())
		}) + " FROM " + w.name + w.where()
	case 1:
		return fmt.Sprintf("SELECT %s, COUNT(*) AS total, SUM(%s), AVG(%[2]s) FROM %s%s GROUP BY %[1]s%[5]s", c, w.columns[0].name, w.name, w.where(),
			pick(w.Rand, []string{"", " HAVING total > 1", " ORDER BY total DESC, 1"}))
	case 2:
		return "SELECT DISTINCT " + c + " FROM " + w.name + w.where() + pick(w.Rand, []string{"", " ORDER BY " + c + " DESC"})
	case 3, 4:
		return "SELECT * FROM " + w.name + w.where() + pick(w.Rand, []string{"", " FOR UPDATE", " FOR SHARE SKIP LOCKED"})
	case 5: // each name means one thing in WHERE, and another in ORDER BY
		other := w.anyColumn()
		return fmt.Sprintf("SELECT %s AS %s, %[2]s AS %[1]s FROM %[3]s", c, other, w.name) + w.where() + w.order(c)
	case 6:
		first := w.columns[w.IntN(2)].name
		return fmt.Sprintf("SELECT * FROM %s WHERE %s = (SELECT %s(%[2]s) FROM %[1]s%[4]s)", w.name, first, pick(w.Rand, []string{"MIN", "MAX"}), w.where()) + w.order(c)
	}
	return "SELECT " + w.list(1+w.IntN(2), w.anyColumn) + ", " + c + " AS x FROM " + w.name + " t" + w.where() +
		w.order(pick(w.Rand, []string{"x", w.columns[0].name})) + w.limit()
}

func (w *writer) join() string {
	all := tables()
	w.columns, w.keyed = slices.Concat(all[1].columns, all[0].columns), 2
	from := " FROM children JOIN parents ON id = parent" + w.where()
	if w.chance(50) {
		return "SELECT k, COUNT(*), SUM(price), SUM(b * price)" + from + " GROUP BY k ORDER BY k"
	}
	return "SELECT " + w.list(2, w.anyColumn) + from + w.order(w.anyColumn()) + w.limit()
}

// selfJoin pairs the rows of a table that has a primary key.
func (w *writer) selfJoin() string {
	for w.keyed == 0 {
		w.table = pick(w.Rand, tables())
	}
	of := func(alias string, columns []column) (named []column) {
		for _, c := range columns {
			named = append(named, column{alias + "." + c.name, c.usual})
		}
		return named
	}
	l, r := of("l", w.columns), of("r", w.columns)
	on := r[0].name + " = " + l[w.IntN(2)].name
	if w.chance(50) {
		on += " AND " + r[1].name + pick(w.Rand, []string{" < ", " >= ", " > 1 + "}) + l[1+w.IntN(2)].name
	}
	w.columns, w.keyed = slices.Concat(l[:w.keyed], r[:w.keyed], l[w.keyed:], r[w.keyed:]), 2*w.keyed
	return "SELECT " + w.list(2, w.anyColumn) + " FROM " + w.name + " l JOIN " + w.name + " r ON " + on + w.where() + w.order(w.anyColumn())
}

func (w *writer) insert() string {
	var given []column
	var names []string
	for i, c := range w.columns {
		if (w.chance(80) || i == 1) && c.name != generated {
			given, names = append(given, c), append(names, c.name)
		}
	}
	return "INSERT INTO " + w.name + " (" + strings.Join(names, ", ") + ") VALUES " + w.list(1+w.IntN(2), func() string {
		next := -1
		return "(" + w.list(len(given), func() string { next++; return w.value(given[next]) }) + ")"
	})
}

func (w *writer) upsert() string {
	w.columns = slices.DeleteFunc(w.columns, func(c column) bool { return c.name == generated })
	return w.insert() + " ON DUPLICATE KEY UPDATE " + w.assignments(func() string { return "VALUES(" + w.anyColumn() + ")" })
}

func (w *writer) update() string {
	return "UPDATE " + w.name + " SET " + w.assignments(w.anyColumn) + w.where()
}

func (w *writer) assignments(column func() string) string {
	return w.list(1+w.IntN(2), func() string {
		c := pick(w.Rand, w.columns)
		return c.name + " = " + pick(w.Rand, []func() string{
			func() string { return w.value(c) }, func() string { return w.value(c) }, func() string { return "DEFAULT" },
			func() string { return c.name + pick(w.Rand, []string{" + ", " - "}) + w.value(c) },
			func() string { return "COALESCE(" + c.name + ", " + w.value(c) + ")" }, column,
		})()
	})
}

func (w *writer) delete() string {
	text := "DELETE FROM " + w.name + " WHERE " + w.predicate()
	return text + w.order(w.columns[0].name) + " LIMIT " + w.value(column{usual: []any{1, 2}})
}

func randomShape(r *rand.Rand) shape {
	w := &writer{Rand: r, table: pick(r, tables())}
	text := pick(r, []func() string{w.query, w.query, w.query, w.query, w.query, w.join, w.selfJoin, w.upsert, w.upsert, w.insert, w.insert, w.update, w.update, w.delete})()
	return shape{text, w.values}
}

package cache

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/internal/seed"
)

type table struct {
	name, definition string
	columns          []column // the primary key's come first
	keyed            int
}

func tables() []table {
	ids := []any{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 20, 130, 300}
	return []table{
		{"parents", `(id INT AUTO_INCREMENT PRIMARY KEY, k INT, tiny TINYINT UNSIGNED NOT NULL DEFAULT 3, name VARCHAR(6),
			price DECIMAL(6,2) DEFAULT 1.5, day DATE, ratio DOUBLE, KEY (k), KEY (name, tiny))`, []column{
			{"id", ids}, {"k", smallIntegers}, {"tiny", smallIntegers}, {"name", words},
			{"price", []any{0, 2, number("1.5"), number("-1.25"), number("9999.99")}},
			{"day", []any{"2024-01-02", "2024-02-29", "1999-12-31 00:00:00"}}, {"ratio", []any{0, 1.5, number("2.25")}},
		}, 1},
		{"children", `(a SMALLINT, b BIGINT, parent INT, code CHAR(6) COLLATE utf8mb4_0900_bin, raw VARBINARY(6), moment DATETIME(1),
			mood ENUM('sad', 'ok'), PRIMARY KEY (a, b), UNIQUE (code), KEY (a, moment), FOREIGN KEY (parent) REFERENCES parents (id), CHECK (b <> 100))`, []column{
			{"a", []any{-1, 1, 2}}, {"b", ids}, {"parent", ids[1:8]}, {"code", words}, {"raw", []any{"a", "A", "", "\xff\x00"}},
			{"moment", []any{"2024-01-02", "2024-01-02 03:04:05", "2024-01-02 03:04:05.5"}}, {"mood", []any{"sad", "ok"}},
		}, 2},
		{"heap", `(n BIGINT UNSIGNED, note TEXT, latin VARCHAR(6) CHARACTER SET latin1, stamp TIMESTAMP NULL, KEY (n))`, []column{
			{"n", smallIntegers}, {"note", words}, {"latin", words}, {"stamp", []any{"2024-01-02 03:04:05", "2001-01-01"}},
		}, 0},
	}
}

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
	switch w.IntN(16) {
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
	}
	return c.name + " = " + w.value(c)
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
	switch w.IntN(8) {
	case 0:
		return "SELECT " + w.list(1+w.IntN(2), func() string {
			if w.chance(20) {
				return "COUNT(*)"
			}
			return fmt.Sprintf(pick(w.Rand, []string{"COUNT(%s)", "MIN(%s)", "MAX(%s)", "COUNT(DISTINCT %s)"}), w.columns[w.IntN(3)].name)
		}) + " FROM " + w.name + w.where()
	case 1:
		return fmt.Sprintf("SELECT %s, COUNT(*) AS total, SUM(%s), AVG(%[2]s) FROM %s%s GROUP BY %[1]s%[5]s", c, w.columns[0].name, w.name, w.where(),
			pick(w.Rand, []string{"", " HAVING total > 1", " ORDER BY total DESC, 1"}))
	case 2:
		return "SELECT DISTINCT " + c + " FROM " + w.name + w.where() + pick(w.Rand, []string{"", " ORDER BY " + c + " DESC"})
	case 3, 4:
		return "SELECT * FROM " + w.name + w.where() + pick(w.Rand, []string{"", " FOR UPDATE", " FOR SHARE SKIP LOCKED"})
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

func (w *writer) insert() string {
	var given []column
	var names []string
	for i, c := range w.columns {
		if w.chance(80) || i == 1 {
			given, names = append(given, c), append(names, c.name)
		}
	}
	return "INSERT INTO " + w.name + " (" + strings.Join(names, ", ") + ") VALUES " + w.list(1+w.IntN(2), func() string {
		next := -1
		return "(" + w.list(len(given), func() string { next++; return w.value(given[next]) }) + ")"
	})
}

func (w *writer) update() string {
	return "UPDATE " + w.name + " SET " + w.list(1+w.IntN(2), func() string {
		c := pick(w.Rand, w.columns)
		return c.name + " = " + pick(w.Rand, []func() string{
			func() string { return w.value(c) }, func() string { return w.value(c) }, func() string { return "DEFAULT" },
			func() string { return c.name + pick(w.Rand, []string{" + ", " - "}) + w.value(c) },
		})()
	}) + w.where()
}

func (w *writer) delete() string {
	text := "DELETE FROM " + w.name + " WHERE " + w.predicate()
	return text + w.order(w.columns[0].name) + " LIMIT " + w.value(column{usual: []any{1, 2}})
}

func randomShape(r *rand.Rand) shape {
	w := &writer{Rand: r, table: pick(r, tables())}
	text := pick(r, []func() string{w.query, w.query, w.query, w.query, w.join, w.insert, w.insert, w.insert, w.update, w.update, w.delete})()
	return shape{text, w.values}
}

// changes alter what a cached plan rests on. Root runs those that name an account.
var changes = []string{
	"BEGIN", "BEGIN", "COMMIT", "ROLLBACK", "SET autocommit = 0", "SET autocommit = 1",
	"SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED", "SET SESSION TRANSACTION ISOLATION LEVEL SERIALIZABLE", "SET TRANSACTION READ ONLY",
	"SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO'", "SET sql_mode = DEFAULT", "SET foreign_key_checks = 0", "SET foreign_key_checks = 1",
	"SET auto_increment_increment = 3", "SET sql_select_limit = 2", "SET sql_select_limit = DEFAULT", "SET sql_select_limit = DEFAULT",
	"SET NAMES utf8mb4 COLLATE utf8mb4_0900_bin", "SET NAMES latin1", "SET NAMES utf8mb4", "USE other", "USE d",
	"CREATE INDEX by_price ON parents (price)", "DROP INDEX by_price ON parents",
	"ALTER TABLE heap ADD extra INT DEFAULT 7", "ALTER TABLE heap DROP extra", "ALTER TABLE parents MODIFY k BIGINT", "TRUNCATE children",
	"ALTER TABLE parents MODIFY name VARCHAR(6) COLLATE utf8mb4_0900_as_cs", "ALTER TABLE parents MODIFY name VARCHAR(6)",
	"CREATE TRIGGER doubles BEFORE INSERT ON parents FOR EACH ROW SET NEW.k = 2", "DROP TRIGGER doubles",
	"CREATE TEMPORARY TABLE heap (n INT)", "DROP TEMPORARY TABLE heap", "DROP TEMPORARY TABLE heap", "DROP TEMPORARY TABLE heap",
	"LOCK TABLES parents READ", "UNLOCK TABLES", "UNLOCK TABLES",
	"REVOKE UPDATE ON d.* FROM app", "REVOKE SELECT ON other.* FROM app", "GRANT ALL ON d.* TO app", "GRANT ALL ON other.* TO app",
}

func TestBothPathsAnswerAlike(t *testing.T) {
	r := seed.Random(t)
	statements, hits := 0, 0
	for range testserver.Size(4, 100) {
		t.Run("round", func(t *testing.T) {
			root, app := newTwins(t)
			for _, database := range []string{"other", "d"} {
				for _, table := range tables() {
					app.must("USE "+database, "CREATE TABLE "+table.name+" "+table.definition)
				}
			}
			shapes := make([]shape, 150)
			for i := range shapes {
				shapes[i] = randomShape(r)
			}
			for range 1500 {
				if r.IntN(40) > 0 {
					statements++
					runShape(r, app, pick(r, shapes))
				} else if change := pick(r, changes); strings.HasSuffix(change, " app") {
					root.do(change)
				} else {
					app.do(change)
				}
			}
			app.must("COMMIT", "UNLOCK TABLES")
			for _, table := range tables() {
				root.must("SELECT * FROM d."+table.name, "SELECT * FROM other."+table.name, "CHECK TABLE d."+table.name)
			}
			hits += app.cached.hits()
			require.Zero(t, app.stock.hits())
		})
	}
	t.Logf("the cache ran %d of %d statements", hits, statements)
	require.Greater(t, hits, statements/10, "too few to show anything")
}

func runShape(r *rand.Rand, app twins, s shape) {
	app.cached.t.Helper()
	args := make([]any, len(s.values))
	for i, c := range s.values {
		if args[i] = pick(r, c.usual); r.IntN(12) == 0 {
			args[i] = pick(r, awkward)
		}
	}
	if r.IntN(2) == 0 {
		app.do(inline(s.text, args))
	} else {
		app.do(s.text, args...)
	}
}

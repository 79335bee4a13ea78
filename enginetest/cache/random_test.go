package cache

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
	"github.com/hamaldb/hamal/internal/seed"
)

// changes alter what a cached plan rests on. Root runs those that name an account.
var changes = []string{
	"SELECT @@in_transaction, @@transaction_isolation, @@autocommit, @@warning_count", "SELECT 1",
	"BEGIN", "BEGIN", "COMMIT", "ROLLBACK", "SET autocommit = 0", "SET autocommit = 1",
	"SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED", "SET SESSION TRANSACTION ISOLATION LEVEL SERIALIZABLE", "SET TRANSACTION READ ONLY",
	"SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO'", "SET sql_mode = DEFAULT", "SET foreign_key_checks = 0", "SET foreign_key_checks = 1",
	"SET auto_increment_increment = 3", "SET sql_select_limit = 2", "SET sql_select_limit = DEFAULT", "SET sql_select_limit = DEFAULT",
	"SET NAMES utf8mb4 COLLATE utf8mb4_0900_bin", "SET NAMES latin1", "SET NAMES utf8mb4", "USE other", "USE d",
	"CREATE INDEX by_price ON parents (price)", "DROP INDEX by_price ON parents",
	"ALTER TABLE heap ADD extra INT DEFAULT 7", "ALTER TABLE heap DROP extra", "ALTER TABLE parents MODIFY k BIGINT", "TRUNCATE children",
	"ALTER TABLE parents MODIFY name VARCHAR(6) COLLATE utf8mb4_0900_as_cs", "ALTER TABLE parents MODIFY name VARCHAR(6)",
	"ALTER TABLE derived ADD half INT AS (y DIV 2) VIRTUAL", "ALTER TABLE derived DROP half", "ALTER TABLE derived DROP half",
	"CREATE TRIGGER doubles BEFORE INSERT ON parents FOR EACH ROW SET NEW.k = 2", "DROP TRIGGER doubles",
	// If it left the stamp to the clock, the second of a write would decide whether a row has changed.
	"CREATE TRIGGER marks BEFORE UPDATE ON kinds FOR EACH ROW SET NEW.flags = 9, NEW.touched = '2001-02-03'", "DROP TRIGGER marks",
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
					fill(r, app, table)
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

// fill gives a table some rows. Those that break a constraint are refused.
func fill(r *rand.Rand, app twins, t table) {
	for range 12 {
		w := &writer{Rand: r, table: t}
		text := w.insert()
		args := make([]any, len(w.values))
		for i, c := range w.values {
			args[i] = pick(r, c.usual)
		}
		app.do(inline(text, args))
	}
}

func runShape(r *rand.Rand, app twins, s shape) {
	app.cached.t.Helper()
	args := make([]any, len(s.values))
	for i, c := range s.values {
		if args[i] = pick(r, c.usual); r.IntN(16) == 0 {
			args[i] = pick(r, awkward)
		}
	}
	if r.IntN(2) == 0 {
		app.do(inline(s.text, args))
	} else {
		app.do(s.text, args...)
	}
}

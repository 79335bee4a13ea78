package cache

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func newShop(t *testing.T) twins {
	_, app := newTwins(t)
	app.must(
		`CREATE TABLE users (id BIGINT AUTO_INCREMENT PRIMARY KEY, email VARCHAR(40) NOT NULL UNIQUE, team INT, score DECIMAL(8,2) DEFAULT 0,
			active BOOL DEFAULT TRUE, doc JSON, KEY (team, score))`,
		`CREATE TABLE items (owner BIGINT, line INT, label VARCHAR(20), amount DECIMAL(6,2), PRIMARY KEY (owner, line), FOREIGN KEY (owner) REFERENCES users (id))`,
		`CREATE TABLE visits (id INT PRIMARY KEY, n INT, seen DATETIME DEFAULT NOW() ON UPDATE NOW())`,
		`INSERT INTO users (email, team, score) VALUES ('a@x', 1, 1.5), ('b@x', 1, 2.5), ('c@x', 2, -1), ('d@x', NULL, 0)`,
		`INSERT INTO items VALUES (1, 1, 'pen', 1.25), (1, 2, 'Pen', 3), (2, 1, 'ink', 7.5)`)
	return app
}

// A call is a statement with placeholders, and values for them.
type call struct {
	text string
	args []any
}

// mustHit wants the cache to run each call, both prepared and as text.
func (w twins) mustHit(calls []call) {
	for _, c := range calls {
		for _, c := range []call{c, {text: inline(c.text, c.args)}} {
			w.must("BEGIN")
			before := w.cached.hits()
			assert.NotContains(w.cached.t, w.do(c.text, c.args...), "Error", c.text)
			assert.Equal(w.cached.t, before+1, w.cached.hits(), "missed: %s", c.text)
			w.must("ROLLBACK")
		}
	}
}

func TestTheCacheRunsWhatApplicationsSend(t *testing.T) {
	newShop(t).mustHit([]call{
		{"SELECT * FROM users WHERE id = ?", []any{2}},
		{"SELECT `users`.`id`, `users`.`email` FROM `users` WHERE `users`.`email` = ? ORDER BY `users`.`id` LIMIT ?", []any{"B@X", 1}},
		{"SELECT 1 AS a FROM users WHERE id = ? AND active = TRUE LIMIT 1", []any{"3"}},
		{"SELECT email FROM users WHERE id BETWEEN ? AND ? ORDER BY email DESC", []any{1.0, 3}},
		{"SELECT id FROM users WHERE team = ? AND score >= ? - 1 ORDER BY score DESC LIMIT 1 FOR UPDATE SKIP LOCKED", []any{1, 2}},
		{"SELECT id, UPPER(email) FROM users WHERE id IN (?, ?, ?) AND email LIKE ?", []any{3, 1, 3, "%@x"}},
		{"SELECT DISTINCT label FROM items WHERE owner = ? ORDER BY label", []any{1}},
		{"SELECT DISTINCT owner FROM items WHERE owner > ? ORDER BY owner DESC", []any{0}},
		{"SELECT COUNT(*), SUM(amount), AVG(amount), MIN(label) FROM items WHERE owner = ?", []any{1}},
		{"SELECT MAX(id) FROM users", []any{}},
		{"SELECT 1", []any{}},
		{"SELECT @@session.transaction_read_only, @@autocommit AS a, @@sql_mode, @@global.max_connections, @@collation_database", []any{}},
		{"SELECT owner, SUM(amount) FROM items WHERE (owner, line) IN ((?, ?), (?, ?)) GROUP BY owner", []any{2, 1, 1, 2}},
		{"SELECT email, label FROM users, items WHERE id = ? AND owner = id AND line = ? FOR UPDATE", []any{1, 2}},
		{"SELECT COUNT(DISTINCT (team)) FROM items JOIN users ON id = owner WHERE owner < ? AND score > ?", []any{5, 0}},
		{"INSERT INTO users (id, email, doc) VALUES (?, CONCAT('new', ?), ?)", []any{0, "@x", `{"a": 1}`}},
		{"INSERT INTO items VALUES (?, ?, ?, ?), (?, ?, ?, ?)", []any{3, 1, nil, 1.005, 3, -2, "it's", -4}},
		{"INSERT INTO visits (id) VALUES (?)", []any{1}},
		{"UPDATE visits SET n = COALESCE(n, 0) + 1 WHERE id = ?", []any{1}},
		{"UPDATE users SET score = score + ?, team = ? WHERE team = ?", []any{0.25, 3, 1}},
		{"DELETE FROM items WHERE owner = ? ORDER BY line DESC LIMIT 1", []any{1}},
	})
}

// The paths would agree on these if both were wrong, as the stock front end is.
func TestBothPathsAnswerAsMySQLDoes(t *testing.T) {
	app := newShop(t)
	app.must("CREATE TABLE notes (body TEXT, raw VARBINARY(4))", "INSERT INTO notes VALUES ('É', x'ff00')", "SET NAMES utf8mb4 COLLATE utf8mb4_bin")
	for query, want := range map[string]string{
		"SELECT DISTINCT label FROM items":                                                  `"pen" "ink"`,
		"SELECT line FROM items WHERE label IN ('longer than the column is', 'PEN')":        `"1" "2"`,
		"SELECT body FROM notes WHERE 'e' = body AND raw = '\xff\\0'":                       `"É"`,
		"SELECT MAX(id) FROM visits":                                                        `NULL`,
		"SELECT COALESCE(MIN(id), 7) FROM users WHERE id > 9":                               `"7"`,
		"SELECT (SELECT COALESCE(MAX(id), 0) FROM visits) + line FROM items WHERE line > 1": `"2"`,
		"SELECT 1e10, 1e15, 1e-7, CAST(1234567 AS FLOAT) FROM notes":                        `"1e+10" "1e+15" "1e-07" "1.23457e+06"`,
	} {
		_, rows, _ := strings.Cut(app.do(query), "\n")
		assert.Equal(t, want, strings.Join(strings.Fields(rows), " "), query)
	}
}

func TestAnUpsertReportsNoOtherTablesNumber(t *testing.T) {
	app := newShop(t)
	require.Equal(t, "affected 2, id 0", app.do("INSERT INTO items VALUES (1, 1, 'cap', 1) ON DUPLICATE KEY UPDATE label = VALUES(label)"))
	require.Equal(t, "affected 2, id 7", app.do("INSERT INTO items VALUES (1, 1, 'cap', 1) ON DUPLICATE KEY UPDATE amount = LAST_INSERT_ID(7)"))
}

func TestARevokedPrivilegeEndsACachedPlan(t *testing.T) {
	root, app := newTwins(t)
	app.must("CREATE TABLE t (id INT PRIMARY KEY)", "INSERT INTO t VALUES (1)")
	const query = "SELECT id FROM t WHERE id = ?"
	require.Contains(t, app.do(query, 1), `"1"`)
	root.must("REVOKE SELECT ON d.* FROM app")
	require.Contains(t, root.do(query, 1), `"1"`)
	require.Contains(t, app.do(query, 1), "denied")

	root.must("GRANT SELECT ON d.* TO app")
	require.Contains(t, app.do(query, 1), `"1"`)
	root.must("DELETE FROM mysql.db WHERE user = 'app'", "FLUSH PRIVILEGES")
	require.Contains(t, app.do(query, 1), "denied")
}

func TestALimitedSortOfManyRows(t *testing.T) {
	_, app := newTwins(t)
	rows := make([]string, 5000)
	for i := range rows {
		rows[i] = fmt.Sprintf("(%d, %d, 'w%d')", i, i*7919%101, i%13)
	}
	app.must("CREATE TABLE t (id INT PRIMARY KEY, k INT, w VARCHAR(9))", "INSERT INTO t VALUES "+strings.Join(rows, ","),
		"SELECT * FROM t ORDER BY k DESC, w LIMIT 70 OFFSET 5", "SELECT w FROM t ORDER BY k + id % 3, id LIMIT 3")
	require.Equal(t, 3, app.cached.hits())
}

func TestOddSpellingsMeanTheSameOnBothPaths(t *testing.T) {
	app := newShop(t)
	app.must("CREATE TABLE words (id INT PRIMARY KEY, `limit` INT, `from` VARCHAR(9), body TEXT)", `INSERT INTO words VALUES (1, 5, 'a\_b', 'É'), (2, 5, 'a%', 'x')`,
		"SELECT w.limit, id > 1, w.from FROM words w",
		"SELECT w.from, id FROM words w ORDER BY w.limit, 2 DESC",
		"SELECT id FROM words WHERE `from` LIKE 'a!%' ESCAPE '!'",
		"SET NAMES utf8mb4 COLLATE utf8mb4_bin", "SET sql_mode = ''",
		"SELECT MAX(id), body FROM words",
		"INSERT INTO words VALUES (0, 5, NULL, NULL)", "SELECT `limit`, body, COUNT(*) FROM words GROUP BY `limit`",
		"SELECT id FROM words WHERE IF(body = 'e', 1, 0)")
	app.do("SELECT id FROM words WHERE `from` LIKE ? ESCAPE ?", "a!%", "!")
}

func TestANegativeNumberKeepsItsValue(t *testing.T) {
	_, app := newTwins(t)
	app.must("CREATE TABLE t (id INT PRIMARY KEY, v INT)", "INSERT INTO t VALUES (1, 0)")
	for _, e := range []string{"v + -200", "v - -40000", "v + - 200", "CASE WHEN -129 < v THEN v + 1 * -130 END"} {
		app.must("UPDATE t SET v = " + e + " WHERE -200 < id")
	}
	require.Contains(t, app.do("SELECT v FROM t"), `"39470"`)
	app.must("CREATE TABLE z (id INT PRIMARY KEY, d DOUBLE, f FLOAT)", "INSERT INTO z VALUES (1, '-0', '-0'), (2, 1, 1)", "SELECT * FROM z",
		"UPDATE z SET d = '-0', f = '-0'", "SELECT * FROM z",
		"CREATE TABLE child (id INT, FOREIGN KEY (id) REFERENCES z (id))", "UPDATE z SET d = 0 WHERE id = 1", "SELECT * FROM z")
}

func TestEqualRowsComeInOneOrder(t *testing.T) {
	_, app := newTwins(t)
	app.must("CREATE TABLE t (word VARCHAR(4), n INT, born YEAR, data BLOB, PRIMARY KEY (word, n), KEY (born))",
		"INSERT INTO t VALUES ('E', 1, 2024, x'ff00'), ('e', 2, 2024, 'a'), ('a', 3, 1999, 'A')",
		"SELECT DISTINCT word FROM t WHERE n > 0 ORDER BY word DESC",
		"SELECT DISTINCT word FROM t WHERE n IN (1, 2, 9) ORDER BY word DESC",
		"SELECT DISTINCT word, n FROM t WHERE n IN (1, 2, 9) ORDER BY word DESC LIMIT 1 FOR UPDATE",
		"SELECT n FROM t ORDER BY born DESC",
		"SELECT l.n FROM t l JOIN t r ON r.word = l.word AND r.n = l.n WHERE l.born >= 24 ORDER BY l.n")
	require.Contains(t, app.do("SELECT COUNT(DISTINCT data) FROM t"), `"3"`)
}

func TestACommentInFrontIsNoPartOfAShape(t *testing.T) {
	app := newShop(t)
	app.mustHit([]call{{"/* " + strings.Repeat("long ", 2000) + "*/ SELECT email FROM users WHERE id = ?", []any{1}}})
}

func TestAskingForASettingBeginsNoTransaction(t *testing.T) {
	_, app := newTwins(t)
	const query = "SELECT @@autocommit, @@in_transaction"
	require.Contains(t, app.do(query), `"1" "0"`)
	app.must("SET autocommit = 0")
	require.Contains(t, app.do(query), `"0" "0"`)
	require.Contains(t, app.do(query), `"0" "0"`)
	require.Equal(t, 3, app.cached.hits())
}

func TestALimitMustBeANumber(t *testing.T) {
	app := newShop(t)
	for _, query := range []string{
		"SELECT id FROM users LIMIT ?", "SELECT id FROM users LIMIT 1 OFFSET ?", "SELECT (SELECT id FROM users ORDER BY id LIMIT ?)",
	} {
		require.Contains(t, app.do(query, nil), "Error 1210", query)
	}
}

func TestANegatedArgumentKeepsItsValue(t *testing.T) {
	app := newShop(t)
	require.Contains(t, app.do("SELECT -?, -COALESCE(?, 0) FROM users WHERE id = 1", 200, 200), `"-200" "-200"`)
}

func TestAZeroHasNoSignInAnyPlan(t *testing.T) {
	_, app := newTwins(t)
	app.must("CREATE TABLE z (id INT PRIMARY KEY, d DOUBLE, f FLOAT)", "INSERT INTO z VALUES (1, '-0', '-0')")
	for _, query := range []string{"SELECT * FROM z WHERE id = ?", "SELECT f, d * -1, d FROM z WHERE id = ? ORDER BY id"} {
		require.NotContains(t, app.do(query, 1), `"-0"`)
		require.NotContains(t, app.do(inline(query, []any{1})), `"-0"`)
	}
}

func TestASyntaxErrorLeavesNoEarlierWarning(t *testing.T) {
	app := newShop(t)
	app.must("SELECT 'x' + 1")
	require.Contains(t, app.do("DELETE FROM users WHERE '2024-2-3' = 0 LIMIT 0.00"), "Error 1064")
	require.NotContains(t, app.do("SHOW WARNINGS"), "Truncated")
}

func TestAJoinThatWouldWarnTakesTheStockPath(t *testing.T) {
	_, app := newTwins(t)
	app.must("CREATE TABLE z (id INT PRIMARY KEY, d DOUBLE)", "INSERT INTO z VALUES (1, 1), (2, 2), (3, 3)")
	const query = "SELECT l.id FROM z l JOIN z r ON r.id = l.id WHERE l.d <> ? AND r.id < 3 ORDER BY l.id"
	app.mustHit([]call{{query, []any{"1.5"}}})
	before := app.cached.hits()
	app.cached.answer(query, []any{"x"})
	require.Equal(t, before, app.cached.hits())
}

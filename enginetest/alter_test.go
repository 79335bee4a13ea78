package enginetest

import (
	"testing"

	"github.com/hamaldb/hamal/internal/vfs"
)

func TestRenameHeedsTheDatabasesInItsNames(t *testing.T) {
	c := openWithAccounts(t, vfs.NewMem())
	c.run("CREATE DATABASE other", "CREATE TABLE other.t (n INT PRIMARY KEY, s TEXT, FULLTEXT (s))", "INSERT INTO other.t VALUES (2, 'some words')",
		"CREATE TABLE other.child (n INT, FOREIGN KEY (n) REFERENCES other.t (n))", "CREATE VIEW other.v AS SELECT 3",
		"RENAME TABLE other.t TO other.old, other.v TO other.w")
	c.expect("SHOW TABLES FROM db", "t")
	c.expect("SHOW TABLES FROM other", "child\nold\nw")

	nowhere := c.as("root", "localhost")
	nowhere.run("RENAME TABLE other.old TO db.moved", "ALTER TABLE other.child RENAME TO other.kid", "INSERT INTO other.kid VALUES (2)")
	nowhere.refuse("RENAME TABLE db.moved TO unplaced", "no database selected")
	nowhere.expect("SELECT DATABASE()", "NULL")
	c.expect("SELECT n FROM moved WHERE MATCH (s) AGAINST ('words')", "2")
	c.refuse("DELETE FROM moved", "kid_ibfk_1")

	c.refuse("RENAME TABLE t TO other.t, moved TO missing.t", "database not found")
	c.refuse("RENAME TABLE t TO other.kid", "already exists")
	c.refuse("RENAME TABLE other.w TO db.w", "not allowed")
	c.run("CREATE USER ann", "GRANT ALL ON other.* TO ann", "GRANT SELECT ON db.* TO ann")
	ann := c.as("ann", "localhost")
	ann.run("USE db")
	ann.refuse("RENAME TABLE other.t TO other.u", "table not found")
	ann.refuse("RENAME TABLE t TO other.t", "denied")
	ann.refuse("ALTER TABLE t RENAME TO other.t", "denied")
	ann.refuse("ALTER TABLE other.kid RENAME TO kid", "denied")
	c.expect("SHOW TABLES FROM db", "moved\nt")
}

func TestAModifiedColumnKeepsItsValues(t *testing.T) {
	c := openStore(t, vfs.NewMem())
	for _, change := range []struct{ from, value, to, want string }{
		{"SET('a', 'b')", "'a'", "SET('b', 'a')", "a"},
		{"SET('a', 'b', 'c')", "'c'", "SET('c')", "c"},
		{"SET('a', 'b')", "'b'", "ENUM('b', 'a')", "b"},
		{"SET('a', 'b')", "'a,b'", "VARCHAR(9) AFTER z", "a,b"},
		{"ENUM('a', 'b', 'c')", "'c'", "SET('a', 'b', 'c')", "c"},
		{"ENUM('a', 'b')", "'b'", "ENUM('b', 'a') FIRST", "b"},
		{"ENUM('a', 'b')", "'b'", "VARCHAR(9) AFTER z", "b"},
		{"ENUM('a', 'b')", "'b'", "INT", "2"},
		{"INT", "1", "VARCHAR(9) FIRST", "1"},
		{"TEXT", "'[18446744073709551615]'", "JSON", "[18446744073709551615]"},
		{"DATE", "'2020-01-02'", "VARCHAR(10)", "2020-01-02"},
	} {
		c.run("CREATE TABLE t (e ENUM('x'), v "+change.from+", z INT)", "INSERT INTO t VALUES ('x', "+change.value+", 7)", "ALTER TABLE t MODIFY v "+change.to)
		c.expect("SELECT e, CONCAT(v), z FROM t", "x|"+change.want+"|7")
		c.run("DROP TABLE t")
	}
	c.run("CREATE TABLE t (v SET('a', 'b'), s VARCHAR(9))", "INSERT INTO t VALUES ('a', '☃')")
	c.refuse("ALTER TABLE t MODIFY v SET('b', 'c')", "runcated")
	c.refuse("ALTER TABLE t MODIFY s JSON", "Invalid JSON")
	c.refuse("ALTER TABLE t MODIFY s VARCHAR(9) CHARACTER SET latin1", "Incorrect string value")

	c.run("ALTER TABLE t ADD behind ENUM('x', 'y') NOT NULL, ADD ahead ENUM('p', 'q') NOT NULL FIRST")
	c.expect("SELECT ahead, behind FROM t", "p|x")
}

func TestDDLLeavesForeignKeysWorking(t *testing.T) {
	c := openStore(t, vfs.NewMem())
	c.run("CREATE DATABASE other", "CREATE TABLE other.parent (id CHAR(1) PRIMARY KEY, n INT)", "INSERT INTO other.parent VALUES ('a', 1)",
		"CREATE TABLE child (id CHAR(1) PRIMARY KEY, FOREIGN KEY (id) REFERENCES other.parent (id))")
	for statement, complaint := range map[string]string{
		"ALTER TABLE other.parent DROP PRIMARY KEY":                      "needed in the foreign key",
		"ALTER TABLE other.parent DROP PRIMARY KEY, ADD PRIMARY KEY (n)": "needed in the foreign key",
		"ALTER TABLE child DROP PRIMARY KEY":                             "needed in the foreign key",
		"ALTER TABLE other.parent DROP PRIMARY KEY, DROP id":             "annot drop",
		"ALTER TABLE other.parent CONVERT TO CHARACTER SET latin1":       "mismatch",
		"DROP DATABASE other":                                            "referenced in foreign key",
	} {
		c.refuse(statement, complaint)
	}
	c.run("ALTER TABLE other.parent DROP PRIMARY KEY, ADD PRIMARY KEY (id, n)", "INSERT INTO child VALUES ('a')")

	c.run("CREATE TEMPORARY TABLE other.parent (id CHAR(1) PRIMARY KEY)", "INSERT INTO other.parent VALUES ('b')")
	c.refuse("INSERT INTO child VALUES ('b')", "hidden by a temporary")
	c.refuse("CREATE TABLE second (id CHAR(1), FOREIGN KEY (id) REFERENCES other.parent (id))", "temporary")

	c.run("DROP TEMPORARY TABLE other.parent", "SET foreign_key_checks = 0", "ALTER TABLE other.parent CONVERT TO CHARACTER SET latin1", "DROP DATABASE other")
}

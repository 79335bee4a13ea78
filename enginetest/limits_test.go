package enginetest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/vfs"
)

func TestLimitsOfATable(t *testing.T) {
	c := openStore(t, vfs.NewMem())

	c.refuse("CREATE TABLE t ("+listOf(4097, "c%d TINYINT")+")", "Too many columns; max 4096")
	c.run("CREATE TABLE columns_ ("+listOf(4096, "c%d TINYINT")+")", "INSERT INTO columns_ VALUES ("+strings.Repeat("NULL, ", 4095)+"7)")
	c.expect("SELECT c1, c4096 FROM columns_", "NULL|7")
	c.refuse("ALTER TABLE columns_ ADD more TINYINT", "Too many columns; max 4096")

	c.run("CREATE TABLE indexes (" + listOf(64, "c%d INT UNIQUE") + ")")
	c.refuse("CREATE INDEX more ON indexes (c1, c2)", "Too many keys specified; max 64")

	c.run("CREATE TABLE parts ("+listOf(17, "c%d INT")+")", "CREATE INDEX most ON parts ("+listOf(16, "c%d")+")")
	c.refuse("CREATE INDEX more ON parts ("+listOf(17, "c%d")+")", "Too many key parts specified; max 16")

	c.refuse("CREATE TABLE t (s VARCHAR(769) PRIMARY KEY)", "3072 bytes")
	c.refuse("CREATE TABLE t (s VARBINARY(3072), n TINYINT, KEY (s, n))", "3072 bytes")
	c.run("CREATE TABLE wide (s VARCHAR(768) PRIMARY KEY, b VARBINARY(3072) UNIQUE)",
		"INSERT INTO wide VALUES (REPEAT('😀', 768), UNHEX(REPEAT('ff', 3072))), (CONCAT(REPEAT('😀', 767), 'a'), UNHEX(REPEAT('00', 3072)))")
	c.expect("SELECT RIGHT(s, 1) FROM wide WHERE b = UNHEX(REPEAT('00', 3072))", "a")
	c.refuse("ALTER TABLE wide MODIFY s VARCHAR(769)", "3072 bytes")

	c.refuse("CREATE TABLE "+strings.Repeat("n", 65)+" (n INT)", "dentifier")
	c.refuse("CREATE TABLE t (İsim INT)", "U+0130")
	c.expect("SHOW TABLES", "columns_\nindexes\nparts\nwide")
}

func TestAnIdentifierIsOnlyAName(t *testing.T) {
	names := []string{
		"../../escape", "/etc/passwd", "a.b", "..", "con", "back`tick", "it's", `"quoted"`, `back\slash`, "%_*", "new\nline", "; DROP DATABASE db; --",
		"/* open", "select", "0", "Ünï 😀", strings.Repeat("n", 64),
	}
	disk := vfs.NewMem()
	c := openStore(t, disk)
	each := func(statements ...string) {
		for _, name := range names {
			for _, statement := range statements {
				c.run(strings.ReplaceAll(statement, "$", "`"+strings.ReplaceAll(name, "`", "``")+"`"))
			}
		}
	}
	each("CREATE DATABASE $",
		"CREATE TABLE $.$ (id INT PRIMARY KEY, $ INT DEFAULT 5, g INT AS ($ + 1) STORED, KEY $ ($), CONSTRAINT $ CHECK ($ > 0))",
		"CREATE TABLE $.child (p INT, CONSTRAINT $ FOREIGN KEY (p) REFERENCES $.$ ($))",
		"CREATE VIEW $.v AS SELECT g FROM $.$",
		"INSERT INTO $.$ (id) VALUES (1)", "ANALYZE TABLE $.$")
	require.NoError(t, c.store.Close())

	c = openStore(t, disk)
	each("INSERT INTO $.$ (id, $) VALUES (2, 8)", "INSERT INTO $.child VALUES (8)")
	for _, name := range names {
		quoted := "`" + strings.ReplaceAll(name, "`", "``") + "`"
		c.expect(fmt.Sprintf("SELECT g FROM %[1]s.%[1]s WHERE %[1]s = 8", quoted), "9")
		c.expect(fmt.Sprintf("SELECT g FROM %s.v", quoted), "6\n9")
		c.refuse(fmt.Sprintf("INSERT INTO %[1]s.%[1]s (id, %[1]s) VALUES (3, 0)", quoted), "violated")
		c.refuse(fmt.Sprintf("INSERT INTO %s.child VALUES (4)", quoted), "child row")
	}
	outside, err := disk.List(".")
	require.NoError(t, err)
	require.Equal(t, []string{"store"}, outside)
	each("DROP DATABASE $")
}

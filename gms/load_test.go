package gms_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/gms"
)

// These are the loads that MariaDB cannot confirm. The rest are scenarios.

// serveFile returns a fixture, and the start of a statement that loads content.
func serveFile(t *testing.T, content string) (_ *fixture, load string) {
	dir := t.TempDir()
	path := filepath.Join(dir, "rows")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return serve(t, gms.Options{FileDirectory: dir}, gms.ServerOptions{}), "LOAD DATA INFILE '" + filepath.ToSlash(path) + "' "
}

func TestAHeadingCannotSwallowTheFile(t *testing.T) {
	t.Parallel()
	const refused = "error 1083 42000"
	for _, c := range []struct{ content, lines, answer, ids string }{
		{"id\r1\r2\r", "", refused, ""},
		{"id\n1\n2", `LINES TERMINATED BY '\r\n'`, refused, ""},
		{"id\r1\r2\r", `LINES TERMINATED BY '\r'`, "", "1 2"},
		{"id\r", "", "", ""},
		{"the\nid\r\n", `LINES TERMINATED BY '\r\n'`, "", ""},
	} {
		f, load := serveFile(t, c.content)
		f.root.must("CREATE TABLE t (id INT)")
		f.root.expect(load+"INTO TABLE t "+c.lines+" IGNORE 1 LINES", c.answer)
		f.root.expect("SELECT id FROM t", c.ids)
		if c.answer == refused {
			f.root.must(load + "IGNORE INTO TABLE t " + c.lines + " IGNORE 1 LINES")
			require.Contains(t, f.root.answer("SHOW WARNINGS"), "LINES TERMINATED BY")
		}
	}
}

func TestAFunctionalIndexTakesNoField(t *testing.T) {
	t.Parallel()
	f, load := serveFile(t, "1\t5\n")
	f.root.must("CREATE TABLE t (id INT PRIMARY KEY, v INT, UNIQUE KEY ((v + 1)))", load+"INTO TABLE t")
	f.root.expect("SELECT id FROM t WHERE v + 1 = 6", "1")
	f.root.expect("INSERT INTO t VALUES (2, 5)", "error 1062 23000")
}

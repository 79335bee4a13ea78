package shell

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"

	"github.com/hamaldb/hamal/gms"
)

type fixture struct {
	Shell
	t           *testing.T
	out, errors strings.Builder
}

func newFixture(t *testing.T, format Format) *fixture {
	store, err := gms.OpenInMemory(gms.Options{})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, store.Close()) })
	f := &fixture{t: t}
	f.Shell = Shell{Session: store.Engine().NewSession(), Out: &f.out, Err: &f.errors, Format: format, Encoding: encoding.Nop}
	f.expect("CREATE DATABASE d; USE d; CREATE TABLE t (id INT PRIMARY KEY, name TEXT)", "")
	return f
}

func (f *fixture) try(script string) error {
	f.out.Reset()
	return f.Script(f.t.Context(), strings.NewReader(script))
}

func (f *fixture) expect(script, want string) {
	f.t.Helper()
	require.NoError(f.t, f.try(script))
	require.Equal(f.t, strings.TrimPrefix(want, "\n"), f.out.String())
}

func (f *fixture) file(name, content string) string {
	path := filepath.Join(f.t.TempDir(), name)
	require.NoError(f.t, os.WriteFile(path, []byte(content), 0o600))
	return filepath.ToSlash(path)
}

const awkward = `INSERT INTO t VALUES (1,'世界'), (20,'two\nlines'), (300,NULL), (4000,CONCAT(CHAR(27 USING utf8mb4),'[2J\\'));`

func TestFormats(t *testing.T) {
	newFixture(t, Table).expect(awkward+"SELECT * FROM t; SELECT * FROM t WHERE 0; SELECT 0xFF00 AS b", `
+------+----------+
| id   | name     |
+------+----------+
|    1 | 世界     |
|   20 | two      |
|      | lines    |
|  300 | NULL     |
| 4000 | \x1b[2J\ |
+------+----------+
+--------+
| b      |
+--------+
| 0xFF00 |
+--------+
`)
	f := newFixture(t, TSV)
	f.expect(awkward+"SELECT * FROM t", "id\tname\n1\t世界\n20\ttwo\\nlines\n300\tNULL\n4000\t\x1b[2J\\\\\n")
	f.expect(`SELECT *, TIME('10:00:00') AS at FROM t LIMIT 1\G`, `
*************************** 1. row ***************************
  id: 1
name: 世界
  at: 10:00:00
`)
}

func TestAnErrorNamesItsLineAndStopsTheScript(t *testing.T) {
	const script = "INSERT INTO t VALUES (1,'a');\n\n-- again\nINSERT INTO t\nVALUES (1,'b');\nINSERT INTO t VALUES (2,'c');"
	f := newFixture(t, TSV)
	require.ErrorContains(t, f.try(script), "line 4: ERROR 1062 (23000)")
	f.expect("SELECT id FROM t; quit\\c\nquit\nSELECT 2", "id\n1\n")

	f.Force = true
	require.ErrorContains(t, f.try(script+"SELECT id FROM t"), "2 of the script's statements failed")
	require.Equal(t, "id\n1\n2\n", f.out.String())
	require.Regexp(t, "^line 1: ERROR 1062.*\nline 4: ERROR 1062.*\n$", f.errors.String())
}

func TestACodePageIsNotStoredAsUTF8(t *testing.T) {
	require.ErrorContains(t, newFixture(t, TSV).try("INSERT INTO t VALUES (1,'Lu\xeds')"), "--encoding")
}

func TestDelimiter(t *testing.T) {
	newFixture(t, TSV).expect(`DELIMITER //
CREATE FUNCTION f() RETURNS INT BEGIN DECLARE n INT DEFAULT 7; RETURN n; END; -- two in one
SELECT f(); SELECT 8 //`, "f()\n7\n8\n8\n")
}

func TestADumpInTheStyleOfMySQL8Loads(t *testing.T) {
	f := newFixture(t, TSV)
	f.expect("SOURCE testdata/mysql8.sql", "")
	f.expect(`INSERT INTO item (name) VALUES ('rope'); CALL restock(2); SELECT * FROM labels; SELECT size, HEX(tag), doc FROM item`,
		"id\tlabel\n1\t#1 Café\n2\t#2 ROPE+\nsize\tHEX(tag)\tdoc\nbig\t0027\t{\"a\": 1}\nsmall\tNULL\tNULL\n")
}

func TestSource(t *testing.T) {
	f := newFixture(t, TSV)
	inner := f.file("inner.sql", "SELECT 1;\nSELECT nothing;")
	require.ErrorContains(t, f.try("\n\nSOURCE "+inner+";"), "line 3: "+inner+": line 2: ERROR 1054")
	require.NoError(t, os.WriteFile(inner, []byte("source "+inner), 0o600))
	require.ErrorContains(t, f.try("source "+inner), "more than 16 deep")
}

func TestLoadDataLocalReadsMarkedFiles(t *testing.T) {
	f := newFixture(t, TSV)
	for _, content := range []string{"1\té\n", "\ufeff1\té\n1\ta duplicate\n", "\xff\xfe1\x00\t\x00\xe9\x00\n\x00"} {
		f.expect("TRUNCATE t; LOAD DATA LOCAL INFILE '"+f.file("rows", content)+"' INTO TABLE t; SELECT * FROM t", "id\tname\n1\té\n")
	}
	require.ErrorContains(t, f.try("LOAD DATA LOCAL INFILE '"+f.file("rows", "")+".missing' INTO TABLE t"), "rows.missing")
}

func TestAScriptReportsWhatLoadDataDropped(t *testing.T) {
	f := newFixture(t, TSV)
	f.expect("DO 1;\n-- three lines\nLOAD DATA LOCAL INFILE '"+f.file("rows", "1\ta\n2\tb\tmore\n3\n")+"' INTO TABLE t", "")
	require.Equal(t, "line 3: 2 warnings; the first is: Row 2 was truncated; it contained more data than there were input columns\n", f.errors.String())
}

func TestAnInterruptStopsEvenAForcedScript(t *testing.T) {
	f := newFixture(t, TSV)
	f.Force = true
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorContains(t, f.Script(ctx, strings.NewReader("SELECT 1;\nSELECT 2")), "line 1: ERROR 1317")
}

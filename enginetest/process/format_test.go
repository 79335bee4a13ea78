package process

import (
	"archive/zip"
	"bytes"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The fixture stands for the stores that users have. Once a format is released its
// fixture never changes, and a test that fails on it means that Hamal has broken them.
var remake = flag.Bool("remake-fixture", false, "write "+format1+"store.zip anew")

const format1 = "testdata/format1/"

func TestAStoreOfFormat1Opens(t *testing.T) {
	if *remake {
		packFixture(t, crashedStore(t))
	}
	packed, err := zip.OpenReader(format1 + "store.zip")
	require.NoError(t, err)
	kept := filepath.Join(t.TempDir(), "kept")
	require.NoError(t, errors.Join(os.CopyFS(kept, packed), packed.Close()))

	require.Regexp(t, `(?s) commit .* prepare .* update `, runHamal(t, 0, "inspect", "log", "--data", kept))
	require.Contains(t, runHamal(t, 1, "check", "--data", kept), "kept.parents: not checked: a prepared transaction holds it")

	ask := func(store, question string) string {
		return runHamal(t, 0, "sql", "--data", store, "--format", "tsv", "-e", question)
	}
	fresh := crashedStore(t)
	for _, store := range []string{kept, fresh} {
		require.Equal(t, "id\tbalance\n1\t101\n2\t102\n3\t100\n4\t100\n",
			ask(store, "XA COMMIT 'in doubt'; SELECT id, balance FROM kept.parents WHERE id < 5"))
		runHamal(t, 0, "check", "--data", store)
	}
	want, got := ask(fresh, "SOURCE "+format1+"questions.sql"), ask(kept, "SOURCE "+format1+"questions.sql")
	require.Equal(t, strings.Split(want, "\n"), strings.Split(got, "\n"))
	for _, value := range []string{
		"\t18446744073709551615\t", "\t12345678901234567890123456789012345.123456789012345678901234567890\t",
		"\t2024-02-29 12:00:00.000001\t", "\nZoë 🐑\tab\tZoë\tStraße\tcafé\t", "\nolder than its column\t7\n", "\n77\t42\n",
		"\t0000-00-00\t", "\nTABLE\t1\t2.5\n", "\nkeeper\t10.%\tcaching_sha2_password\tY\tSPECIFIED\tthem\tus\n", "\treaders\t10.%\tkeeper\tY\n",
		"GRANT EXECUTE ON PROCEDURE `kept`.`count_children`", "GRANT REPLICATION_SLAVE_ADMIN ON *.*",
	} {
		require.True(t, strings.Contains(got, value), "%q is missing", value)
	}

	s := startHamal(t)
	s.process.Password = "root of format 1"
	s.takeOver(t, kept)
	reader := s.As("reader", "reader of format 1").In("kept").Connect(t)
	require.Equal(t, [][]string{{"3"}}, reader.Do("SELECT id FROM adults").Rows)
	require.ErrorContains(t, reader.Do("DELETE FROM times").Err, "1142")
}

// crashedStore returns a store whose server was killed. Most of it is in its pages. Its
// log has a commit to redo, a transaction to undo and a prepared one to keep, and it has
// a temporary table to drop.
func crashedStore(t *testing.T) string {
	s := startHamal(t, "--log-file-size", "256KiB", "--tls", "off")
	require.NoError(t, s.process.Stop())
	runHamal(t, 0, "sql", "--data", s.process.Data, "-e", "SOURCE "+format1+"store.sql")
	require.NoError(t, s.process.Start(t.Context()))

	for _, statements := range [][]string{
		{"CREATE TEMPORARY TABLE scratch (id INT)", "UPDATE parents SET balance = 101 WHERE id = 1"},
		{"XA START 'in doubt'", "UPDATE parents SET balance = 102 WHERE id = 2", "XA END 'in doubt'", "XA PREPARE 'in doubt'"},
		{"BEGIN", "UPDATE parents SET balance = 103, name = 'undone' WHERE id = 3", "DELETE FROM parents WHERE id = 4"},
		{"DELETE FROM parents WHERE id BETWEEN 50 AND 120", "ALTER USER root IDENTIFIED BY 'root of format 1'"},
	} {
		s.In("kept").Connect(t).Must(t, statements...)
	}
	s.process.Kill()

	store := filepath.Join(t.TempDir(), "crashed")
	require.NoError(t, errors.Join(os.RemoveAll(filepath.Join(s.process.Data, "run")), os.Rename(s.process.Data, store)))
	require.NoError(t, s.process.Start(t.Context())) // on a new store, since it must stop cleanly
	return store
}

func packFixture(t *testing.T, store string) {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	require.NoError(t, errors.Join(w.AddFS(os.DirFS(store)), w.Close()))
	require.NoError(t, os.WriteFile(format1+"store.zip", packed.Bytes(), 0o644))
}

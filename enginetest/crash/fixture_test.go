package crash

import (
	"fmt"
	"hash/crc32"
	"io"
	"path"
	"testing"

	logtest "github.com/sirupsen/logrus/hooks/test"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/vfs"
)

// A fixture is an open store and one client, for the tests of single faults.
type fixture struct {
	client
	t     *testing.T
	disk  *vfs.Mem
	store *gms.Store
}

func smallStore() engine.Options {
	return engine.Options{BufferPool: 32 * page.Size, LogFileSize: 128 << 10}
}

func tryOpen(t *testing.T, disk *vfs.Mem, o engine.Options) (*fixture, error) {
	o = vfs.With(o, disk)
	o.Logger, _ = logtest.NewNullLogger()
	store, err := gms.Open(storeDir, gms.Options{Storage: o})
	if err != nil {
		return nil, err
	}
	t.Cleanup(func() { _ = store.Close() }) // it may have stopped
	f := &fixture{connect(store), t, disk, store}
	return f, f.exec("CREATE DATABASE IF NOT EXISTS db; USE db")
}

func open(t *testing.T, disk *vfs.Mem) *fixture {
	t.Helper()
	f, err := tryOpen(t, disk, smallStore())
	require.NoError(t, err)
	return f
}

func (f *fixture) must(statements string) [][]string {
	f.t.Helper()
	rows, err := f.query(statements)
	require.NoError(f.t, err)
	return rows
}

func (f *fixture) close() {
	f.t.Helper()
	require.NoError(f.t, f.store.Close())
}

const columns = " (id INT PRIMARY KEY, k INT, body LONGTEXT, KEY (k))"

// fill returns an INSERT of the rows from one id to another.
func fill(table string, from, to, bodySize int) string {
	statement := "INSERT INTO " + table + " VALUES "
	for id := from; id <= to; id++ {
		statement += fmt.Sprintf("(%d, %d, REPEAT('%04d', %d)),", id, id%7, id, bodySize/4)
	}
	return statement[:len(statement)-1]
}

// dump sums up each table's definition and rows, and requires it to be sound.
func (f *fixture) dump() map[string]string {
	f.t.Helper()
	tables := map[string]string{}
	for _, r := range f.must("SHOW TABLES") {
		require.Equal(f.t, "OK", f.must("CHECK TABLE " + r[0])[0][3])
		tables[r[0]] = fmt.Sprint(f.must("SHOW CREATE TABLE "+r[0]), crc32.ChecksumIEEE(fmt.Append(nil, f.must("SELECT * FROM "+r[0]))))
	}
	return tables
}

func readFile(t *testing.T, disk vfs.FS, name string) []byte {
	file, err := disk.Open(name)
	require.NoError(t, err)
	size, err := file.Size()
	require.NoError(t, err)
	content, err := io.ReadAll(io.NewSectionReader(file, 0, size))
	require.NoError(t, err)
	return content
}

// readFiles returns the content of every file under a directory.
func readFiles(t *testing.T, disk vfs.FS, dir string) map[string][]byte {
	files := map[string][]byte{}
	for pending := []string{dir}; len(pending) > 0; pending = pending[1:] {
		names, err := disk.List(pending[0])
		if err != nil {
			files[pending[0]] = readFile(t, disk, pending[0])
		}
		for _, name := range names {
			pending = append(pending, path.Join(pending[0], name))
		}
	}
	return files
}

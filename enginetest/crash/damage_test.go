package crash

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/vfs"
)

func TestATornPageIsRepaired(t *testing.T) {
	f := open(t, vfs.NewMem())
	f.must("CREATE TABLE a" + columns + ";" + fill("a", 1, 100, 500))
	require.NoError(t, f.store.Storage().Checkpoint())
	old := readFiles(t, f.disk, dataDir)
	f.must("UPDATE a SET k = k + 1, body = REVERSE(body)")
	want := f.dump()

	// The moment when all the pages are written, and none is synced.
	moment := make(chan *vfs.Mem, 1)
	f.disk.SetHook(func(op vfs.Op, name string) error {
		if op == vfs.OpSync && strings.HasSuffix(name, ".pages") && len(moment) == 0 {
			moment <- f.disk.Kill()
		}
		return nil
	})
	require.NoError(t, f.store.Storage().Checkpoint())
	disk, torn := <-moment, 0
	for name, content := range readFiles(t, disk, dataDir) {
		for at := 0; strings.HasSuffix(name, ".pages") && at < len(old[name]); at += page.Size {
			if half := old[name][at+page.Size/2 : at+page.Size]; !bytes.HasPrefix(content[at+page.Size/2:], half) {
				copy(content[at+page.Size/2:], half)
				torn++
			}
		}
		require.NoError(t, vfs.WriteFile(disk, name, content))
	}
	require.Greater(t, torn, 2)
	require.Equal(t, want, open(t, disk).dump())
}

// Every page of one table is damaged in turn, in each way.
func TestADamagedPageIsNamedAndConfined(t *testing.T) {
	skipIfShort(t)
	f := open(t, vfs.NewMem())
	f.must("CREATE TABLE sound" + columns + ";" + fill("sound", 1, 10, 100))
	others := readFiles(t, f.disk, dataDir)
	f.must("CREATE TABLE a" + columns + ";" + fill("a", 1, 1000, 20) + ";" + fill("a", 1001, 1001, 40_000))
	queries := map[string][][]string{}
	for _, q := range []string{"a", "a ORDER BY id DESC", "a WHERE k = 3", "a WHERE id = 1001", "a FOR UPDATE"} {
		queries["SELECT * FROM "+q] = f.must("SELECT * FROM " + q)
	}
	f.close()
	// Recent copies would mend the damage, as they do a tear.
	copies := dataDir + "/doublewrite"
	require.NoError(t, vfs.WriteFile(f.disk, copies, make([]byte, len(readFile(t, f.disk, copies)))))

	random := seed.Random(t)
	for kind, damage := range map[string]func(file []byte, at int) []byte{
		"a flipped bit": func(file []byte, at int) []byte { file[at+random.IntN(page.Size)] ^= 1 << random.IntN(8); return file },
		"zeros":         func(file []byte, at int) []byte { clear(file[at:][:page.Size]); return file },
		"another page": func(file []byte, at int) []byte {
			copy(file[at:][:page.Size], file[(page.Size-min(at, page.Size)):])
			return file
		},
		"a short file": func(file []byte, at int) []byte { return file[:at+100] },
	} {
		t.Run(kind, func(t *testing.T) {
			refused := 0
			for name, content := range readFiles(t, f.disk, dataDir) {
				for at := 0; others[name] == nil && at < len(content) && (*page.Page)(content[at:]).Intact(); at += page.Size {
					disk := f.disk.Kill()
					require.NoError(t, vfs.WriteFile(disk, name, damage(bytes.Clone(content), at)))
					place := fmt.Sprintf("%s page %d:", name, at/page.Size)
					if kind == "a short file" { // all later pages are gone too
						place = name + " page "
					}
					refused += open(t, disk).liveWithDamage(place, queries)
				}
			}
			require.NotZero(t, refused)
		})
	}
}

func TestRestartGoesOnPastADamagedPage(t *testing.T) {
	f, err := tryOpen(t, vfs.NewMem(), engine.Options{LogFileSize: 1 << 20}) // no page is written unasked
	require.NoError(t, err)
	f.must("CREATE TABLE sound" + columns + ";" + fill("sound", 1, 10, 100))
	others := readFiles(t, f.disk, dataDir)
	f.must("CREATE TABLE a" + columns + ";" + fill("a", 1, 600, 20))
	require.NoError(t, f.store.Storage().Checkpoint())
	f.must("UPDATE a SET k = k + 1; UPDATE a SET id = id + 1000 WHERE id % 2 = 0; UPDATE sound SET k = 9")
	queries := map[string][][]string{}
	for _, q := range []string{"SELECT * FROM a", "SELECT * FROM a WHERE k = 3"} {
		queries[q] = f.must(q)
	}
	crashed, copies := f.disk.Crash(1), dataDir+"/doublewrite"
	require.NoError(t, vfs.WriteFile(crashed, copies, make([]byte, len(readFile(t, crashed, copies)))))

	refused := 0
	for name, content := range readFiles(t, crashed, dataDir) {
		for at := 0; others[name] == nil && at < len(content) && (*page.Page)(content[at:]).Intact(); at += page.Size {
			disk, damaged := crashed.Kill(), bytes.Clone(content)
			damaged[at+page.Size/2] ^= 1
			require.NoError(t, vfs.WriteFile(disk, name, damaged))
			after := open(t, disk)
			require.Equal(t, [][]string{{"10"}}, after.must("SELECT COUNT(*) FROM sound WHERE k = 9"))
			refused += after.readWithDamage(fmt.Sprintf("%s page %d:", name, at/page.Size), queries)
			after.close()
		}
	}
	require.NotZero(t, refused)
}

// readWithDamage returns how many of the queries failed.
func (f *fixture) readWithDamage(place string, queries map[string][][]string) (refused int) {
	for q, want := range queries {
		rows, err := f.query(q)
		if err != nil {
			require.Equal(f.t, storageError, number(err), err)
			require.ErrorContains(f.t, err, place)
			want = want[:len(rows)]
			refused++
		}
		require.True(f.t, slices.EqualFunc(want, rows, slices.Equal), "%s: wrong rows from %s", place, q)
	}
	return refused
}

// liveWithDamage is readWithDamage, and then checks, writes and drops the table.
func (f *fixture) liveWithDamage(place string, queries map[string][][]string) (refused int) {
	refused = f.readWithDamage(place, queries)
	require.Contains(f.t, fmt.Sprint(f.must("CHECK TABLE a")), place)
	if err := f.exec("UPDATE a SET k = k + 1, body = 'x' WHERE id > 990"); err != nil {
		require.ErrorContains(f.t, err, place)
	}
	f.must("UPDATE sound SET k = 0; DROP TABLE a")
	require.Equal(f.t, [][]string{{"10"}}, f.must("SELECT COUNT(*) FROM sound WHERE k = 0"))
	f.close()
	return refused
}

// refuses requires that a store does not open, and is left as it was.
func refuses(t *testing.T, disk *vfs.Mem, kind error, named string) {
	t.Helper()
	before := readFiles(t, disk, storeDir)
	_, err := tryOpen(t, disk, smallStore())
	require.ErrorIs(t, err, kind)
	require.ErrorContains(t, err, named)
	require.True(t, maps.EqualFunc(before, readFiles(t, disk, storeDir), bytes.Equal), "the files have changed")
}

func TestWhatIsRefused(t *testing.T) {
	f := open(t, vfs.NewMem())
	f.must("CREATE TABLE a" + columns)
	require.NoError(t, f.store.Storage().Checkpoint())
	from := int(f.store.Storage().Stats().LogBytes)
	f.must(fill("a", 1, 20, 1000))
	to := int(f.store.Storage().Stats().LogBytes)
	f.must(fill("a", 21, 22, 1000))
	crashed := f.disk.Crash(1)

	t.Run("damage in the middle of the log", func(t *testing.T) {
		random, name := seed.Random(t), logDir+"/0000000000000000.log"
		for range 20 {
			disk, content := crashed.Kill(), readFile(t, crashed, name)
			content[from+random.IntN(to-from)] ^= 1 << random.IntN(8)
			require.NoError(t, vfs.WriteFile(disk, name, content))
			refuses(t, disk, engine.ErrDamaged, name)
		}
	})
	t.Run("a missing file", func(t *testing.T) {
		for name := range readFiles(t, crashed, dataDir) {
			disk := crashed.Kill()
			require.NoError(t, disk.Remove(name))
			refuses(t, disk, engine.ErrDamaged, name)
		}
	})
	t.Run("a foreign directory", func(t *testing.T) {
		disk := vfs.NewMem()
		require.NoError(t, disk.Mkdir(storeDir))
		require.NoError(t, vfs.WriteFile(disk, storeDir+"/ibdata1", []byte("somebody else's")))
		refuses(t, disk, engine.ErrNotAStore, storeDir)
	})
	t.Run("a newer format", func(t *testing.T) {
		disk := crashed.Kill()
		require.NoError(t, vfs.WriteFile(disk, storeDir+"/FORMAT", []byte("Hamal store, format 2\n")))
		refuses(t, disk, engine.ErrFormat, "format 2")
	})
}

// A log without its last file is still a valid log, only a shorter one.
func TestAMissingLogFileIsRefused(t *testing.T) {
	const fileSize = 1 << 20
	f, err := tryOpen(t, vfs.NewMem(), engine.Options{LogFileSize: fileSize})
	require.NoError(t, err)
	f.must("CREATE TABLE a" + columns)
	for id := 1; f.store.Storage().Stats().LogBytes < 2*fileSize+50_000; id++ {
		f.must(fill("a", id, id, 10_000))
	}
	crashed := f.disk.Crash(1)
	for n := range 3 {
		disk, name := crashed.Kill(), fmt.Sprintf("%s/%016x.log", logDir, n*fileSize)
		require.NoError(t, disk.Remove(name))
		refuses(t, disk, engine.ErrDamaged, name)
	}
}

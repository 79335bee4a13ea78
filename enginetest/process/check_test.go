package process

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
)

// A patient is a closed store, whose table d.t has an index of several leaves and
// some pages that are free.
type patient struct {
	dir         string
	rows, index engine.ID
}

func newPatient(t *testing.T) patient {
	p := patient{dir: filepath.Join(t.TempDir(), "store")}
	runHamal(t, 0, "sql", "--data", p.dir, "--log-file-size", "256KiB", "-e", `
		CREATE DATABASE d; USE d;
		CREATE TABLE t (id INT PRIMARY KEY, v VARBINARY(400), KEY by_v (v));
		INSERT INTO t WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 600) SELECT i, LPAD(i, 400, '0') FROM n;
		DELETE FROM t WHERE id > 300`)
	space := runHamal(t, 0, "inspect", "--data", p.dir, "space", "d.t")
	container := func(index string) engine.ID {
		found := regexp.MustCompile(`(?m)^d\.t +` + regexp.QuoteMeta(index) + ` +(\d+) .* 300$`).FindStringSubmatch(space)
		require.NotNil(t, found, space)
		id, err := strconv.Atoi(found[1])
		require.NoError(t, err)
		return engine.ID(id)
	}
	p.rows, p.index = container("(rows)"), container("by_v")
	// A page that was among the last written would be mended from the double-write file.
	runHamal(t, 0, "sql", "--data", p.dir, "-e", "CREATE TABLE d.other (id INT)")
	return p
}

func (p patient) twin(t *testing.T) patient {
	dir := filepath.Join(t.TempDir(), "store")
	require.NoError(t, os.CopyFS(dir, os.DirFS(p.dir)))
	p.dir = dir
	return p
}

// edit lets change have each page of a container in turn, until it returns true.
func (p patient) edit(t *testing.T, id engine.ID, change func(*page.Page) bool) {
	name := filepath.Join(p.dir, "data", fmt.Sprint(id, ".pages"))
	content, err := os.ReadFile(name)
	require.NoError(t, err)
	for rest := content; !change((*page.Page)(rest)); {
		rest = rest[page.Size:]
	}
	require.NoError(t, os.WriteFile(name, content, 0o600))
}

func flipIn(n page.Number) func(*page.Page) bool {
	return func(p *page.Page) bool {
		if p.ID().Number == n {
			p[9000] ^= 4
		}
		return p.ID().Number == n
	}
}

// update goes beneath SQL, with the index's first entry at hand.
func (p patient) update(t *testing.T, change func(tx *engine.Tx, index *engine.Tree, key []byte, at engine.Location) error) {
	s, err := engine.Open(p.dir, engine.Options{})
	require.NoError(t, err)
	index, err := s.Tree(p.index)
	require.NoError(t, err)
	err = s.Update(func(tx *engine.Tx) error {
		c := index.Scan(tx, engine.ScanOptions{})
		require.True(t, c.Next())
		key, at := bytes.Clone(c.Key()), c.Location()
		c.Close()
		return change(tx, index, key, at)
	})
	require.NoError(t, errors.Join(err, s.Close()))
}

func TestCheckNamesEachKindOfDamage(t *testing.T) {
	sound := newPatient(t)
	require.Contains(t, runHamal(t, 0, "check", "--data", sound.dir), "is sound: 2 tables checked")
	for name, c := range map[string]struct {
		plant func(*testing.T, patient)
		want  []string // the faults, as patterns
	}{
		"a flipped bit": {
			func(t *testing.T, p patient) { p.edit(t, p.rows, flipIn(2)) },
			[]string{fmt.Sprintf(`d\.t: .*/%d\.pages page 2: wrong checksum`, sound.rows)},
		},
		"flipped bits in the catalog and in an index": {
			func(t *testing.T, p patient) {
				p.update(t, func(tx *engine.Tx, index *engine.Tree, key []byte, at engine.Location) error { // moves the double-write file on
					return errors.Join(index.Delete(tx, key, at), index.Insert(tx, engine.Key{Bytes: key}, at, engine.NoLock))
				})
				p.edit(t, 1, flipIn(1))
				p.edit(t, p.index, flipIn(1))
			},
			[]string{`catalog: .*/1\.pages page 1: wrong checksum`, fmt.Sprintf(`heap %d: .*/%d\.pages page 1: wrong checksum`, sound.rows, sound.index)},
		},
		"a missing entry": {
			func(t *testing.T, p patient) {
				p.update(t, func(tx *engine.Tx, index *engine.Tree, key []byte, at engine.Location) error {
					return index.Delete(tx, key, at)
				})
			},
			[]string{`d\.t: index by_v has no entry for the row at .*`},
		},
		"a stray entry": {
			func(t *testing.T, p patient) {
				p.update(t, func(tx *engine.Tx, index *engine.Tree, key []byte, at engine.Location) error {
					return index.Insert(tx, engine.Key{Bytes: append(key, 1)}, at, engine.NoLock)
				})
			},
			[]string{`d\.t: index by_v has a stray entry for the row at .*`},
		},
		"a broken sibling link": {
			func(t *testing.T, p patient) {
				p.edit(t, p.index, func(node *page.Page) bool {
					s, err := blink.Summarize(node)
					if err != nil || s.Level > 0 || s.Right == 0 || s.Entries == 0 {
						return false
					}
					binary.LittleEndian.PutUint32(slotted.Of(node).Owner(), uint32(s.Right+1))
					node.Seal()
					return true
				})
			},
			[]string{fmt.Sprintf(`d\.t: .*/%d\.pages page \d+: has a broken sibling link.*`, sound.index)},
		},
		"a leaked page": {
			func(t *testing.T, p patient) {
				p.edit(t, p.index, func(spaceMap *page.Page) bool {
					const classes = 24
					used := spaceMap.Body()[classes:]
					n := 1
					for used[n/8]&(1<<(n%8)) != 0 {
						n++
					}
					used[n/8] |= 1 << (n % 8)
					spaceMap.Seal()
					return true
				})
			},
			[]string{fmt.Sprintf(`d\.t: .*/%d\.pages page \d+: has leaked.*`, sound.index)},
		},
		"a leaked file": {
			func(t *testing.T, p patient) {
				p.update(t, func(tx *engine.Tx, _ *engine.Tree, _ []byte, _ engine.Location) error {
					_, err := tx.CreateHeap()
					return err
				})
			},
			[]string{`catalog: .*\.pages belongs to no table`},
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := sound.twin(t)
			c.plant(t, p)
			require.Regexp(t, fmt.Sprintf("^%s\nhamal: .* is damaged: %d faults?\n$", strings.Join(c.want, "\n"), len(c.want)),
				runHamal(t, 4, "check", "--data", p.dir))
		})
	}
}

func TestInspectShowsTreesPagesAndRecords(t *testing.T) {
	p := newPatient(t)
	inspect := func(code int, args ...string) string {
		return runHamal(t, code, append([]string{"inspect", "--data", p.dir}, args...)...)
	}
	shape := regexp.MustCompile(`by_v +\d+ +1 +1 +\d+% +(\d+)\nd\.t +by_v +\d+ +0 +(\d+) +\d+% +300\n$`).FindStringSubmatch(inspect(0, "tree", "d.t", "by_v"))
	require.NotNil(t, shape)
	require.Equal(t, shape[1], shape[2], "the root has a child for each leaf")
	require.Equal(t, shape[1], strconv.Itoa(strings.Count(inspect(0, "page", fmt.Sprint(p.index), "1"), "child=")))
	require.Regexp(t, `type=heap .*\nslots=.*\nslot 0 tx=\d+ lsn=\d+ bytes=\d+ ".*00000`, inspect(0, "page", fmt.Sprint(p.rows), "1"))
	require.Contains(t, inspect(1, "tree", "d.t", "by_w"), `no index "by_w"`)
	require.Contains(t, inspect(1, "page", "1", "99"), "has no page 99")

	archive := filepath.Join(t.TempDir(), "archive")
	runHamal(t, 0, "sql", "--data", p.dir, "--log-archive", archive, "-e", "BEGIN; INSERT INTO d.t VALUES (0, 'inspected'); ROLLBACK")
	require.Regexp(t, `\n\d+ update tx=\d+.*\n    container=\d+ page=\d+ insert-tuple .*inspected(.|\n)*\n\d+ compensation .*\n.* remove-tuple `,
		runHamal(t, 0, "inspect", "log", "--data", archive, "--container", fmt.Sprint(p.rows)))
	require.Regexp(t, `^# history=.*\n\d+ checkpoint .* containers=6\n$`, inspect(0, "log", "--kind", "checkpoint", "--limit", "1"))

	p.edit(t, p.rows, flipIn(2))
	require.Regexp(t, `intact=false\n(.|\n)*page 2: wrong checksum\n$`, inspect(4, "page", fmt.Sprint(p.rows), "2", "--hex"))
}

package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/vfs"
)

// wideRows returns rows of 2,000 bytes: some 30 of them fill a log file.
func wideRows(from, to int) map[int]string {
	rows := map[int]string{}
	for id := from; id < to; id++ {
		rows[id] = fmt.Sprintf("%02000d", id)
	}
	return rows
}

// opened opens a store, and finds the table in it.
func (tb *table) opened(dir string, o Options) *table {
	tb.t.Helper()
	s, err := Open(dir, o)
	require.NoError(tb.t, err)
	tb.t.Cleanup(func() { _ = s.Close() })
	return tb.in(s)
}

// restoreIn restores the directory "backup" to "restored".
func restoreIn(files vfs.FS, o RestoreOptions) error {
	o.Options = smallOptions(files)
	_, err := Restore(context.Background(), "backup", "restored", o)
	return err
}

// restored also cuts the power, before the restore and after it.
func (tb *table) restored(files *vfs.Mem, o RestoreOptions) *table {
	tb.t.Helper()
	files = files.Crash(1)
	require.NoError(tb.t, restoreIn(files, o))
	return tb.opened("restored", smallOptions(files.Crash(2)))
}

func flipBit(t testing.TB, files vfs.FS, name string, offset int64) {
	t.Helper()
	f, err := files.Open(name)
	require.NoError(t, err)
	b := []byte{0}
	_, err = f.ReadAt(b, offset)
	require.NoError(t, err)
	b[0] ^= 0x10
	_, err = f.WriteAt(b, offset)
	require.NoError(t, errors.Join(err, f.Sync(), f.Close()))
}

func list(t testing.TB, files vfs.FS, dir string) []string {
	t.Helper()
	names, err := files.List(dir)
	require.NoError(t, err)
	return names
}

// Each writer keeps its own rows, and remembers every state of them that it has
// committed. A backup must have one of those, from no earlier than its own start.
func TestABackupAmongWritersIsConsistent(t *testing.T) {
	random := seed.Random(t)
	for range 3 {
		tb := newTable(t)
		var (
			mu      sync.Mutex
			states  [writers][]map[int]string
			running sync.WaitGroup
			stop    atomic.Bool
			stepped = make(chan struct{}, 1)
			team    []*writer
		)
		repeat := func(step func() error) {
			running.Go(func() {
				for !stop.Load() {
					if err := step(); err != nil {
						t.Error(err)
					}
				}
			})
		}
		for i := range writers {
			w := &writer{random: rand.New(rand.NewPCG(random.Uint64(), 0)), first: i, committed: map[int]string{}}
			team, states[i] = append(team, w), []map[int]string{{}}
			repeat(func() error {
				err := w.transaction(tb)
				mu.Lock()
				defer mu.Unlock()
				states[i] = append(states[i], w.committed)
				select {
				case stepped <- struct{}{}:
				default:
				}
				return err
			})
		}
		own := rand.New(rand.NewPCG(random.Uint64(), 0))
		repeat(func() error { return churn(tb, own) })
		letWritersRun := func(int64, int64) {
			for range 6 {
				<-stepped
			}
		}
		for range 5 {
			letWritersRun(0, 0)
		}

		mu.Lock()
		before := states
		mu.Unlock()
		err := tb.store.Backup(t.Context(), "backup", letWritersRun)
		stop.Store(true)
		running.Wait()
		require.NoError(t, err)

		after := tb.restored(tb.files(), RestoreOptions{})
		var rows map[int]string
		require.NoError(t, after.store.View(func(tx *Tx) (err error) {
			rows, err = after.contents(tx)
			return err
		}))
		for i, w := range team {
			found := false
			for _, state := range states[i][len(before[i])-1:] {
				found = found || maps.Equal(state, w.own(rows))
			}
			require.True(t, found, "writer %d never committed these rows during the backup", i)
		}
		after.holds(rows)
	}
}

func TestABackupFollowsContainersThatComeAndGo(t *testing.T) {
	tb := newTable(t)
	want := wideRows(0, 100)
	tb.load(want)
	old, made := &table{t: t, store: tb.store}, &table{t: t, store: tb.store}
	require.NoError(t, tb.store.Update(old.create))
	open := tb.begin(RepeatableRead)
	require.NoError(t, tb.insert(open, 1000, "never committed"))

	var meanwhile sync.Once
	require.NoError(t, tb.store.Backup(t.Context(), "backup", func(int64, int64) {
		meanwhile.Do(func() {
			require.NoError(t, tb.store.Update(func(tx *Tx) (err error) {
				if made.heap, err = tx.CreateHeap(); err != nil {
					return err
				}
				for id, value := range want {
					if _, err := made.heap.Insert(tx, rowOf(id, value), nil); err != nil {
						return err
					}
				}
				made.byID, err = made.heap.CreateTree(tx, func(row []byte) (Key, error) { return Key{Bytes: row[:4]}, nil })
				if err == nil {
					made.byValue, err = made.heap.CreateTree(tx, func(row []byte) (Key, error) { return Key{Bytes: valueKey(row)}, nil })
				}
				return errors.Join(err, old.heap.Drop(tx))
			}))
			require.NoError(t, errors.Join(open.Rollback(), tb.store.Purge(), tb.store.Checkpoint())) // would recycle the log
		})
	}))

	after := tb.restored(tb.files(), RestoreOptions{})
	after.holds(want)
	made.in(after.store).holds(want)
	_, err := after.store.Heap(old.heap.ID())
	require.ErrorIs(t, err, ErrNotFound)
}

func TestARestoreKeepsPreparedTransactionsAndUndoesOpenOnes(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "old", 2: "old"})
	open, prepared := tb.begin(RepeatableRead), tb.begin(RepeatableRead)
	require.NoError(t, errors.Join(tb.update(open, 1, "open"), tb.update(prepared, 2, "prepared"), prepared.Prepare([]byte("xid"))))
	require.NoError(t, tb.store.Backup(t.Context(), "backup", nil))

	after := tb.restored(tb.files(), RestoreOptions{})
	require.Len(t, after.store.Prepared(), 1)
	require.NoError(t, after.store.Prepared()[0].Commit())
	after.holds(map[int]string{1: "old", 2: "prepared"})
}

// crashesDuring returns what a power cut and a kill leave before each change that
// work makes in a directory.
func crashesDuring(files *vfs.Mem, dir string, work func()) []*vfs.Mem {
	var mu sync.Mutex
	var wrecks []*vfs.Mem
	files.SetHook(func(op vfs.Op, name string) error {
		if op != vfs.OpRead && strings.HasPrefix(name, dir) {
			mu.Lock()
			defer mu.Unlock()
			wrecks = append(wrecks, files.Crash(uint64(len(wrecks))), files.Kill())
		}
		return nil
	})
	work()
	files.SetHook(nil)
	mu.Lock()
	defer mu.Unlock()
	return wrecks
}

func TestAnInterruptedBackupIsRefused(t *testing.T) {
	tb := newTable(t)
	want := wideRows(0, 10)
	tb.load(want)
	wrecks := crashesDuring(tb.files(), "backup", func() { require.NoError(t, tb.store.Backup(t.Context(), "backup", nil)) })
	refused := 0
	for _, files := range wrecks {
		if restoreIn(files, RestoreOptions{}) == nil {
			tb.opened("restored", smallOptions(files)).holds(want)
			continue
		}
		refused++
		_, err := files.List("restored")
		require.ErrorIs(t, err, os.ErrNotExist)
	}
	require.Greater(t, refused, len(wrecks)/2)
	require.ErrorContains(t, restoreIn(wrecks[len(wrecks)/2|1], RestoreOptions{}), "backup that was not finished")
}

func TestABackupThatFailsLeavesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		meanwhile func(tb *table, cancel func())
		want      error
	}{
		"cancelled": {func(_ *table, cancel func()) { cancel() }, context.Canceled},
		"disk full": {func(tb *table, _ func()) { tb.files().SetFull(true) }, ErrDiskFull},
		"damaged page": {func(tb *table, _ func()) {
			flipBit(t, tb.files(), fmt.Sprintf("store/data/%d.pages", tb.byValue.ID()), 20_000)
		}, ErrDamaged},
		"closed": {func(tb *table, cancel func()) {
			go tb.store.Close()
			<-tb.store.closing.Done()
			cancel() // as the store is about to
		}, ErrClosed},
	} {
		t.Run(name, func(t *testing.T) {
			tb := newTable(t)
			tb.load(wideRows(0, 10))
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			var once sync.Once
			err := tb.store.Backup(ctx, "backup", func(int64, int64) { once.Do(func() { c.meanwhile(tb, cancel) }) })
			require.ErrorIs(t, err, c.want)
			require.Empty(t, list(t, tb.files(), "backup"))
		})
	}
}

func TestARestoreVerifiesEveryFile(t *testing.T) {
	random := seed.Random(t)
	tb := newTable(t)
	tb.load(wideRows(0, 10))
	require.NoError(t, tb.store.Backup(t.Context(), "backup", nil))
	for _, name := range list(t, tb.files(), "backup") {
		name = filepath.Join("backup", name)
		f, err := tb.files().Open(name)
		require.NoError(t, err)
		size, err := f.Size()
		require.NoError(t, errors.Join(err, f.Close()))
		for how, spoil := range map[string]func(*vfs.Mem){
			"flipped": func(files *vfs.Mem) { flipBit(t, files, name, random.Int64N(size)) },
			"emptied": func(files *vfs.Mem) { require.NoError(t, vfs.WriteFile(files, name, nil)) },
			"removed": func(files *vfs.Mem) { require.NoError(t, files.Remove(name)) },
		} {
			files := tb.files().Kill()
			spoil(files)
			require.ErrorContains(t, restoreIn(files, RestoreOptions{}), filepath.Base(name), how)
			left, _ := files.List("restored")
			require.Subset(t, []string{"LOCK"}, left, "%s %s", name, how)
		}
	}
}

func TestAnInterruptedRestoreIsNoStoreAndCanBeRepeated(t *testing.T) {
	tb := newTable(t)
	want := wideRows(0, 10)
	tb.load(want)
	require.NoError(t, tb.store.Backup(t.Context(), "backup", nil))
	files := tb.files().Kill()
	wrecks := crashesDuring(files, "restored/", func() { require.NoError(t, restoreIn(files, RestoreOptions{})) })
	for i := 0; i < len(wrecks); i += 7 {
		if names, _ := wrecks[i].List("restored"); len(names) > 1 {
			_, err := Open("restored", smallOptions(wrecks[i]))
			require.ErrorIs(t, err, ErrNotAStore)
		}
		tb.restored(wrecks[i], RestoreOptions{}).holds(want)
	}
}

func TestNeitherBackupNorRestoreOverwrites(t *testing.T) {
	dir := t.TempDir()
	store, backup := filepath.Join(dir, "store"), filepath.Join(dir, "backup")
	s, err := Open(store, smallOptions(nil))
	require.NoError(t, err)
	require.NoError(t, s.Backup(t.Context(), backup, nil))
	for _, to := range []string{backup, dir, store, filepath.Join(store, "data", "below"), ""} {
		require.ErrorIs(t, s.Backup(t.Context(), to, nil), ErrInvalid, to)
	}
	require.NoError(t, s.Close())
	require.ErrorIs(t, s.Backup(t.Context(), filepath.Join(dir, "late"), nil), ErrClosed)

	before := readTree(t, dir)
	for _, c := range [][2]string{{backup, store}, {backup, backup}, {backup, dir}, {store, filepath.Join(dir, "new")}} {
		_, err := Restore(t.Context(), c[0], c[1], RestoreOptions{})
		require.ErrorIs(t, err, ErrInvalid, c)
	}
	require.True(t, maps.Equal(before, readTree(t, dir)), "a file has changed")

	for name := range before {
		require.NoError(t, os.Chmod(name, 0o400))
	}
	_, err = Restore(t.Context(), backup, filepath.Join(dir, "new"), RestoreOptions{})
	require.NoError(t, err, "from a backup that cannot be written")
}

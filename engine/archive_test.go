package engine

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/vfs"
)

func archiving(files vfs.FS, archive string) Options {
	o := smallOptions(files)
	o.LogArchive = archive
	return o
}

// moment returns a time after every commit so far, and before every later one.
func moment() time.Time {
	next := time.Now().Truncate(time.Microsecond).Add(time.Microsecond)
	for time.Now().Before(next) {
		continue
	}
	return next
}

// newArchivedTable has a backup, which holds no rows.
func newArchivedTable(t *testing.T) *table {
	tb := newTableWith(t, archiving(vfs.NewMem(), "archive"))
	require.NoError(t, tb.store.Backup(t.Context(), "backup", nil))
	return tb
}

// loadAndRecycle adds rows, and then lets go of as much log as it can.
func (tb *table) loadAndRecycle(from, to int) {
	tb.load(wideRows(from, to))
	require.NoError(tb.t, errors.Join(tb.store.Purge(), tb.store.Checkpoint()))
}

func (tb *table) archiveFiles() (names []string) {
	dir := filepath.Join("archive", tb.store.log.History().String())
	for _, name := range list(tb.t, tb.files(), dir) {
		if strings.HasSuffix(name, ".wal") {
			names = append(names, filepath.Join(dir, name))
		}
	}
	return names
}

func TestARestoreStopsAtAnyPointInTime(t *testing.T) {
	tb := newArchivedTable(t)
	moments := []time.Time{moment()}
	for step := range 4 {
		open := tb.begin(RepeatableRead) // spans the moment
		require.NoError(t, tb.insert(open, 1000, "unfinished"))
		tb.loadAndRecycle(50*step, 50*step+50)
		moments = append(moments, moment())
		require.NoError(t, open.Rollback())
		tb = tb.crash() // which remembers the archive
	}
	require.NoError(t, tb.store.Update(tb.heap.Drop))
	require.NoError(t, tb.store.Close())
	require.Zero(t, tb.store.Stats().ArchiveBacklog)

	for step, until := range moments {
		tb.restored(tb.files(), RestoreOptions{Archive: "archive", Until: until}).holds(wideRows(0, 50*step))
	}

	last, err := Restore(t.Context(), "backup", "all", RestoreOptions{Archive: "archive", Options: smallOptions(tb.files())})
	require.NoError(t, err)
	all, err := Open("all", smallOptions(tb.files()))
	require.NoError(t, err)
	_, err = all.Heap(tb.heap.ID())
	require.ErrorIs(t, err, ErrNotFound)
	require.Less(t, int(all.log.End()-all.log.Oldest()), 1000, "the log that was replayed is given back")
	require.NoError(t, all.Close())

	// The time of the drop itself is just before it.
	tb.restored(tb.files(), RestoreOptions{Archive: "archive", Until: last}).holds(wideRows(0, 200))
}

func TestARestoreRefusesATimeThatItCannotReach(t *testing.T) {
	tb := newTableWith(t, archiving(vfs.NewMem(), "archive"))
	early := moment()
	tb.loadAndRecycle(0, 1) // so that the backup's log has no commit
	require.True(t, moment().After(early))
	require.NoError(t, errors.Join(tb.store.Backup(t.Context(), "backup", nil), tb.store.Close()))
	for want, o := range map[string]RestoreOptions{
		"use an earlier backup": {Archive: "archive", Until: early},
		"the archive ends at":   {Archive: "archive", Until: time.Now().Add(time.Hour)},
		"needs an archive":      {Until: time.Now()},
		"has no log of":         {Archive: "elsewhere"},
	} {
		err := restoreIn(tb.files(), o)
		require.ErrorIs(t, err, ErrInvalid)
		require.ErrorContains(t, err, want)
	}
}

func TestARestoreRefusesADamagedArchive(t *testing.T) {
	tb := newArchivedTable(t)
	tb.loadAndRecycle(0, 150)
	require.NoError(t, tb.store.Close())
	names := tb.archiveFiles()
	require.Greater(t, len(names), 2)
	for how, spoil := range map[string]func(*vfs.Mem){
		"a header": func(files *vfs.Mem) { flipBit(t, files, names[1], 20) },
		"a record": func(files *vfs.Mem) { flipBit(t, files, names[len(names)-1], 60) },
		"a gap":    func(files *vfs.Mem) { require.NoError(t, files.Remove(names[1])) },
	} {
		files := tb.files().Kill()
		spoil(files)
		require.ErrorIs(t, restoreIn(files, RestoreOptions{Archive: "archive"}), ErrDamaged, how)
	}
}

func TestTheLogWaitsForAnArchiveThatFails(t *testing.T) {
	tb := newArchivedTable(t)
	tb.files().SetHook(func(_ vfs.Op, name string) error {
		if strings.HasPrefix(name, "archive") {
			return errors.New("planted")
		}
		return nil
	})
	tb.loadAndRecycle(0, 150)
	require.Greater(t, tb.store.Stats().ArchiveBacklog, int64(300_000))
	require.NoError(t, tb.store.Close())

	tb = tb.crash()
	require.NoError(t, tb.store.Close())
	tb.restored(tb.files(), RestoreOptions{Archive: "archive"}).holds(wideRows(0, 150))
}

func TestACrashWhileArchivingLeavesNoGap(t *testing.T) {
	tb := newArchivedTable(t)
	tb.loadAndRecycle(0, 40)
	wrecks := crashesDuring(tb.files(), "archive", func() {
		tb.load(wideRows(40, 80))
		require.NoError(t, tb.store.Close())
	})
	require.NotEmpty(t, wrecks)
	for i := 0; i < len(wrecks); i += 3 {
		after := tb.opened("store", smallOptions(wrecks[i]))
		want, err := after.contents(after.begin(RepeatableRead))
		require.NoError(t, errors.Join(err, after.store.Close()))
		tb.restored(wrecks[i], RestoreOptions{Archive: "archive"}).holds(want)
	}
}

func TestARestoreDoesNotCrossATimeWithoutArchiving(t *testing.T) {
	tb := newArchivedTable(t)
	for step, archive := range []string{"off", "archive"} {
		require.NoError(t, tb.store.Close())
		tb = tb.opened("store", archiving(tb.files(), archive))
		tb.loadAndRecycle(100*step, 100*step+100)
	}
	require.NoError(t, tb.store.Close())
	require.ErrorContains(t, restoreIn(tb.files(), RestoreOptions{Archive: "archive"}), "lacks the log")
}

func TestARestoredStoreSharesAnArchiveWithItsOriginal(t *testing.T) {
	tb := newArchivedTable(t)
	files := tb.files()
	require.NoError(t, restoreIn(files, RestoreOptions{}))
	branch := tb.opened("restored", archiving(files, "archive"))
	branch.load(map[int]string{1: "branch"})
	want := map[int]string{1: "original"}
	tb.load(want)
	require.NoError(t, errors.Join(branch.store.Close(), tb.store.Close()))

	_, err := Restore(t.Context(), "backup", "again", RestoreOptions{Archive: "archive", Options: smallOptions(files)})
	require.NoError(t, err)
	tb.opened("again", smallOptions(files)).holds(want)
}

// Two copies of a store's files have one history, and write different records at the same LSNs.
func TestTheArchiveOfAnotherCopyIsRefused(t *testing.T) {
	dir := t.TempDir()
	archive := filepath.Join(dir, "archive")
	original, twin := filepath.Join(dir, "original"), filepath.Join(dir, "twin")
	write := func(store string, o Options, size int) *Store {
		s, err := Open(store, o)
		require.NoError(t, err)
		require.NoError(t, s.Update(func(tx *Tx) error {
			_, err := s.Root().Insert(tx, make([]byte, size), nil)
			return err
		}))
		return s
	}
	require.NoError(t, write(original, archiving(nil, archive), 1).Close())
	require.NoError(t, os.CopyFS(twin, os.DirFS(original)))
	require.NoError(t, write(original, smallOptions(nil), 5000).Close())

	s := write(twin, smallOptions(nil), 10) // leaves the original's archive alone
	require.NoError(t, errors.Join(s.Backup(t.Context(), filepath.Join(dir, "backup"), nil), s.Close()))
	_, err := Restore(t.Context(), filepath.Join(dir, "backup"), filepath.Join(dir, "wrong"), RestoreOptions{Archive: archive})
	require.ErrorContains(t, err, archive)
	_, err = Open(twin, archiving(nil, archive))
	require.ErrorContains(t, err, "another copy of this store")
	require.NoError(t, write(original, smallOptions(nil), 1).Close())
}

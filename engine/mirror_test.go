package engine

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
)

var logGroups = []string{"store/log", "mirror1", "mirror2"}

func mirroring(files vfs.FS, mirrors ...string) Options {
	o := smallOptions(files)
	o.LogMirrors = mirrors
	return o
}

// newMirroredTable has recycled some log, and has rows that are only in the log.
func newMirroredTable(t *testing.T) (*table, map[int]string) {
	tb := newTableWith(t, mirroring(vfs.NewMem(), logGroups[1:]...))
	tb.loadAndRecycle(0, 40)
	tb.load(wideRows(40, 70))
	return tb, wideRows(0, 70)
}

func removeDirectory(t *testing.T, files *vfs.Mem, dir string) {
	require.NoError(t, errors.Join(vfs.RemoveAll(files, dir), files.Remove(dir), files.SyncDir(filepath.Dir(dir))))
}

// onlyGroup removes the other groups.
func onlyGroup(t *testing.T, files *vfs.Mem, keep string) *vfs.Mem {
	for _, group := range logGroups {
		if group != keep {
			removeDirectory(t, files, group)
		}
	}
	return files
}

func TestAnyOneLogGroupMayBeLostOrDamaged(t *testing.T) {
	tb, want := newMirroredTable(t)
	wreck, end, size := tb.files().Crash(1), int64(tb.store.log.End()), tb.store.log.SegmentSize()
	segment := func(group string, at int64) string { return fmt.Sprintf("%s/%016x.log", group, at-at%size) }
	flipAt := func(at int64) func(*vfs.Mem, string) {
		return func(files *vfs.Mem, group string) { flipBit(t, files, segment(group, at), at%size) }
	}
	for how, spoil := range map[string]func(files *vfs.Mem, group string){
		"removed":         func(files *vfs.Mem, group string) { removeDirectory(t, files, group) },
		"the last record": flipAt(end - 1),
		"an early record": flipAt(end - 100_000),
		"a file removed":  func(files *vfs.Mem, group string) { require.NoError(t, files.Remove(segment(group, end-1))) },
		"a file cut short": func(files *vfs.Mem, group string) {
			require.NoError(t, vfs.WriteFile(files, segment(group, end-1), nil))
		},
		"both control files": func(files *vfs.Mem, group string) {
			flipBit(t, files, group+"/control.1", 30)
			require.NoError(t, files.Remove(group+"/control.2"))
		},
		"every file overwritten": func(files *vfs.Mem, group string) {
			for _, name := range list(t, files, group) {
				require.NoError(t, vfs.WriteFile(files, filepath.Join(group, name), []byte("rubbish")))
			}
		},
	} {
		for _, group := range logGroups {
			t.Run(how+" in "+group, func(t *testing.T) {
				files := wreck.Kill()
				spoil(files, group)
				after := tb.opened("store", smallOptions(files))
				require.Zero(t, after.store.Stats().LostLogGroups)
				require.NoError(t, after.store.Update(func(tx *Tx) error { return after.delete(tx, 69) }))
				// The group has been repaired, and is enough by itself.
				again := tb.opened("store", smallOptions(onlyGroup(t, files.Crash(2), group)))
				again.holds(wideRows(0, len(want)-1))
				require.NoError(t, errors.Join(after.store.Close(), again.store.Close()))
			})
		}
	}
}

func TestEitherControlFileMayBeLostOrDamaged(t *testing.T) {
	tb := newTable(t)
	tb.loadAndRecycle(0, 40)
	tb.load(wideRows(40, 50))
	names := []string{"store/log/control.1", "store/log/control.2"}
	for how, spoil := range map[string]func(*vfs.Mem, string){
		"removed": func(files *vfs.Mem, name string) { require.NoError(t, files.Remove(name)) },
		"emptied": func(files *vfs.Mem, name string) { require.NoError(t, vfs.WriteFile(files, name, nil)) },
		"flipped": func(files *vfs.Mem, name string) { flipBit(t, files, name, 30) },
	} {
		t.Run(how, func(t *testing.T) {
			files := tb.files()
			for _, name := range names { // so the first must have been repaired
				files = files.Crash(1)
				spoil(files, name)
				tb.opened("store", smallOptions(files)).holds(wideRows(0, 50))
			}
			files = files.Crash(1)
			spoil(files, names[0])
			spoil(files, names[1])
			_, err := Open("store", smallOptions(files))
			require.ErrorContains(t, err, "no intact control file")
		})
	}
}

func failIn(files *vfs.Mem, group string) {
	files.SetHook(func(_ vfs.Op, name string) error {
		if strings.HasPrefix(name, group) {
			return errors.New("planted")
		}
		return nil
	})
}

func TestAStoreGoesOnWithoutAGroupThatFails(t *testing.T) {
	for _, group := range logGroups {
		t.Run(group, func(t *testing.T) {
			tb, _ := newMirroredTable(t)
			failIn(tb.files(), group)
			tb.load(wideRows(70, 120))
			want := wideRows(0, 120)
			require.EqualValues(t, 1, tb.store.Stats().LostLogGroups)

			_, err := Open("store", smallOptions(onlyGroup(t, tb.files().Crash(1), group)))
			require.ErrorIs(t, err, ErrDamaged, "a group that has missed commits is not recovered from")

			files := tb.files().Crash(1)
			failIn(files, group)
			tb = tb.opened("store", smallOptions(files))
			require.EqualValues(t, 1, tb.store.Stats().LostLogGroups)
			tb.holds(want)

			tb = tb.crash()
			require.Zero(t, tb.store.Stats().LostLogGroups)
			tb.opened("store", smallOptions(onlyGroup(t, tb.files().Crash(1), group))).holds(want)
		})
	}
}

func TestACrashWhileGroupsAreWrittenOrRepairedLosesNothing(t *testing.T) {
	tb, want := newMirroredTable(t)
	files := tb.files().Crash(1)
	removeDirectory(t, files, logGroups[0])
	wrecks := crashesDuring(files, "", func() { require.NoError(t, tb.opened("store", smallOptions(files)).store.Close()) })
	for i := 0; i < len(wrecks); i += len(wrecks)/20 | 1 {
		after := tb.opened("store", smallOptions(wrecks[i]))
		after.holds(want)
		require.NoError(t, after.store.Close())
	}
}

func TestMirrorsCanBeAddedAndGivenUp(t *testing.T) {
	tb := newTable(t)
	tb.load(wideRows(0, 10))
	tb = tb.opened("store", mirroring(tb.files().Crash(1), logGroups[1:]...))
	tb.load(wideRows(10, 20))
	tb = tb.opened("store", mirroring(onlyGroup(t, tb.files().Crash(1), "mirror2"), "off"))
	tb.load(wideRows(20, 30))
	tb = tb.crash()
	tb.holds(wideRows(0, 30))
	_, err := tb.files().List("mirror1")
	require.Error(t, err)

	files := tb.files().Crash(1)
	removeDirectory(t, files, "store/log")
	_, err = Open("store", mirroring(files, "mirror2"))
	require.ErrorIs(t, err, ErrDamaged, "a mirror that was given up is out of date")
}

func TestAStoreThatForgetsItsMirrorsTakesThemBack(t *testing.T) {
	tb, want := newMirroredTable(t)
	files := tb.files().Crash(1)
	flipBit(t, files, "store/COPIES", 20)
	tb = tb.opened("store", mirroring(files, logGroups[1:]...))
	tb.opened("store", smallOptions(onlyGroup(t, files.Crash(1), "mirror2"))).holds(want)

	files = files.Crash(1)
	for _, dir := range []string{"store/log", "store/data", "store/tmp", "store"} {
		removeDirectory(t, files, dir)
	}
	_, err := Open("store", mirroring(files, "mirror1"))
	require.ErrorContains(t, err, "an earlier one", "a new store in the same place must not overwrite them")
}

func TestAMirrorIsNeverSomebodyElsesDirectory(t *testing.T) {
	tb, want := newMirroredTable(t)
	files := tb.files().Crash(1)
	require.NoError(t, errors.Join(files.Mkdir("papers"), vfs.WriteFile(files, "papers/letter", nil)))
	for _, mirrors := range [][]string{{"mirror1"}, {"store/log"}, {"papers"}, {"other/data"}, {"a", "a"}, {"a", "b", "c"}, {"a", "off"}} {
		_, err := Open("other", mirroring(files, mirrors...))
		require.ErrorIs(t, err, ErrInvalid, mirrors)
	}
	require.False(t, slices.ContainsFunc(list(t, files, "papers"), wal.IsLogFile))
	tb.opened("store", smallOptions(onlyGroup(t, files, "mirror1"))).holds(want)
}

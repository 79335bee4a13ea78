package engine

import (
	"errors"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/vfs"
)

func TestInsertWaitsForTheDeleterOfItsKey(t *testing.T) {
	for _, commits := range []bool{false, true} {
		tb := newTable(t)
		tb.load(map[int]string{1: "old"})
		a, b := tb.begin(ReadCommitted), tb.begin(ReadCommitted)
		require.NoError(t, tb.delete(a, 1))
		outcome := tb.blocks(b, func() error { return tb.insert(b, 1, "new") })
		if commits {
			require.NoError(t, errors.Join(a.Commit(), outcome(), b.Commit()))
			tb.holds(map[int]string{1: "new"})
			continue
		}
		require.NoError(t, a.Rollback())
		require.ErrorIs(t, outcome(), ErrDuplicate)
		require.NoError(t, b.Commit())
		tb.holds(map[int]string{1: "old"})
	}
}

func (tb *table) mayInsert(id int) bool {
	tx := tb.impatient(RepeatableRead)
	err := tb.insert(tx, id, "probe")
	require.NoError(tb.t, tx.Rollback())
	if err != nil {
		require.ErrorIs(tb.t, err, ErrLockTimeout)
	}
	return err == nil
}

func (tb *table) mayLock(id int, m LockMode) bool {
	tx := tb.impatient(RepeatableRead)
	_, _, err := tb.find(tx, id, m)
	require.NoError(tb.t, tx.Rollback())
	if err != nil {
		require.ErrorIs(tb.t, err, ErrLockTimeout)
	}
	return err == nil
}

func TestWhichGapsAScanLocks(t *testing.T) {
	for name, c := range map[string]struct {
		level   Isolation
		options ScanOptions
		blocked []int
	}{
		"unique hit":     {RepeatableRead, ScanOptions{From: idKey(20), To: idKey(21), Unique: true}, nil},
		"unique miss":    {RepeatableRead, ScanOptions{From: idKey(16), To: idKey(17), Unique: true}, []int{15}},
		"range":          {RepeatableRead, ScanOptions{From: idKey(18), To: idKey(22)}, []int{15, 25}},
		"from a row":     {RepeatableRead, ScanOptions{From: idKey(20)}, []int{25, 35}},
		"reverse":        {RepeatableRead, ScanOptions{From: idKey(18), To: idKey(22), Reverse: true}, []int{15, 25}},
		"reverse, all":   {Serializable, ScanOptions{Reverse: true}, []int{5, 15, 25, 35}},
		"read committed": {ReadCommitted, ScanOptions{}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			tb := newTable(t)
			tb.load(map[int]string{10: "a", 20: "b", 30: "c"})
			c.options.Lock = Share
			count(t, tb.byID.Scan(tb.begin(c.level), c.options))
			var blocked []int
			for id := 5; id < 40; id += 10 {
				if !tb.mayInsert(id) {
					blocked = append(blocked, id)
				}
			}
			require.Equal(t, c.blocked, blocked)
		})
	}
}

func TestAGapOutlivesTheEntriesAroundIt(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{10: "a"})
	inserter, scanner := tb.begin(RepeatableRead), tb.begin(RepeatableRead)
	require.NoError(t, tb.insert(inserter, 20, "b"))
	_, _, err := tb.find(scanner, 15, Exclusive)
	require.ErrorIs(t, err, ErrNotFound)
	require.NoError(t, inserter.Rollback())
	require.NoError(t, tb.store.Update(func(tx *Tx) error { return tb.delete(tx, 10) }))
	require.NoError(t, errors.Join(tb.store.Purge(), tb.insert(scanner, 16, "c")))
	require.False(t, tb.mayInsert(15))
	require.False(t, tb.mayInsert(17))
}

// Each transaction inserts into a range only if it found it empty. If a scan
// could slip between an inserter's check of the gap and its insert, two would.
func TestScansAndInsertsRaceForAGap(t *testing.T) {
	tb := newTable(t)
	var running sync.WaitGroup
	const ranges = 300
	for worker := range 6 {
		random := rand.New(rand.NewPCG(seed.Of(t), uint64(worker)))
		running.Go(func() {
			for r := 0; r < ranges; r++ {
				err := tb.store.Update(func(tx *Tx) error {
					rows, err := tb.scan(tx, tb.byID, ScanOptions{From: idKey(10 * r), To: idKey(10*r + 10), Lock: Share, Reverse: random.IntN(2) == 0})
					if err != nil || len(rows) > 0 {
						return err
					}
					return tb.insert(tx, 10*r+worker, "only one")
				})
				if errors.Is(err, ErrDeadlock) {
					// Gap locks never wait, so a victim that came straight back
					// could keep the winner out for ever.
					time.Sleep(time.Duration(random.IntN(2000)) * time.Microsecond)
					r--
				} else if err != nil {
					t.Error(err)
				}
			}
		})
	}
	running.Wait()
	require.Equal(t, ranges, count(t, tb.byID.Scan(tb.begin(RepeatableRead), ScanOptions{})))
}

func TestOneOfManyInsertersOfAKeyWins(t *testing.T) {
	tb := newTable(t)
	want := map[int]string{}
	for id := range 200 {
		want[id] = "v"
	}
	var running sync.WaitGroup
	for worker := range 6 {
		running.Go(func() {
			for id := range len(want) {
				tx := tb.store.Begin(TxOptions{})
				err := tb.insert(tx, id, "v")
				if err == nil && worker%2 == 0 {
					err = errors.Join(tb.delete(tx, id), tb.insert(tx, id, "v"), tx.Commit())
				}
				if err = errors.Join(err, tx.Rollback()); err != nil && !errors.Is(err, ErrDuplicate) {
					t.Error(err)
				}
			}
		})
	}
	running.Wait()
	tb.holds(want)
}

func TestDeadlockVictimHasDoneLeast(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "a", 2: "b", 3: "c"})
	light, heavy := tb.begin(RepeatableRead), tb.begin(RepeatableRead)
	require.NoError(t, errors.Join(tb.update(light, 1, "l"), tb.update(heavy, 2, "h"), tb.update(heavy, 3, "h")))
	outcome := tb.blocks(light, func() error { return errors.Join(tb.update(light, 2, "l"), light.Rollback()) })
	require.NoError(t, errors.Join(tb.update(heavy, 1, "h"), heavy.Commit()))
	require.ErrorIs(t, outcome(), ErrDeadlock)
	last, _ := tb.store.LastDeadlock()
	require.Equal(t, light.ID(), last.Victim)
	tb.holds(map[int]string{1: "h", 2: "h", 3: "h"})
}

func TestCursorStabilityLocksOnlyTheCurrentRow(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "a", 2: "b"})
	c := tb.byID.Scan(tb.begin(CursorStability), ScanOptions{})
	require.True(t, c.Next())
	require.Equal(t, []bool{false, true}, []bool{tb.mayLock(1, Exclusive), tb.mayLock(2, Exclusive)})
	require.True(t, c.Next())
	require.Equal(t, []bool{true, false}, []bool{tb.mayLock(1, Exclusive), tb.mayLock(2, Exclusive)})
	c.Close()
	require.True(t, tb.mayLock(2, Exclusive))
}

func TestUpdateCursorWeakensTheLocksOfRowsItLeaves(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "a", 2: "b"})
	tx := tb.begin(RepeatableRead)
	c := tb.byID.Scan(tx, ScanOptions{Lock: Update})
	require.True(t, c.Next())
	require.False(t, tb.mayLock(1, Share))
	require.True(t, c.Next())
	require.NoError(t, tb.update(tx, 2, "c"))
	c.Close()
	require.Equal(t, []bool{true, false, false}, []bool{tb.mayLock(1, Share), tb.mayLock(1, Exclusive), tb.mayLock(2, Share)})
}

func TestScansThatDoNotWait(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "a", 2: "b", 3: "c"})
	require.NoError(t, tb.update(tb.begin(RepeatableRead), 2, "held"))
	tx := tb.impatient(ReadCommitted)
	worthIf := func(value string) ScanOptions {
		return ScanOptions{Lock: Exclusive, Worth: func(row []byte) (bool, error) { return string(row[4:]) == value, nil }}
	}
	for _, o := range []ScanOptions{{Lock: Exclusive, OnLocked: SkipLocked}, worthIf("held")} {
		rows, err := tb.scan(tx, tb.byID, o)
		require.NoError(t, err)
		require.Equal(t, map[int]string{1: "a", 3: "c"}, rows)
	}
	_, err := tb.scan(tx, tb.byID, ScanOptions{Lock: Share, OnLocked: NoWait})
	require.ErrorIs(t, err, ErrLockBusy)
	_, err = tb.scan(tx, tb.byID, worthIf("b"))
	require.ErrorIs(t, err, ErrLockTimeout)
}

func TestOnlyRollbackToFreesLocks(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "a"})
	tx := tb.begin(RepeatableRead)
	sp := tx.Savepoint()
	require.NoError(t, errors.Join(tb.update(tx, 1, "b"), tx.UndoTo(sp)))
	require.False(t, tb.mayLock(1, Share))
	require.NoError(t, tx.RollbackTo(sp))
	require.True(t, tb.mayLock(1, Exclusive))
}

func TestUnseenChangesCanBeRefused(t *testing.T) {
	tb := newTable(t)
	tb.load(map[int]string{1: "a", 2: "b", 3: "c"})
	tx := tb.begin(RepeatableRead)
	tx.RefuseUnseenChanges(true)
	tx.TakeSnapshot()
	require.NoError(t, tb.store.Update(func(tx *Tx) error { return errors.Join(tb.update(tx, 1, "x"), tb.delete(tx, 2)) }))
	require.ErrorIs(t, tb.update(tx, 1, "y"), ErrUnseenChange)
	require.ErrorIs(t, tb.update(tx, 2, "y"), ErrUnseenChange)
	require.NoError(t, tb.update(tx, 3, "y"))
}

func TestLockMemoryIsBounded(t *testing.T) {
	tb := newTableWith(t, vfs.With(Options{}, vfs.NewMem()))
	const rows = 120_000
	require.NoError(t, tb.store.Update(func(tx *Tx) (err error) {
		for id := 0; id < rows && err == nil; id++ {
			_, err = tb.heap.Insert(tx, nil, func(at Location) error { return tb.byID.Insert(tx, Key{Bytes: idKey(id)}, at, NoLock) })
		}
		return err
	}))
	require.Equal(t, rows, count(t, tb.byID.Scan(tb.begin(Serializable), ScanOptions{KeysOnly: true})))
	require.Less(t, tb.store.LockHolders()[0].Locks, 10)
	require.False(t, tb.mayLock(rows-1, Exclusive))
	require.True(t, tb.mayLock(rows-1, Share))
}

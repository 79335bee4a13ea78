package lock

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/trace"
)

var one, two = Name{Kind: Row, Item: 1}, Name{Kind: Row, Item: 2}

func owners() (a, b, c *Owner) {
	m := NewManager(new(trace.Ring))
	return &Owner{Manager: m, ID: 1}, &Owner{Manager: m, ID: 2}, &Owner{Manager: m, ID: 3}
}

func granted(w *Wait) bool { return len(w.outcome) == 1 && <-w.outcome == nil }

// eachCell visits a table whose rows and columns are the modes in order.
func eachCell(t *testing.T, table string, visit func(t *testing.T, row, column Mode, cell string)) {
	cells := strings.Fields(table)
	require.Len(t, cells, int(modes*modes))
	for i, cell := range cells {
		row, column := Mode(i)/modes, Mode(i)%modes
		t.Run(row.String()+" "+column.String(), func(t *testing.T) { visit(t, row, column, cell) })
	}
}

func TestEachCellOfTheCompatibilityTable(t *testing.T) {
	eachCell(t, `
		Y Y Y Y Y Y Y
		Y Y Y Y Y N N
		Y Y Y N N N N
		Y Y N Y N N N
		Y Y N N N N N
		Y N N Y N N N
		Y N N N N N N`, func(t *testing.T, requested, held Mode, cell string) {
		a, b, _ := owners()
		require.Nil(t, a.Request(one, held, Held))
		w := b.Request(one, requested, Held)
		require.Equal(t, cell == "Y", w == nil)
		a.ReleaseAll()
		require.True(t, w == nil || granted(w))
	})
}

func TestEachCellOfTheConversionTable(t *testing.T) {
	eachCell(t, `
		none IS  IX  S   SIX U   X
		IS   IS  IX  S   SIX U   X
		IX   IX  IX  SIX SIX X   X
		S    S   SIX S   SIX U   X
		SIX  SIX SIX SIX SIX SIX X
		U    U   X   U   SIX U   X
		X    X   X   X   X   X   X`, func(t *testing.T, held, requested Mode, cell string) {
		a, _, _ := owners()
		require.Nil(t, a.Request(one, held, Held))
		require.Nil(t, a.Request(one, requested, Held))
		require.Equal(t, cell, a.grants[0].mode.String())
	})
}

func TestGrantsAreInOrderWithConversionsFirst(t *testing.T) {
	a, b, c := owners()
	d := &Owner{Manager: a.Manager}
	require.Nil(t, a.Request(one, S, Held))
	require.Nil(t, b.Request(one, S, Held))
	writer := c.Request(one, X, Held)
	reader := d.Request(one, S, Held)
	require.NotNil(t, reader, "it does not overtake the writer")
	conversion := a.Request(one, X, Held)

	b.ReleaseAll()
	require.True(t, granted(conversion))
	require.False(t, granted(writer))
	a.ReleaseAll()
	require.True(t, granted(writer))
	require.False(t, granted(reader))
	c.Downgrade(one, X, S)
	require.True(t, granted(reader))
}

func TestReferencesDurationsAndMarks(t *testing.T) {
	a, b, _ := owners()
	m := a.Manager
	require.Nil(t, a.Request(one, X, Instant))
	require.Nil(t, a.RequestIfKnown(one))
	require.False(t, m.Known(one))

	require.Nil(t, a.Request(one, S, Held))
	require.Nil(t, a.Request(one, S, Held))
	instant := b.Request(one, X, Instant)
	a.Release(one)
	require.False(t, granted(instant))
	a.Release(one)
	require.True(t, granted(instant))
	require.False(t, m.Known(one))

	mark := a.Mark()
	require.Nil(t, a.Request(one, S, Held))
	a.Impose(two)
	a.ReleaseAfter(mark)
	require.False(t, m.Known(one))
	require.True(t, m.Known(two), "the write that it stands for may be older than the mark")
}

func TestAShedLockComesBackBeforeAnUndo(t *testing.T) {
	a, _, _ := owners()
	require.Nil(t, a.Request(one, X, Held))
	require.Nil(t, a.Request(two, X, Held))
	mark := a.Mark()
	require.False(t, a.Shed(one))
	require.True(t, a.Shed(two))
	require.False(t, a.Manager.Known(two))
	a.Unshed(mark)
	require.True(t, a.Manager.Known(two))
}

func TestAConversionCanAdmitAWaiter(t *testing.T) {
	a, b, _ := owners()
	require.Nil(t, a.Request(one, IS, Held))
	w := b.Request(one, U, Held)
	require.Nil(t, a.Request(one, S, Held))
	require.True(t, granted(w))
}

func TestAnOwnerPassesTheLocksOfTheOneItIsUnder(t *testing.T) {
	a, b, c := owners()
	c.Under = a
	require.Nil(t, a.Request(one, X, Held))
	require.NotNil(t, b.Request(one, X, Held))
	require.Nil(t, c.Request(one, IX, Held))
}

func TestAWaitThatEndsMakesWayForTheNext(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for want, end := range map[error]func(*Wait) error{
		errcode.LockTimeout: func(w *Wait) error { return w.Await(t.Context(), time.Nanosecond) },
		context.Canceled:    func(w *Wait) error { return w.Await(cancelled, 0) },
		errcode.LockBusy:    (*Wait).Cancel,
	} {
		a, b, c := owners()
		require.Nil(t, a.Request(one, S, Held))
		writer, reader := b.Request(one, X, Held), c.Request(one, S, Held)
		require.ErrorIs(t, end(writer), want)
		require.True(t, granted(reader))
	}
}

func TestTheVictimHasDoneLeastAndOnATieIsTheRequester(t *testing.T) {
	for _, work := range []uint64{0, 1} {
		a, b, _ := owners()
		b.Work.Store(work)
		require.Nil(t, a.Request(one, X, Held))
		require.Nil(t, b.Request(two, X, Held))
		waits := map[*Owner]*Wait{a: a.Request(two, X, Held), b: b.Request(one, X, Held)}
		a.Manager.breakDeadlocks(waits[b])

		victim, survivor := b, a
		if work > 0 {
			victim, survivor = a, b
		}
		require.ErrorIs(t, waits[victim].Await(t.Context(), 0), errcode.Deadlock)
		require.Equal(t, victim.ID, a.Manager.LastDeadlock().Victim)
		victim.ReleaseAll()
		require.NoError(t, waits[survivor].Await(t.Context(), 0))
	}
}

func TestAnInsertWaitsForEveryHolderOfItsGap(t *testing.T) {
	a, b, c := owners()
	for _, o := range []*Owner{a, b, c} {
		o.LockGap(1, []byte("b"), []byte("d"))
	}
	require.Nil(t, a.RequestInsert(1, []byte("d")))
	require.Nil(t, a.RequestInsert(2, []byte("c")))
	first := a.RequestInsert(1, []byte("b"))
	require.Equal(t, []uint64{2, 3}, a.Manager.Holders()[0].Wait.Blockers)
	require.ErrorIs(t, c.RequestInsert(1, []byte("c")).Await(t.Context(), 0), errcode.Deadlock)
	c.ReleaseAll()
	require.False(t, granted(first))
	b.ReleaseAll()
	require.True(t, granted(first))
}

func TestGapsCoverExactlyWhatWasLocked(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var set gapSet
		var model [41]bool
		for range rapid.IntRange(1, 8).Draw(t, "spans") {
			from := rapid.IntRange(0, 39).Draw(t, "from")
			to := min(from+rapid.IntRange(1, 9).Draw(t, "length"), 41)
			s := span{from: []byte{byte(from)}}
			if to < 41 {
				s.to = []byte{byte(to)}
			}
			set.add(s)
			for k := from; k < to; k++ {
				model[k] = true
			}
		}
		for k, want := range model {
			require.Equal(t, want, set.contains([]byte{byte(k)}), "key %d", k)
		}
	})
}

func TestTooManyGapsAreJoinedAndNoneIsLost(t *testing.T) {
	var set gapSet
	key := func(i int) []byte { return []byte{byte(i >> 8), byte(i)} }
	for i := 0; i < 6*maxSpans; i += 2 {
		set.add(span{key(i), key(i + 1)})
	}
	require.LessOrEqual(t, len(set.spans), maxSpans)
	for i := 0; i < 6*maxSpans; i += 2 {
		require.True(t, set.contains(key(i)))
	}
}

// There is no timeout here, so a deadlock that is missed hangs the test.
func TestRandomOwnersAlwaysFinish(t *testing.T) {
	m := NewManager(new(trace.Ring))
	var guarded [5]int // the race detector checks the exclusion
	var wg sync.WaitGroup
	for id := range uint64(12) {
		wg.Go(func() {
			random, o := rand.New(rand.NewPCG(id, 0)), &Owner{Manager: m, ID: id}
			for range 3000 {
				item, mode := random.IntN(len(guarded)), Mode(random.IntN(int(modes)))
				var w *Wait
				if mode == None {
					o.LockGap(1, []byte{byte(item)}, []byte{byte(item + 1)})
					w = o.RequestInsert(1, []byte{byte(random.IntN(len(guarded)))})
				} else {
					w = o.Request(Name{Item: uint64(item)}, mode, Held)
				}
				if w != nil && errors.Is(w.Await(t.Context(), 0), errcode.Deadlock) {
					o.ReleaseAll()
					continue
				}
				if mode == X {
					guarded[item]++
				}
				if random.IntN(4) == 0 {
					o.ReleaseAll()
				}
			}
			o.ReleaseAll()
		})
	}
	wg.Wait()
	require.Empty(t, m.queues)
	require.Empty(t, m.gaps)
	require.Positive(t, guarded[0])
}

package bufferpool

import (
	"encoding/binary"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/registry"
)

const counterPage registry.Code = 1001

func open(t *testing.T, mem *vfs.Mem, frames int) *Pool {
	t.Helper()
	events := new(trace.Ring)
	log, err := wal.Open(wal.Config{FS: mem, Dir: ".", Events: events})
	require.NoError(t, err)
	require.NoError(t, log.Start())
	var types registry.Table[Validator]
	require.NoError(t, types.Register(counterPage, func(*page.Page) error { return nil }))
	p, err := Open(Config{FS: mem, Dir: ".", Pages: frames, Log: log, Types: &types, Events: events})
	require.NoError(t, err)
	t.Cleanup(func() {
		require.NoError(t, p.Close())
		require.NoError(t, log.Close())
	})
	return p
}

// create returns a pool over one container of durable pages that each count 1.
func create(t *testing.T, frames, pages int) (*Pool, *vfs.Mem) {
	t.Helper()
	mem := vfs.NewMem()
	require.NoError(t, wal.Create(mem, ".", 1<<18))
	require.NoError(t, Create(mem, ".", 0))
	p := open(t, mem, frames)
	require.NoError(t, p.CreateContainer(1))
	for n := range pages {
		f, err := p.FixNew(id(n))
		require.NoError(t, err)
		f.Page.Format(id(n), counterPage)
		increment(t, p, f)
	}
	require.NoError(t, p.WriteOlder(p.log.End()))
	table, err := p.Checkpoint()
	require.NoError(t, err)
	require.Empty(t, table)
	return p, mem
}

func id(n int) page.ID { return page.ID{Container: 1, Number: page.Number(n)} }

// increment changes both ends of a page, so that a torn write shows.
func increment(t *testing.T, p *Pool, f *Frame) {
	f.MarkDirty(p.log.End())
	at, err := p.log.Append([]byte("increment"), 0)
	assert.NoError(t, err)
	binary.LittleEndian.PutUint32(f.Page.Body()[:], binary.LittleEndian.Uint32(f.Page.Body()[:])+1)
	f.Page[page.Size-1]++
	f.Page.SetLSN(at)
	f.Unfix(latch.Exclusive)
}

func count(t *testing.T, p *Pool, n int) int {
	t.Helper()
	f, err := p.Fix(id(n), latch.Shared)
	require.NoError(t, err)
	defer f.Unfix(latch.Shared)
	return int(binary.LittleEndian.Uint32(f.Page.Body()[:]))
}

func TestNoChangeIsLostUnderConcurrentEviction(t *testing.T) {
	const pages, workers, each = 100, 8, 300
	p, _ := create(t, MinPages, pages)
	var wg sync.WaitGroup
	for w := range uint64(workers) {
		wg.Go(func() {
			random := rand.New(rand.NewPCG(w, 0))
			for range each {
				f, err := p.Fix(id(random.IntN(pages)), latch.Update)
				if assert.NoError(t, err) {
					f.Upgrade()
					increment(t, p, f)
				}
			}
		})
	}
	wg.Wait()
	total := 0
	for n := range pages {
		total += count(t, p, n)
	}
	require.Equal(t, pages+workers*each, total)
	require.Len(t, p.allFrames(), MinPages)
}

func TestAHitAllocatesNothing(t *testing.T) {
	p, _ := create(t, MinPages, 1)
	p.mu.Lock() // nor does it need the pool's mutex
	defer p.mu.Unlock()
	require.Zero(t, testing.AllocsPerRun(100, func() {
		f, _ := p.Fix(id(0), latch.Shared)
		f.Unfix(latch.Shared)
	}))
}

func TestAScanLeavesTheWorkingSet(t *testing.T) {
	p, _ := create(t, 64, 500)
	touch := func() {
		for n := range 2 * 32 {
			count(t, p, n/2)
		}
	}
	touch()
	for n := 2 * 32; n < 2*500; n++ {
		f, err := p.FixOnce(id(n / 2))
		require.NoError(t, err)
		f.Unfix(latch.Shared)
	}
	reads := p.events.Count(trace.PageRead)
	touch()
	require.Equal(t, reads, p.events.Count(trace.PageRead))
}

// Reading a page fails if it is torn, or if it was written before its log.
func TestEveryPageIsSoundAfterACrashAtAnyIO(t *testing.T) {
	const pages = 40
	p, mem := create(t, MinPages, pages)
	var mu sync.Mutex
	var crashes []*vfs.Mem
	mem.SetHook(func(op vfs.Op, _ string) error {
		mu.Lock()
		defer mu.Unlock()
		if op != vfs.OpRead {
			crashes = append(crashes, mem.Crash(uint64(len(crashes))))
		}
		return nil
	})
	for n := range 2 * pages {
		f, err := p.Fix(id(n%pages), latch.Exclusive)
		require.NoError(t, err)
		increment(t, p, f)
	}
	mem.SetHook(nil)
	mu.Lock()
	defer mu.Unlock()
	require.Greater(t, len(crashes), pages)
	for _, crashed := range crashes {
		after := open(t, crashed, MinPages)
		for n := range pages {
			require.Positive(t, count(t, after, n))
		}
	}
}

func TestTheDirtyPageTableHoldsTheFirstChange(t *testing.T) {
	p, _ := create(t, MinPages, 2)
	first := p.log.End()
	for range 2 {
		f, err := p.Fix(id(1), latch.Exclusive)
		require.NoError(t, err)
		increment(t, p, f)
	}
	table, err := p.Checkpoint()
	require.NoError(t, err)
	require.Equal(t, []DirtyPage{{id(1), first}}, table)

	require.NoError(t, p.RemoveContainer(1))
	table, err = p.Checkpoint()
	require.NoError(t, err)
	require.Empty(t, table)
	_, err = p.Fix(id(1), latch.Shared)
	require.ErrorIs(t, err, errcode.IO)
}

func TestDamageNamesTheFileAndPage(t *testing.T) {
	p, mem := create(t, MinPages, 5)
	f, err := mem.Open("1.pages")
	require.NoError(t, err)
	_, err = f.WriteAt([]byte{0xff}, 3*page.Size+100)
	require.NoError(t, err)
	p.discard(1)
	_, err = p.Fix(id(3), latch.Shared)
	require.EqualError(t, err, "store is damaged: 1.pages page 3: wrong checksum")
	require.Equal(t, 1, count(t, p, 4))
}

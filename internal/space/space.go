package space

import (
	"encoding/binary"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// Env is the layers beneath a store's containers.
type Env struct {
	Pool     *bufferpool.Pool
	Txs      *txmgr.Manager
	Types    *registry.Table[bufferpool.Validator]
	Handlers *registry.Table[txmgr.Handler]
	Events   *trace.Ring
}

// A Manager holds the one Space of each container.
type Manager struct {
	Env
	mu     sync.Mutex
	spaces map[page.ContainerID]*Space
}

// NewManager registers the map page and its changes.
func NewManager(env Env) (*Manager, error) {
	m := &Manager{Env: env, spaces: map[page.ContainerID]*Space{}}
	return m, m.register()
}

// A Space is one container's pages.
type Space struct {
	*Env
	ID page.ContainerID
	// Recent is for the container's owner to note a page that had room.
	Recent atomic.Uint32

	width Width
	pages atomic.Uint32           // zero until read from page 0
	hints [maxClass]atomic.Uint32 // no page before hints[c] has class c or less

	mu      sync.Mutex // held to grow, and to claim
	room    page.Number
	claimed []page.Number
}

// Get returns a container's space. It reads nothing.
func (m *Manager) Get(id page.ContainerID, w Width) *Space {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.spaces[id] == nil {
		m.spaces[id] = &Space{Env: &m.Env, ID: id, width: w}
	}
	return m.spaces[id]
}

// Forget is for a container that no longer exists.
func (m *Manager) Forget(id page.ContainerID) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.spaces, id)
}

// Create makes a container that holds only its first map.
func (m *Manager) Create(tx *txmgr.Tx, parent page.ContainerID, w Width) (*Space, error) {
	id, err := tx.CreateContainer(parent)
	if err != nil {
		return nil, err
	}
	s := m.Get(id, w)
	if s.room, err = s.Pool.Allocate(id, 2, 0); err != nil {
		return nil, err
	}
	f, err := s.Pool.FixNew(s.PageID(0))
	if err != nil {
		return nil, err
	}
	defer f.Unfix(latch.Exclusive)
	return s, s.Txs.LogStructure(txmgr.Edit{Frame: f, Code: registry.FormatMap, Body: wire.AppendUint(nil, 1)})
}

// PageID returns the full id of one of the container's pages.
func (s *Space) PageID(n page.Number) page.ID { return page.ID{Container: s.ID, Number: n} }

// Damaged returns an error that names a page and its file.
func (s *Space) Damaged(n page.Number, format string, args ...any) error {
	return s.Pool.Damaged(s.PageID(n), fmt.Sprintf(format, args...))
}

// Fix fixes a page that must be of a given type.
func (s *Space) Fix(n page.Number, kind registry.Code, mode latch.Mode) (*bufferpool.Frame, error) {
	f, err := s.Pool.Fix(s.PageID(n), mode)
	if err == nil && f.Page.Type() != kind {
		f.Unfix(mode)
		return nil, s.Damaged(n, "is of the wrong type")
	}
	return f, err
}

// IsMap reports whether a page is a map.
func (s *Space) IsMap(n page.Number) bool { return n%s.width.span() == 0 }

func (s *Space) fixMap(of page.Number, mode latch.Mode) (*bufferpool.Frame, error) {
	return s.Fix(of-of%s.width.span(), registry.MapPage, mode)
}

// Pages returns the number of pages in the container, maps included.
func (s *Space) Pages() (page.Number, error) {
	if s.pages.Load() == 0 {
		f, err := s.fixMap(0, latch.Shared)
		if err != nil {
			return 0, err
		}
		defer f.Unfix(latch.Shared)
		s.pages.Store(uint32(pageCount(f.Page)))
	}
	return page.Number(s.pages.Load()), nil
}

// Counter reads one of the container's counters.
func (s *Space) Counter(n int) (value uint64, err error) {
	err = s.withCounter(n, latch.Shared, func(_ *bufferpool.Frame, now uint64) error {
		value = now
		return nil
	})
	return value, err
}

// UpdateCounter changes a counter atomically. No rollback takes that back.
func (s *Space) UpdateCounter(n int, update func(uint64) (uint64, error)) error {
	return s.withCounter(n, latch.Exclusive, func(f *bufferpool.Frame, old uint64) error {
		value, err := update(old)
		if err != nil || value == old {
			return err
		}
		body := wire.AppendUint(wire.AppendUint(make([]byte, 0, 16), n), value)
		return s.Txs.LogStructure(txmgr.Edit{Frame: f, Code: registry.SetCounter, Body: body})
	})
}

func (s *Space) withCounter(n int, mode latch.Mode, use func(*bufferpool.Frame, uint64) error) error {
	if n < 0 || n >= Counters {
		return errcode.Invalid.About(fmt.Sprintf("there is no counter %d", n))
	}
	f, err := s.fixMap(0, mode)
	if err != nil {
		return err
	}
	defer f.Unfix(mode)
	return use(f, binary.LittleEndian.Uint64(counterBytes(f.Page, n)))
}

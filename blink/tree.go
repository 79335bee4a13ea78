package blink

import (
	"errors"
	"sync"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// RootPage is where every tree has its root, which never moves.
const RootPage page.Number = 1

// The classes of a tree's pages.
const (
	free space.Class = 0
	used space.Class = 1
)

// A Module is the trees of one store.
type Module struct {
	spaces *space.Manager
	bodies sync.Pool
}

// New registers the tree page and its changes.
func New(spaces *space.Manager) (*Module, error) {
	m := &Module{spaces: spaces, bodies: sync.Pool{New: func() any { return new([]byte) }}}
	return m, m.register()
}

// A Tree is a container of entries.
type Tree struct {
	m     *Module
	Space *space.Space
}

// Tree returns a tree that exists.
func (m *Module) Tree(id page.ContainerID) Tree { return Tree{m, m.spaces.Get(id, space.OfTree)} }

// Create makes an empty tree that belongs to a heap.
func (m *Module) Create(tx *txmgr.Tx, heap page.ContainerID) (Tree, error) {
	s, err := m.spaces.Create(tx, heap, space.OfTree)
	if err != nil {
		return Tree{}, err
	}
	t := Tree{m, s}
	return t, t.withNewPage(func(root *bufferpool.Frame) error { return t.logUse(root, used, image{}.into(root)) })
}

// A fixed is a node with its page fixed.
type fixed struct {
	node
	frame *bufferpool.Frame
	mode  latch.Mode
}

func (f fixed) unfix() { f.frame.Unfix(f.mode) }

func (f fixed) number() page.Number { return f.frame.ID().Number }

// exclusively runs fn with an update latch made exclusive. The caller must hold
// no latch below the node or to its right: a reader inside it may want that one.
func (f fixed) exclusively(fn func() error) error {
	f.frame.Upgrade()
	defer f.frame.Downgrade()
	return fn()
}

func (t Tree) fix(n page.Number, mode latch.Mode) (fixed, error) {
	f, err := t.Space.Fix(n, registry.TreePage, mode)
	if err != nil {
		return fixed{}, err
	}
	return fixed{nodeOf(f.Page), f, mode}, nil
}

// fixAt is fix for a page that another points to, and so must be at a given level.
func (t Tree) fixAt(n page.Number, level uint8, mode latch.Mode) (fixed, error) {
	if n == RootPage {
		return fixed{}, t.Space.Damaged(n, "is the root, but a node points to it")
	}
	f, err := t.fix(n, mode)
	if err == nil && f.level() != level {
		f.unfix()
		return fixed{}, t.Space.Damaged(n, "is not at level %d", level)
	}
	return f, err
}

// step moves from one node to another. The first is unfixed whatever happens.
func (t Tree) step(from fixed, to page.Number, level uint8, mode latch.Mode) (fixed, error) {
	defer from.unfix()
	return t.fixAt(to, level, mode)
}

func blank() space.Blank { return space.Blank{Code: registry.FormatNode, Body: image{}.encode()} }

// withNewPage hands use a free page, fixed exclusively.
func (t Tree) withNewPage(use func(*bufferpool.Frame) error) error {
	n, err := t.Space.Claim(blank())
	if err != nil {
		return err
	}
	defer t.Space.Unclaim(n)
	return t.withPage(n, use)
}

func (t Tree) withPage(n page.Number, use func(*bufferpool.Frame) error) error {
	f, err := t.Space.Pool.FixNew(t.Space.PageID(n))
	if err != nil {
		return err
	}
	defer f.Unfix(latch.Exclusive)
	return use(f)
}

// logUse logs a change of structure that takes a page or frees one.
func (t Tree) logUse(f *bufferpool.Frame, c space.Class, edits ...txmgr.Edit) error {
	return t.Space.Log(t.Space.Txs.LogStructure, f.ID().Number, c, edits...)
}

// errChanged is how a change of structure reports success: the pass that made it
// must start again from the root.
var errChanged = errors.New("the tree has changed")

// changed takes the outcome of logging a change of structure.
func (t Tree) changed(what trace.Kind, n page.Number, err error) error {
	if err != nil {
		return err
	}
	t.Space.Events.Record(what, uint64(t.Space.ID), uint64(n))
	return errChanged
}

package blink

import (
	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/txmgr"
)

// A Builder fills a new tree from the bottom up, writing each node once. The
// tree is unsound until Finish, which does no harm: nobody else can see it yet,
// and a crash or a rollback drops it whole.
type Builder struct {
	tree   Tree
	levels []*openNode
}

// An openNode is the rightmost node of a level, still in memory.
type openNode struct {
	image
	number page.Number // claimed; zero while it might be the root
	bytes  int
}

// Builder starts to fill an empty tree.
func (t Tree) Builder() *Builder { return &Builder{tree: t, levels: []*openNode{{}}} }

// Add adds an entry that everybody sees. Positions must ascend.
func (b *Builder) Add(p Position) error {
	record := p.appendTo(make([]byte, 0, entrySize(p.Key)))
	return b.add(0, txmgr.Version{First: true}.AppendTo(record))
}

func (b *Builder) add(level int, record []byte) error {
	open := b.levels[level]
	open.records = append(open.records, record)
	open.bytes += slotted.SlotSize + len(record)
	for open.bytes > fullSize {
		if err := b.emit(level); err != nil {
			return err
		}
	}
	return nil
}

// emit writes out the front of an open node that has become too large.
func (b *Builder) emit(level int) (err error) {
	open := b.levels[level]
	if open.number == 0 {
		if open.number, err = b.tree.Space.Claim(blank()); err != nil {
			return err
		}
		b.levels = append(b.levels, &openNode{image: image{level: open.level + 1}})
		if err := b.add(level+1, childRecord(Position{}, open.number)); err != nil {
			return err
		}
	}
	next, err := b.tree.Space.Claim(blank())
	if err != nil {
		return err
	}
	left, right := open.divide(fullSize, next)
	if err := b.write(open.number, left); err != nil {
		return err
	}
	*open = openNode{right, next, right.size()}
	return b.add(level+1, childRecord(positionIn(left.high, 0), next))
}

func (b *Builder) write(n page.Number, im image) error {
	defer b.tree.Space.Unclaim(n)
	return b.tree.withPage(n, func(f *bufferpool.Frame) error { return b.tree.logUse(f, used, im.into(f)) })
}

// Finish writes the right edge of the tree, and the root.
func (b *Builder) Finish() error {
	b.levels[len(b.levels)-1].number = RootPage
	for _, open := range b.levels {
		if err := b.write(open.number, open.image); err != nil {
			return err
		}
	}
	return nil
}

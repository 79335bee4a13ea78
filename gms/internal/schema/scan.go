package schema

import (
	"fmt"
	"io"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

var _ sql.IndexedTable = (*Table)(nil)

// A partition is a whole scan, and also the iterator that yields just itself.
type partition struct {
	index *backend.Index
	scan  backend.Scan
	given bool
}

func (p *partition) Key() []byte { return nil }

func (p *partition) Next(*sql.Context) (sql.Partition, error) {
	if p.given {
		return nil, io.EOF
	}
	p.given = true
	return p, nil
}

func (p *partition) Close(*sql.Context) error { return nil }

// Partitions implements sql.Table. Rows come in primary key order.
func (t *Table) Partitions(ctx *sql.Context) (sql.PartitionIter, error) {
	return t.partitions(ctx, t.stored(ctx).Order(), backend.Scan{})
}

// LookupPartitions implements sql.IndexedTable.
func (t *Table) LookupPartitions(ctx *sql.Context, lookup sql.IndexLookup) (sql.PartitionIter, error) {
	stored := t.stored(ctx)
	at := stored.Definition().IndexAt(lookup.Index.ID())
	ranges, ok := lookup.Ranges.(sql.MySQLRangeCollection)
	if at < 0 || !ok && lookup.Ranges != nil {
		return nil, errcode.Invalid.About(fmt.Sprintf("lookup in index %s of %s", lookup.Index.ID(), t.Name()))
	}
	if ranges == nil {
		ranges = sql.MySQLRangeCollection{}
	}
	return t.partitions(ctx, stored.Indexes()[at], backend.Scan{Ranges: ranges, Reverse: lookup.IsReverse})
}

// partitions settles how to read now, while the statement that asks is the running one.
func (t *Table) partitions(ctx *sql.Context, x *backend.Index, scan backend.Scan) (sql.PartitionIter, error) {
	s, err := sessionOf(ctx)
	if err != nil {
		return nil, err
	}
	if x.Kind == backend.FullText || x.Kind == backend.Vector {
		return nil, errcode.Invalid.About(fmt.Sprintf("index %s of %s has no order", x.Name, t.Name()))
	}
	if scan.Reading = t.reading; scan.Lock == engine.NoLock {
		scan.Lock = s.ReadLock()
	}
	if !t.newest {
		scan.Before = s.Before()
	}
	return &partition{index: x, scan: scan, given: t.spared}, nil
}

// PartitionRows implements sql.Table.
func (t *Table) PartitionRows(_ *sql.Context, p sql.Partition) (sql.RowIter, error) {
	part := p.(*partition)
	if t.readerOf != part.index {
		t.reader, t.readerOf = part.index.Reader(t.columns), part.index
	}
	return &rowIter{reader: t.reader, scan: &part.scan, feedsEditor: t.newest || part.scan.Lock == engine.Exclusive}, nil
}

// A rowIter opens its cursor at the first row, for GMS drops some unread and unclosed.
type rowIter struct {
	reader      *backend.Reader
	scan        *backend.Scan
	feedsEditor bool
	cursor      *backend.Cursor
}

func (i *rowIter) Next(ctx *sql.Context) (sql.Row, error) {
	if i.cursor == nil {
		tx, err := txOf(ctx)
		if err != nil {
			return nil, err
		}
		if i.cursor, err = i.reader.Scan(ctx, tx, *i.scan); err != nil {
			return nil, err
		}
	}
	row, err := i.cursor.Next(ctx)
	if err == nil && i.feedsEditor {
		err = i.cursor.Remember(ctx)
	}
	return row, err
}

func (i *rowIter) Close(*sql.Context) error {
	if i.cursor != nil {
		i.cursor.Close()
	}
	return nil
}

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
	index  *backend.Index
	scan   backend.Scan
	given  bool
	search sql.OrderAndLimit // of a vector index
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
	return t.partition(ctx, t.stored(ctx).Order(), backend.Scan{})
}

// LookupPartitions implements sql.IndexedTable.
func (t *Table) LookupPartitions(ctx *sql.Context, lookup sql.IndexLookup) (sql.PartitionIter, error) {
	if lookup.VectorOrderAndLimit.OrderBy == nil {
		return t.lookupPartition(ctx, lookup)
	}
	p, err := t.partition(ctx, t.stored(ctx).Order(), backend.Scan{})
	if err == nil {
		p.search = lookup.VectorOrderAndLimit
	}
	return p, err
}

func (t *Table) lookupPartition(ctx *sql.Context, lookup sql.IndexLookup) (*partition, error) {
	stored := t.stored(ctx)
	at := stored.Definition().IndexAt(lookup.Index.ID())
	ranges, ok := lookup.Ranges.(sql.MySQLRangeCollection)
	if at < 0 || !ok && lookup.Ranges != nil {
		return nil, errcode.Invalid.About(fmt.Sprintf("lookup in index %s of %s", lookup.Index.ID(), t.Name()))
	}
	if ranges == nil {
		ranges = sql.MySQLRangeCollection{}
	}
	return t.partition(ctx, stored.Indexes()[at], backend.Scan{Ranges: ranges, Reverse: lookup.IsReverse})
}

// partition settles how to read now, while the statement that asks is the running one.
func (t *Table) partition(ctx *sql.Context, x *backend.Index, scan backend.Scan) (*partition, error) {
	s, err := sessionOf(ctx)
	if err != nil {
		return nil, err
	}
	if x.Kind == backend.FullText || x.Kind == backend.Vector {
		return nil, errcode.Invalid.About(fmt.Sprintf("index %s of %s has no order", x.Name, t.Name()))
	}
	if t.newest && t.IsTemporary() { // GMS looks for the other end of a foreign key by its name
		return nil, sql.ErrUnsupportedFeature.New(fmt.Sprintf("a foreign key's table %s is hidden by a temporary one", t.Name()))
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
func (t *Table) PartitionRows(ctx *sql.Context, p sql.Partition) (sql.RowIter, error) {
	part := p.(*partition)
	if part.search.OrderBy != nil {
		return t.nearest(ctx, t.rows(part), part.search)
	}
	return t.rows(part), nil
}

func (t *Table) rows(p *partition) *Rows {
	if t.readerOf != p.index {
		t.reader, t.readerOf = p.index.Reader(t.columns), p.index
	}
	return &Rows{reader: t.reader, scan: &p.scan, feedsEditor: t.newest || p.scan.Lock == engine.Exclusive}
}

// Plain reports whether the table's scans just read a snapshot, so that Scan may be used.
func (t *Table) Plain(ctx *sql.Context) bool {
	s, ok := ctx.Session.(Session)
	return ok && s.ReadLock() == engine.NoLock && t.reading.Lock == engine.NoLock && !t.newest && !t.spared
}

// Scan returns the rows of a lookup, or all of them if it has no index.
func (t *Table) Scan(ctx *sql.Context, lookup sql.IndexLookup) (_ *Rows, err error) {
	var p *partition
	if lookup.Index == nil {
		p, err = t.partition(ctx, t.stored(ctx).Order(), backend.Scan{})
	} else {
		p, err = t.lookupPartition(ctx, lookup)
	}
	if err != nil {
		return nil, err
	}
	return t.rows(p), nil
}

// Rows is a scan. It opens its cursor at the first row, for GMS drops some unread and unclosed.
type Rows struct {
	reader      *backend.Reader
	scan        *backend.Scan
	feedsEditor bool
	cursor      *backend.Cursor
}

func (r *Rows) open(ctx *sql.Context) error {
	if r.cursor != nil {
		return nil
	}
	tx, err := txOf(ctx)
	if err == nil {
		r.cursor, err = r.reader.Scan(ctx, tx, *r.scan)
	}
	return err
}

// Next implements sql.RowIter.
func (r *Rows) Next(ctx *sql.Context) (sql.Row, error) {
	if err := r.open(ctx); err != nil {
		return nil, err
	}
	row, err := r.cursor.Next(ctx)
	if err == nil && r.feedsEditor {
		err = r.cursor.Remember(ctx)
	}
	return row, err
}

// Fill is Next into a row of the caller's.
func (r *Rows) Fill(ctx *sql.Context, row sql.Row) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := r.open(ctx); err != nil {
		return err
	}
	return r.cursor.Fill(ctx, row)
}

// Seek is backend.Cursor.Seek. The index must be Seekable.
func (r *Rows) Seek(ctx *sql.Context, values []any) error {
	if err := r.open(ctx); err != nil {
		return err
	}
	return r.cursor.Seek(ctx, values)
}

// Close implements sql.RowIter.
func (r *Rows) Close(*sql.Context) error {
	if r.cursor != nil {
		r.cursor.Close()
	}
	return nil
}

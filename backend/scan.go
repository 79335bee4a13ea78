package backend

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend/internal/codec"
	"github.com/hamaldb/hamal/engine"
)

// A Reader reads some columns of a table through one index. It is safe for
// concurrent use, and worth keeping for as long as its Table is current.
type Reader struct {
	index      *Index
	columns    []int
	projection *codec.Projection
	covered    bool
}

// Reader returns the reader whose rows hold these columns, in this order. Nil
// means all of them. The index must have a tree.
func (x *Index) Reader(columns []int) *Reader {
	r := &Reader{index: x, columns: columns, projection: x.table.whole}
	if columns == nil {
		r.columns = x.table.allColumns()
	} else {
		r.projection = x.table.layout.Project(columns)
	}
	r.covered = x.Covers(r.columns)
	return r
}

// Reading says how a scan treats the rows that it meets.
type Reading struct {
	// Lock is NoLock to read the snapshot. Any other reads the newest versions.
	Lock     engine.LockMode
	OnLocked engine.OnLocked
	// Filter, if set, refuses rows. At READ COMMITTED their locks are freed.
	Filter func(sql.Row) (bool, error)
	// SemiConsistent asks Filter about a locked row's last committed version, and
	// waits only if that matches. As in InnoDB, a lookup of one whole key always waits.
	SemiConsistent bool
}

// A Scan says which rows to read, and how.
type Scan struct {
	Reading
	// Ranges are over the index's KeyColumns, and may overlap. Nil means all rows.
	Ranges  []sql.MySQLRange
	Reverse bool
	// Before hides the transaction's own later writes. Nil is the start of the scan.
	Before *engine.Savepoint
}

// A Cursor is a scan under way. It must be closed.
type Cursor struct {
	reader  *Reader
	tx      *Tx
	scan    Scan
	start   engine.Savepoint
	spans   []codec.Span // still to be read
	sought  [1]codec.Span
	unique  bool // a point is one row
	keyOnly bool

	inner   *engine.Cursor // nil between spans
	exact   bool           // of its span
	matcher *codec.Matcher // if any span is not exact
	keyRow  sql.Row        // as wide as the table
}

// Scan starts a scan.
func (r *Reader) Scan(ctx context.Context, tx *Tx, s Scan) (*Cursor, error) {
	x := r.index
	intent := engine.IntentShare
	if s.Lock == engine.Exclusive {
		intent = engine.IntentExclusive
	}
	if err := tx.Lock(x.table, intent); err != nil {
		return nil, err
	}
	c := &Cursor{reader: r, tx: tx, scan: s, keyOnly: r.covered && s.Lock == engine.NoLock}
	if err := c.plan(ctx); err != nil {
		return nil, err
	}
	if s.Before == nil && len(c.spans) > 1 {
		c.start = tx.tx.Savepoint()
		c.scan.Before = &c.start
	}
	return c, nil
}

// plan turns the ranges into spans.
func (c *Cursor) plan(ctx context.Context) (err error) {
	x, ranges := c.reader.index, c.scan.Ranges
	switch {
	case ranges == nil:
		c.spans = []codec.Span{{Exact: true}}
		return nil
	case x.Kind == Spatial:
		c.spans = cellSpans(ranges)
		return nil
	}
	key := x.own
	if slices.ContainsFunc(ranges, func(r sql.MySQLRange) bool { return len(r) > len(x.Parts) }) {
		key = x.whole
	}
	if c.spans, err = key.Spans(ctx, ranges); err != nil {
		return err
	}
	if c.unique = x.IsUnique(); c.scan.Reverse {
		slices.Reverse(c.spans)
	}
	if slices.ContainsFunc(c.spans, func(s codec.Span) bool { return !s.Exact }) {
		c.keyOnly = c.keyOnly && x.Covers(x.columns)
		c.matcher, err = key.Matcher(ctx, ranges)
	}
	return err
}

// Seek starts the scan again, on the rows whose first KeyColumns equal these
// values, where nil stands for NULL. The index must keep those columns whole.
// It is for joins, which would spend most of their time in starting scans.
func (c *Cursor) Seek(ctx context.Context, values []any) (err error) {
	c.Close()
	c.unique = c.reader.index.IsUnique()
	if c.sought[0], err = c.reader.index.own.Equal(ctx, c.sought[0], values); err == nil && !c.sought[0].Empty {
		c.spans = c.sought[:]
	}
	return err
}

// Integer returns v if it is an integer as GMS holds them, and fits.
func Integer(v any) (n int64, ok bool) { return codec.Integer(v) }

// Next returns the next row, which is the caller's to keep, or io.EOF.
func (c *Cursor) Next(ctx context.Context) (sql.Row, error) {
	if err := c.advance(); err != nil {
		return nil, err
	}
	row := make(sql.Row, len(c.reader.columns))
	if err := c.settle(ctx, row); err != nil {
		return nil, err
	}
	return row, nil
}

// Fill is Next into a row of the caller's, which has a place for each column.
func (c *Cursor) Fill(ctx context.Context, row sql.Row) error {
	if err := c.advance(); err != nil {
		return err
	}
	return c.settle(ctx, row)
}

// settle reads the row at the cursor, or else the first after it that is wanted.
func (c *Cursor) settle(ctx context.Context, row sql.Row) error {
	for passed := 1; ; passed++ {
		if wanted, err := c.read(ctx, row); wanted || err != nil {
			return err
		}
		if c.inner.Reject(); passed%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if err := c.advance(); err != nil {
			return err
		}
	}
}

func (c *Cursor) advance() error {
	for c.inner == nil || !c.inner.Next() {
		if c.inner != nil {
			if err := c.inner.Err(); err != nil {
				return err
			}
			c.inner.Close()
			c.inner = nil
		}
		if len(c.spans) == 0 {
			return io.EOF
		}
		c.openSpan(c.spans[0])
		c.spans = c.spans[1:]
	}
	return nil
}

func (c *Cursor) openSpan(s codec.Span) {
	o := engine.ScanOptions{
		From: s.From, To: s.To, Reverse: c.scan.Reverse, Before: c.scan.Before,
		Lock: c.scan.Lock, OnLocked: c.scan.OnLocked, Unique: s.Point && c.unique, KeysOnly: c.keyOnly,
	}
	if c.scan.SemiConsistent && c.scan.Filter != nil && !o.Unique {
		o.Worth = c.worth
	}
	c.inner, c.exact = c.reader.index.tree.Scan(c.tx.tx, o), s.Exact
}

func (c *Cursor) worth(tuple []byte) (bool, error) {
	row, err := c.reader.index.table.decode(c.reader.projection, tuple)
	if err != nil {
		return false, err
	}
	return c.scan.Filter(row)
}

// read decodes the row at the cursor, and reports whether it is wanted.
func (c *Cursor) read(ctx context.Context, row sql.Row) (bool, error) {
	if !c.exact || c.keyOnly && len(c.reader.columns) > 0 {
		if err := c.readKeyColumns(); err != nil {
			return false, err
		}
	}
	if !c.exact {
		if matches, err := c.matcher.Matches(ctx, c.keyRow); !matches {
			return false, err
		}
	}
	if c.keyOnly {
		for i, column := range c.reader.columns {
			row[i] = c.keyRow[column]
		}
	} else {
		_, encoded := c.reader.index.table.split(c.inner.Tuple())
		if err := c.reader.projection.DecodeInto(row, encoded); err != nil {
			return false, err
		}
	}
	if c.scan.Filter != nil {
		return c.scan.Filter(row)
	}
	return true, nil
}

func (c *Cursor) readKeyColumns() (err error) {
	t := c.reader.index.table
	if c.keyRow == nil {
		c.keyRow = make(sql.Row, len(t.def.Columns))
	}
	if c.keyOnly {
		_, err = c.reader.index.whole.Decode(c.keyRow, c.inner.Key())
		return err
	}
	_, encoded := t.split(c.inner.Tuple())
	return t.keyed.DecodeInto(c.keyRow, encoded)
}

// Close ends the scan.
func (c *Cursor) Close() {
	if c.inner != nil {
		c.inner.Close()
	}
	c.inner, c.spans = nil, nil
}

// Each calls fn with every row of the transaction's snapshot.
func (r *Reader) Each(ctx context.Context, tx *Tx, fn func(sql.Row) error) error {
	c, err := r.Scan(ctx, tx, Scan{})
	if err != nil {
		return err
	}
	defer c.Close()
	for ctx.Err() == nil {
		row, err := c.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := fn(row); err != nil {
			return err
		}
	}
	return ctx.Err()
}

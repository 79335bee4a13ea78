package backend

import (
	"bytes"
	"context"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/engine"
)

// GMS tells an editor the values of the row to change, and not where it is. A
// primary key finds it again. Without one, the scan that feeds the editor leaves
// a sighting, and only if that fails is the table searched. Any of several
// identical rows will do, since nothing can tell them apart.

// maxSightings bounds a transaction's memory of where it saw rows.
const maxSightings = 1 << 18

type sighting struct {
	heap engine.ID
	hash uint32 // of the row's likeness
}

type sightings struct {
	places map[sighting][]engine.Location
	count  int
}

// likeness returns bytes that are equal for identical rows. Virtual columns are
// left out, because GMS computes them afresh.
func (t *Table) likeness(ctx context.Context, row sql.Row) ([]byte, error) {
	row = slices.Clone(row)
	for i := range min(len(row), len(t.def.Columns)) {
		if t.def.Columns[i].Virtual {
			row[i] = nil
		}
	}
	return t.layout.Append(ctx, nil, row)
}

func (t *Table) storedLikeness(ctx context.Context, tuple []byte) ([]byte, error) {
	row, err := t.decode(t.whole, tuple)
	if err != nil {
		return nil, err
	}
	return t.likeness(ctx, row)
}

// Remember helps Tx.Locate to find the row that Next last returned, in a scan
// that locks.
func (c *Cursor) Remember(ctx context.Context) error {
	t, seen := c.reader.index.table, &c.tx.seen
	if !t.numbered() {
		return nil
	}
	likeness, err := t.storedLikeness(ctx, c.inner.Tuple())
	if err != nil {
		return err
	}
	if seen.places == nil || seen.count == maxSightings {
		*seen = sightings{places: map[sighting][]engine.Location{}}
	}
	s := sighting{t.def.Heap, crc32.ChecksumIEEE(likeness)}
	seen.places[s] = append(seen.places[s], c.inner.Location())
	seen.count++
	return nil
}

// Locate finds and locks the newest version of a row, given its values.
func (tx *Tx) Locate(ctx context.Context, t *Table, row sql.Row) (r Record, found bool, err error) {
	if err := tx.Lock(t, engine.IntentExclusive); err != nil {
		return r, false, err
	}
	if !t.numbered() {
		return tx.locateByKey(ctx, t.order, row)
	}
	likeness, err := t.likeness(ctx, row)
	if err != nil {
		return r, false, err
	}
	if r, found, err = tx.locateBySighting(ctx, t, likeness); found || err != nil {
		return r, found, err
	}
	return tx.search(ctx, t, row, likeness)
}

func (tx *Tx) locateByKey(ctx context.Context, x *Index, row sql.Row) (Record, bool, error) {
	key, _, err := x.own.Append(ctx, make([]byte, 0, 32), row)
	if err != nil {
		return Record{}, false, err
	}
	key = append(key, 0) // the least above it
	c := x.tree.Scan(tx.tx, engine.ScanOptions{From: key[:len(key)-1], To: key, Lock: engine.Exclusive, Unique: true})
	defer c.Close()
	if !c.Next() {
		return Record{}, false, c.Err()
	}
	return Record{c.Location(), bytes.Clone(c.Tuple())}, true, nil
}

func (tx *Tx) locateBySighting(ctx context.Context, t *Table, likeness []byte) (Record, bool, error) {
	s := sighting{t.def.Heap, crc32.ChecksumIEEE(likeness)}
	for places := tx.seen.places[s]; len(places) > 0; {
		at := places[len(places)-1]
		if places = places[:len(places)-1]; len(places) == 0 {
			delete(tx.seen.places, s)
		} else {
			tx.seen.places[s] = places
		}
		tx.seen.count--
		tuple, err := t.heap.Get(tx.tx, at, engine.Exclusive)
		if errors.Is(err, engine.ErrNotFound) {
			continue
		} else if err != nil {
			return Record{}, false, err
		}
		if stored, err := t.storedLikeness(ctx, tuple); err != nil || bytes.Equal(stored, likeness) {
			return Record{at, tuple}, err == nil, err
		}
	}
	return Record{}, false, nil
}

// search reads the rows that share a key with row, or all if there is no index.
func (tx *Tx) search(ctx context.Context, t *Table, row sql.Row, likeness []byte) (Record, bool, error) {
	x := t.order
	for _, other := range t.trees {
		if other.own != nil && (x.own == nil || other.IsUnique() && !x.IsUnique()) {
			x = other
		}
	}
	s := Scan{Reading: Reading{Lock: engine.Exclusive, Filter: func(candidate sql.Row) (bool, error) {
		stored, err := t.likeness(ctx, candidate)
		return bytes.Equal(stored, likeness), err
	}}}
	if x.own != nil {
		s.Ranges = []sql.MySQLRange{x.rangeOf(row)}
	}
	c, err := x.Reader(nil).Scan(ctx, tx, s)
	if err != nil {
		return Record{}, false, err
	}
	defer c.Close()
	if _, err := c.Next(ctx); errors.Is(err, io.EOF) {
		return Record{}, false, nil
	} else if err != nil {
		return Record{}, false, err
	}
	return Record{c.inner.Location(), bytes.Clone(c.inner.Tuple())}, true, nil
}

// rangeOf returns the range of the rows that equal row in the index's columns.
func (x *Index) rangeOf(row sql.Row) (r sql.MySQLRange) {
	for _, column := range x.Columns() {
		switch c, v := x.table.def.Columns[column], row[column]; {
		case c.Virtual:
			return r
		case v == nil:
			r = append(r, sql.NullRangeColumnExpr(c.Type.SQL))
		default:
			r = append(r, sql.ClosedRangeColumnExpr(v, v, c.Type.SQL))
		}
	}
	return r
}

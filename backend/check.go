package backend

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"hash/maphash"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

// maxFaults is how many faults of one index Check names.
const maxFaults = 20

// Check examines a table's pages, decodes every row, and compares each index
// with the rows. It returns the faults that it finds, or an error if it could
// not look. Writers wait for it.
func (tx *Tx) Check(ctx context.Context, t *Table) (faults []error, err error) {
	if err := tx.Lock(t, engine.Share); err != nil {
		return nil, err
	}
	c := checker{ctx: ctx, tx: tx.tx, table: t, seed: maphash.MakeSeed()}
	if err = t.heap.Check(tx.tx); err == nil {
		err = c.compareIndexes()
	}
	if errors.Is(err, engine.ErrDamaged) {
		return append(c.faults, err), nil
	}
	return c.faults, err
}

type checker struct {
	ctx    context.Context
	tx     *engine.Tx
	table  *Table
	seed   maphash.Seed
	faults []error
}

func (c *checker) hash(key []byte, at engine.Location) uint64 {
	return maphash.Comparable(c.seed, [2]uint64{maphash.Bytes(c.seed, key), uint64(at)})
}

// compareIndexes sums a hash of the entries that each index should have, and of
// those that it has. That needs one pass over each file. Only where the sums
// differ are entries looked up one by one.
func (c *checker) compareIndexes() error {
	t := c.table
	sums := make([]uint64, len(t.trees))
	row := make(Fields, t.keyedWidth)
	var key engine.Key
	err := t.heap.Each(c.tx, func(at engine.Location, tuple []byte) error {
		number, _ := t.split(tuple)
		_, err := t.decode(t.whole, tuple)
		if err == nil {
			err = t.Split(row, tuple)
		}
		for i := 0; i < len(sums) && err == nil; i++ {
			key, err = t.trees[i].key(c.ctx, key.Bytes, row, number)
			sums[i] += c.hash(key.Bytes, at)
		}
		if err != nil {
			return fmt.Errorf("row at %d: %w", at, err)
		}
		return c.ctx.Err()
	})
	for i := 0; i < len(sums) && err == nil; i++ {
		x := t.trees[i]
		err = c.eachEntry(x, engine.ScanOptions{}, func(key []byte, at engine.Location) error {
			sums[i] -= c.hash(key, at)
			return nil
		})
		if err == nil && sums[i] != 0 {
			err = c.findFaults(x)
		}
	}
	return err
}

func (c *checker) eachEntry(x *Index, o engine.ScanOptions, fn func([]byte, engine.Location) error) error {
	o.KeysOnly = true
	entries := x.tree.Scan(c.tx, o)
	defer entries.Close()
	for entries.Next() {
		if err := errors.Join(fn(entries.Key(), entries.Location()), c.ctx.Err()); err != nil {
			return err
		}
	}
	return entries.Err()
}

func (c *checker) findFaults(x *Index) error {
	keyOf, limit := x.keyFunc(c.ctx), len(c.faults)+maxFaults
	fault := func(what string, at engine.Location) {
		if len(c.faults) < limit {
			c.faults = append(c.faults, errcode.Damaged.About(fmt.Sprintf("index %s has %s for the row at %d", x.Name, what, at)))
		}
	}
	err := c.table.heap.Each(c.tx, func(at engine.Location, tuple []byte) error {
		key, err := keyOf(tuple)
		if err != nil {
			return err
		}
		found := false
		err = c.eachEntry(x, engine.ScanOptions{From: key.Bytes, To: append(bytes.Clone(key.Bytes), 0)}, func(_ []byte, other engine.Location) error {
			found = found || other == at
			return nil
		})
		if err == nil && !found {
			fault("no entry", at)
		}
		return err
	})
	if err != nil {
		return err
	}
	return c.eachEntry(x, engine.ScanOptions{}, func(entry []byte, at engine.Location) error {
		var key engine.Key
		tuple, err := c.table.heap.Get(c.tx, at, engine.NoLock)
		if err == nil {
			key, err = keyOf(tuple)
		}
		if err != nil && !errors.Is(err, engine.ErrNotFound) {
			return err
		}
		if !bytes.Equal(key.Bytes, entry) {
			fault("a stray entry", at)
		}
		return nil
	})
}

// Checksum returns the sum of the CRC-32 of each row. Tables of the same columns
// and rows have the same, whatever their history.
func (tx *Tx) Checksum(ctx context.Context, t *Table) (sum uint32, err error) {
	var encoded []byte
	err = t.order.Reader(nil).Each(ctx, tx, func(row sql.Row) (err error) {
		encoded, err = t.layout.Append(ctx, encoded[:0], row)
		sum += crc32.ChecksumIEEE(encoded)
		return err
	})
	return sum, err
}

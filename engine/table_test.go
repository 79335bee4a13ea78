package engine

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/txmgr"
)

func smallOptions(files vfs.FS) Options {
	return vfs.With(Options{BufferPool: 1 << 20, LogFileSize: 128 << 10}, files)
}

// A table is what a user of the engine might build: rows of a numeric id and a
// value, with a unique tree on the id and another on the value.
type table struct {
	t       testing.TB
	store   *Store
	heap    *Heap
	byID    *Tree
	byValue *Tree
}

func newTable(t testing.TB) *table { return newTableWith(t, smallOptions(vfs.NewMem())) }

func newTableWith(t testing.TB, o Options) *table {
	s, err := Open("store", o)
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.Close() })
	tb := &table{t: t, store: s}
	require.NoError(t, s.Update(tb.create))
	return tb
}

func (tb *table) create(tx *Tx) (err error) {
	if tb.heap, err = tx.CreateHeap(); err != nil {
		return err
	}
	if tb.byID, err = tb.heap.CreateTree(tx, nil); err != nil {
		return err
	}
	tb.byValue, err = tb.heap.CreateTree(tx, nil)
	return err
}

// logged returns how many bytes work logs. A checkpoint that happens to fall
// within it is not its doing.
func (tb *table) logged(work func() error) (bytes int) {
	log := tb.store.log
	from := log.End()
	require.NoError(tb.t, work())
	require.NoError(tb.t, log.Scan(from, log.End(), func(r wal.Record) error {
		d, err := txmgr.Describe(r.Payload)
		if d.Kind != "checkpoint" {
			bytes += int(r.Next - r.LSN)
		}
		return err
	}))
	require.Positive(tb.t, bytes)
	return bytes
}

// in finds the same table in a store that has been opened again.
func (tb *table) in(s *Store) *table {
	other := &table{t: tb.t, store: s}
	var errs [3]error
	other.heap, errs[0] = s.Heap(tb.heap.ID())
	other.byID, errs[1] = s.Tree(tb.byID.ID())
	other.byValue, errs[2] = s.Tree(tb.byValue.ID())
	require.NoError(tb.t, errors.Join(errs[:]...))
	return other
}

func idKey(id int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(id)) }

func rowOf(id int, value string) []byte { return append(idKey(id), value...) }

func valueKey(row []byte) []byte {
	return append(append(bytes.Clone(row[4:min(len(row), 1500)]), 0), row[:4]...)
}

func (tb *table) insert(tx *Tx, id int, value string) error {
	row := rowOf(id, value)
	_, err := tb.heap.Insert(tx, row, func(at Location) error {
		if err := tb.byID.Insert(tx, Key{idKey(id), 4}, at, Share); err != nil {
			return err
		}
		return tb.byValue.Insert(tx, Key{Bytes: valueKey(row)}, at, NoLock)
	})
	return err
}

func (tb *table) find(tx *Tx, id int, m LockMode) (Location, []byte, error) {
	c := tb.byID.Scan(tx, ScanOptions{From: idKey(id), To: idKey(id + 1), Unique: true, Lock: m})
	defer c.Close()
	if !c.Next() {
		return 0, nil, errors.Join(c.Err(), ErrNotFound)
	}
	return c.Location(), bytes.Clone(c.Tuple()), nil
}

func (tb *table) update(tx *Tx, id int, value string) error {
	at, old, err := tb.find(tx, id, Exclusive)
	if err != nil {
		return err
	}
	row := rowOf(id, value)
	return tx.atomically(func() error {
		if err := tb.heap.Update(tx, at, row); err != nil || bytes.Equal(valueKey(old), valueKey(row)) {
			return err
		}
		if err := tb.byValue.Delete(tx, valueKey(old), at); err != nil {
			return err
		}
		return tb.byValue.Insert(tx, Key{Bytes: valueKey(row)}, at, NoLock)
	})
}

func (tb *table) delete(tx *Tx, id int) error {
	at, old, err := tb.find(tx, id, Exclusive)
	if err != nil {
		return err
	}
	return tx.atomically(func() error {
		return errors.Join(tb.heap.Delete(tx, at), tb.byID.Delete(tx, idKey(id), at), tb.byValue.Delete(tx, valueKey(old), at))
	})
}

// scan also makes sure of the order, and that each entry's key is its tuple's.
func (tb *table) scan(tx *Tx, tree *Tree, o ScanOptions) (map[int]string, error) {
	rows := map[int]string{}
	c := tree.Scan(tx, o)
	defer c.Close()
	var last []byte
	for c.Next() {
		row, key := c.Tuple(), c.Tuple()[:4]
		if tree != tb.byID {
			key = valueKey(row)
		}
		id := int(binary.BigEndian.Uint32(row))
		if _, twice := rows[id]; twice || !bytes.Equal(key, c.Key()) || last != nil && bytes.Compare(last, key) < 0 == o.Reverse {
			return nil, fmt.Errorf("row %d is repeated, out of order or under another key", id)
		}
		rows[id], last = string(row[4:]), bytes.Clone(key)
	}
	return rows, c.Err()
}

// contents reads the table in every way there is, and they must agree.
func (tb *table) contents(tx *Tx) (map[int]string, error) {
	rows := map[int]string{}
	err := tb.heap.Each(tx, func(_ Location, row []byte) error {
		rows[int(binary.BigEndian.Uint32(row))] = string(row[4:])
		return nil
	})
	for i, tree := range []*Tree{tb.byID, tb.byID, tb.byValue, tb.byValue} {
		if err != nil {
			return nil, err
		}
		var other map[int]string
		if other, err = tb.scan(tx, tree, ScanOptions{Reverse: i%2 == 1}); err == nil {
			err = differ(rows, other)
		}
	}
	return rows, err
}

func differ(want, got map[int]string) error {
	for id, value := range want {
		if other, ok := got[id]; !ok || other != value {
			return fmt.Errorf("row %d: want %d bytes %.20q, got %d bytes %.20q (present: %t)", id, len(value), value, len(other), other, ok)
		}
	}
	if len(got) != len(want) {
		return fmt.Errorf("want %d rows, got %d", len(want), len(got))
	}
	return nil
}

func (tb *table) begin(level Isolation) *Tx {
	tx := tb.store.Begin(TxOptions{Isolation: level})
	tb.t.Cleanup(func() { _ = tx.Rollback() })
	return tx
}

func (tb *table) load(rows map[int]string) {
	require.NoError(tb.t, tb.store.Update(func(tx *Tx) (err error) {
		for id, value := range rows {
			err = errors.Join(err, tb.insert(tx, id, value))
		}
		return err
	}))
}

func (tb *table) sees(tx *Tx, want map[int]string) {
	tb.t.Helper()
	got, err := tb.contents(tx)
	require.NoError(tb.t, err)
	require.NoError(tb.t, differ(want, got))
}

// holds checks what is committed, and that purge leaves a sound store.
func (tb *table) holds(want map[int]string) {
	tb.t.Helper()
	require.NoError(tb.t, tb.store.Purge())
	tx := tb.begin(RepeatableRead)
	tb.sees(tx, want)
	require.NoError(tb.t, tb.store.Check(tx))
	require.NoError(tb.t, tx.Commit())
}

// blocks starts work that must wait for a lock, and returns a way to get its outcome.
func (tb *table) blocks(tx *Tx, work func() error) func() error {
	tb.t.Helper()
	done := make(chan error, 1)
	go func() { done <- work() }()
	for {
		for _, h := range tb.store.LockHolders() {
			if h.ID == tx.ID() && h.Wait != nil {
				return func() error { return <-done }
			}
		}
		select {
		case err := <-done:
			tb.t.Fatalf("it did not wait, and returned %v", err)
		default:
			runtime.Gosched()
		}
	}
}

// impatient returns a transaction that gives up on any lock.
func (tb *table) impatient(level Isolation) *Tx {
	tx := tb.begin(level)
	tx.SetWaits(Waits{Row: time.Nanosecond, Table: time.Nanosecond})
	return tx
}

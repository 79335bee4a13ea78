package backend

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"github.com/hamaldb/hamal/engine"
)

// A heap's counters hold the last value used. No rollback gives a value back.
const (
	autoIncrementCounter = 0
	rowNumberCounter     = 1
)

func appendRowNumber(dst []byte, n uint64) []byte {
	return append(dst, binary.BigEndian.AppendUint64(nil, n)[8-rowNumberSize:]...)
}

// nextRowNumber returns nil if the table has a primary key.
func (t *Table) nextRowNumber() (number []byte, err error) {
	if !t.numbered() {
		return nil, nil
	}
	err = t.heap.UpdateCounter(rowNumberCounter, func(last uint64) (uint64, error) {
		number = appendRowNumber(nil, last+1)
		return last + 1, nil
	})
	return number, err
}

// A Series is the values that AUTO_INCREMENT may give: Offset, then every Step.
// Both are at least 1.
type Series struct{ Offset, Step uint64 }

// after returns the first value above last, or limit if there is none up to it.
func (s Series) after(last, limit uint64) uint64 {
	if s.Offset > s.Step {
		s.Offset = 1
	}
	if last < s.Offset {
		return min(s.Offset, limit)
	}
	gap := s.Step - (last-s.Offset)%s.Step
	if last >= limit || limit-last < gap {
		return limit
	}
	return last + gap
}

// autoIncrementLimit returns the largest value that the column can hold.
func (t *Table) autoIncrementLimit() uint64 {
	if t.auto < 0 {
		return math.MaxUint64
	}
	code, bits := t.def.Columns[t.auto].Type.SQL.Type(), 64
	switch code {
	case sqltypes.Int8, sqltypes.Uint8:
		bits = 8
	case sqltypes.Int16, sqltypes.Uint16:
		bits = 16
	case sqltypes.Int24, sqltypes.Uint24:
		bits = 24
	case sqltypes.Int32, sqltypes.Uint32:
		bits = 32
	}
	if sqltypes.IsSigned(code) {
		bits--
	}
	return math.MaxUint64 >> (64 - bits)
}

// TakeAutoIncrement uses up the next value. At the type's limit it gives that
// again, so that the insert fails as a duplicate.
func (tx *Tx) TakeAutoIncrement(t *Table, s Series) (next uint64, err error) {
	if err := tx.Lock(t, engine.IntentExclusive); err != nil {
		return 0, err
	}
	limit := t.autoIncrementLimit()
	err = t.heap.UpdateCounter(autoIncrementCounter, func(last uint64) (uint64, error) {
		next = s.after(last, limit)
		return max(last, next), nil
	})
	return next, err
}

// PeekAutoIncrement returns the least value that may be taken next.
func (t *Table) PeekAutoIncrement() (uint64, error) {
	var last uint64
	err := t.peek(func() (err error) {
		last, err = t.heap.Counter(autoIncrementCounter)
		return err
	})
	return Series{1, 1}.after(last, t.autoIncrementLimit()), err
}

// AutoIncrementValue returns a value of an AUTO_INCREMENT column as its counter
// sees it: 0 if it is negative or NULL.
func AutoIncrementValue(ctx context.Context, v any) uint64 {
	switch v := v.(type) {
	case int32:
		return uint64(max(v, 0))
	case int64:
		return uint64(max(v, 0))
	case uint64:
		return v
	}
	if f, _, _ := types.Float64.Convert(ctx, v); f == nil || f.(float64) < 1 {
		return 0
	}
	n, _, _ := types.Uint64.Convert(ctx, v)
	value, _ := n.(uint64)
	return value
}

// noteAutoIncrement keeps the counter at or above a value that has been stored.
func (t *Table) noteAutoIncrement(ctx context.Context, row Fields) error {
	if t.auto < 0 {
		return nil
	}
	value, err := t.layout.DecodeField(row, t.auto)
	if err != nil {
		return err
	}
	return t.RaiseAutoIncrement(AutoIncrementValue(ctx, value))
}

// RaiseAutoIncrement uses up every value up to and including used.
func (t *Table) RaiseAutoIncrement(used uint64) error {
	if last, err := t.heap.Counter(autoIncrementCounter); err != nil || used <= last {
		return err
	}
	return t.heap.UpdateCounter(autoIncrementCounter, func(last uint64) (uint64, error) { return max(last, used), nil })
}

// SetAutoIncrement sets the next value, but never to one that a row has passed.
func (tx *Tx) SetAutoIncrement(ctx context.Context, t *Table, next uint64) error {
	if err := tx.Lock(t, engine.Exclusive); err != nil || t.auto < 0 {
		return err
	}
	highest, err := tx.highestAutoIncrement(ctx, t)
	if err != nil {
		return err
	}
	return t.heap.UpdateCounter(autoIncrementCounter, func(uint64) (uint64, error) { return max(highest, max(next, 1)-1), nil })
}

func (tx *Tx) highestAutoIncrement(ctx context.Context, t *Table) (highest uint64, err error) {
	x, sorted := t.order, false
	for _, other := range t.trees {
		if other.own != nil && other.columns[0] == t.auto {
			x, sorted = other, true
		}
	}
	c, err := x.Reader([]int{t.auto}).Scan(ctx, tx, Scan{Reading: Reading{Lock: engine.Share}, Reverse: true})
	if err != nil {
		return 0, err
	}
	defer c.Close()
	for {
		row, err := c.Next(ctx)
		if errors.Is(err, io.EOF) {
			return highest, nil
		} else if err != nil {
			return 0, err
		}
		if highest = max(highest, AutoIncrementValue(ctx, row[0])); sorted {
			return highest, nil
		}
	}
}

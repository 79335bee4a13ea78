package codec

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/wire"
)

// The first byte of a field. Any other is one more than the value's length.
const (
	nullField = 0
	longField = 255

	maxShortValue = longField - 2
)

// A Column is what a Layout needs to know of one column.
type Column struct {
	Type sql.Type
	// Added is what the rows that are older than the column hold in it, as
	// given by EncodeValue. Empty means NULL.
	Added []byte
}

// A Layout stores the rows of one table. It is safe for concurrent use.
//
// A row's version is its number of fields, so a Layout also reads the rows
// written by any Layout whose columns are a prefix of its own. Every other
// change to the columns needs the rows rewritten.
type Layout struct {
	fields []field
	whole  *Projection
}

// A field is a column as it is stored.
type field struct {
	domain
	added []byte
}

// NewLayout returns the layout of rows with these columns.
func NewLayout(columns []Column) (*Layout, error) {
	l := new(Layout)
	all := make([]int, len(columns))
	for i, c := range columns {
		all[i] = i
		d, err := newDomain(c.Type)
		if err != nil {
			return nil, err
		}
		l.fields = append(l.fields, field{domain: d, added: c.Added})
	}
	l.whole = l.Project(all)
	return l, nil
}

// EncodeValue returns v in the form of Column.Added: a row of that one value.
func EncodeValue(ctx context.Context, t sql.Type, v any) ([]byte, error) {
	l, err := NewLayout([]Column{{Type: t}})
	if err != nil || v == nil {
		return nil, err
	}
	return l.Append(ctx, nil, sql.Row{v})
}

// Decode returns every column of a stored row.
func (l *Layout) Decode(tuple []byte) (sql.Row, error) { return l.whole.Decode(tuple) }

// Append appends the stored form of row, which has a value for every column.
func (l *Layout) Append(ctx context.Context, dst []byte, row sql.Row) ([]byte, error) {
	if len(row) != len(l.fields) {
		return nil, errcode.Invalid.About(fmt.Sprintf("a row of %d values for %d columns", len(row), len(l.fields)))
	}
	var long []longValue
	dst = wire.AppendUint(dst, len(l.fields))
	for i := range l.fields {
		f := &l.fields[i]
		v, err := f.admit(ctx, row[i])
		if err != nil {
			return nil, err
		}
		dst = append(dst, nullField)
		if v == nil {
			continue
		}
		at := len(dst)
		// A string is its own encoding, so a long one is copied only once.
		value := longValue{at: at}
		value.text, _ = v.(string)
		value.bytes, _ = v.([]byte)
		if value.size() <= maxShortValue {
			if dst, err = f.appendValue(ctx, dst, v); err != nil {
				return nil, err
			}
			if size := len(dst) - at; size <= maxShortValue {
				dst[at-1] = byte(size + 1)
				continue
			}
			value.bytes, dst = bytes.Clone(dst[at:]), dst[:at]
		}
		dst[at-1] = longField
		long = append(long, value)
	}
	if long != nil {
		dst = appendLongValues(dst, long)
	}
	return dst, nil
}

// A longValue waits for its place at the end of the row.
type longValue struct {
	text     string // one of these two is the value
	bytes    []byte
	at       int // where its field continues
	distance int // from its end to the row's end
}

func (v longValue) size() int { return len(v.text) + len(v.bytes) }

// appendLongValues completes the fields of the long values, and appends the
// values in order of size. The heap logs nothing for an unchanged tail, so an
// update never pays for a value longer than the longest that it changes.
func appendLongValues(dst []byte, long []longValue) []byte {
	bySize := make([]*longValue, len(long))
	for i := range long {
		bySize[i] = &long[i]
	}
	slices.SortStableFunc(bySize, func(a, b *longValue) int { return cmp.Compare(a.size(), b.size()) })

	total := 0
	for _, v := range slices.Backward(bySize) {
		v.distance = total
		total += v.size()
	}
	var place []byte
	for _, v := range slices.Backward(long) {
		place = wire.AppendUint(wire.AppendUint(place[:0], v.size()), v.distance)
		dst = slices.Insert(dst, v.at, place...)
	}
	dst = slices.Grow(dst, total)
	for _, v := range bySize {
		dst = append(append(dst, v.text...), v.bytes...)
	}
	return dst
}

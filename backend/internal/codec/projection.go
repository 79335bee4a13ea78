package codec

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
)

// A Projection decodes some columns of stored rows, and reads a row no further
// than the last of them. It is safe for concurrent use.
//
// Decoded values share no memory with the stored row or with each other.
type Projection struct {
	layout *Layout
	picks  []pick // in field order
	width  int
}

// A pick sends one stored field to one place in the result.
type pick struct{ field, place int }

// Project returns the projection whose rows hold the given columns in the given order.
func (l *Layout) Project(columns []int) *Projection {
	p := &Projection{layout: l, width: len(columns)}
	for place, column := range columns {
		p.picks = append(p.picks, pick{field: column, place: place})
	}
	return p.sorted()
}

// Sparse returns the projection whose rows have the table's full width, with
// nil in all but the given columns.
func (l *Layout) Sparse(columns []int) *Projection {
	p := &Projection{layout: l, width: len(l.fields)}
	for _, column := range columns {
		p.picks = append(p.picks, pick{field: column, place: column})
	}
	return p.sorted()
}

func (p *Projection) sorted() *Projection {
	slices.SortFunc(p.picks, func(a, b pick) int { return cmp.Compare(a.field, b.field) })
	return p
}

// Decode returns the projection of a stored row.
func (p *Projection) Decode(tuple []byte) (sql.Row, error) {
	row := make(sql.Row, p.width)
	if err := p.DecodeInto(row, tuple); err != nil {
		return nil, err
	}
	return row, nil
}

// DecodeInto is Decode into the start of row. It sets only the places of its columns.
func (p *Projection) DecodeInto(row sql.Row, tuple []byte) error {
	r, ok := newFieldReader(tuple)
	if !ok {
		return malformed("row")
	}
	for _, pick := range p.picks {
		f := &p.layout.fields[pick.field]
		var err error
		if pick.field < r.fields {
			row[pick.place], err = r.decode(pick.field, &f.domain)
		} else {
			row[pick.place], err = f.decodeAdded()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// decodeAdded returns the field's value in the rows that are too old to have it.
func (f *field) decodeAdded() (any, error) {
	if len(f.added) == 0 {
		return nil, nil
	}
	r, ok := newFieldReader(f.added)
	if !ok {
		return nil, malformed("default value")
	}
	return r.decode(0, &f.domain)
}

// A fieldReader walks forward through the fields of one row.
type fieldReader struct {
	rest   []byte // from the next field to the end of the row
	fields int    // in the row
	read   int    // fields passed so far
	value  []byte // of the last one; nil for NULL
}

func newFieldReader(tuple []byte) (r fieldReader, ok bool) {
	fields, n := binary.Uvarint(tuple)
	if n <= 0 || fields > uint64(len(tuple)) {
		return r, false
	}
	return fieldReader{rest: tuple[n:], fields: int(fields)}, true
}

// decode returns field i, which must not be before the last one decoded.
func (r *fieldReader) decode(i int, d *domain) (any, error) {
	for ; r.read <= i; r.read++ {
		if !r.next() {
			return nil, malformed("row")
		}
	}
	if r.value == nil {
		return nil, nil
	}
	return d.decodeValue(r.value)
}

func (r *fieldReader) next() bool {
	if len(r.rest) == 0 {
		return false
	}
	switch first := int(r.rest[0]); {
	case first == nullField:
		r.value, r.rest = nil, r.rest[1:]
	case first == longField:
		return r.nextLong()
	case first <= len(r.rest):
		r.value, r.rest = r.rest[1:first], r.rest[first:]
	default:
		return false
	}
	return true
}

func (r *fieldReader) nextLong() bool {
	size, n := binary.Uvarint(r.rest[1:])
	if n <= 0 {
		return false
	}
	distance, m := binary.Uvarint(r.rest[1+n:])
	if m <= 0 {
		return false
	}
	r.rest = r.rest[1+n+m:]
	room := uint64(len(r.rest))
	if distance > room || size > room-distance {
		return false
	}
	r.value = r.rest[room-distance-size : room-distance]
	return true
}

package codec

import (
	"encoding/binary"
	"math"

	"github.com/hamaldb/hamal/internal/wire"
)

// Fields are a row's values as they are stored, by column. NULL is nil, and no
// other value is. Rows can be compared, indexed and rewritten in this form
// without being decoded.
type Fields [][]byte

// Split fills fields from the first columns of a stored row. They point into it.
func (l *Layout) Split(fields Fields, tuple []byte) error {
	r, ok := newFieldReader(tuple)
	for i := 0; ok && i < len(fields); i++ {
		switch added := l.fields[i].added; {
		case i < r.fields:
			ok = r.next()
		case len(added) == 0:
			r.value = nil
		default:
			old, valid := newFieldReader(added)
			ok = valid && old.next()
			r.value = old.value
		}
		fields[i] = r.value
	}
	if !ok {
		return malformed("row")
	}
	return nil
}

// Join is the inverse of Split. It needs a field for every column.
func (l *Layout) Join(dst []byte, fields Fields) []byte {
	var long []longValue
	dst = wire.AppendUint(dst, len(l.fields))
	for _, value := range fields[:len(l.fields)] {
		switch {
		case value == nil:
			dst = append(dst, nullField)
		case len(value) <= maxShortValue:
			dst = append(append(dst, byte(len(value)+1)), value...)
		default:
			dst = append(dst, longField)
			long = append(long, longValue{bytes: value, at: len(dst)})
		}
	}
	if long != nil {
		dst = appendLongValues(dst, long)
	}
	return dst
}

// DecodeField returns the value of one column.
func (l *Layout) DecodeField(fields Fields, column int) (any, error) {
	if fields[column] == nil {
		return nil, nil
	}
	return l.fields[column].decodeValue(fields[column])
}

// AppendFields is Append for a row that is not decoded.
func (k *Key) AppendFields(dst []byte, fields Fields) (key []byte, hasNull bool) {
	for i := range k.parts {
		value := fields[k.parts[i].column]
		dst, hasNull = k.AppendPart(dst, i, value), hasNull || value == nil
	}
	return dst, hasNull
}

// AppendPart appends one part of a key, given its field.
func (k *Key) AppendPart(dst []byte, part int, field []byte) []byte {
	switch p := &k.parts[part]; {
	case field == nil:
	case p.class == classSigned:
		return appendSigned(dst, unzigzag(readMagnitude(field)))
	case p.class == classUnsigned:
		return appendNumber(dst, false, readMagnitude(field))
	case p.class == classDecimal && len(field) > 0:
		return signNumber(append(dst, field...), len(dst), field[0] == 1)
	case p.class == classFloat:
		return appendFloat(dst, readFloat(field))
	case p.collation != nil:
		dst, _ = appendWeights(dst, p.collation, field, p.length)
		return dst
	}
	return append(dst, nullPart)
}

func readFloat(field []byte) float64 {
	if len(field) == 4 {
		return float64(math.Float32frombits(binary.BigEndian.Uint32(field)))
	}
	return math.Float64frombits(readMagnitude(field))
}

// Numbers returns how many of the key's first parts are integers or times,
// which SplitNumbers can read.
func (k *Key) Numbers() (n int) {
	for n < len(k.parts) && (k.parts[n].class == classSigned || k.parts[n].class == classUnsigned) {
		n++
	}
	return n
}

// SplitNumbers sets the fields of the first n parts of key. They point into
// room, which must have 8 bytes for each.
func (k *Key) SplitNumbers(fields Fields, room, key []byte, n int) error {
	for i := range k.parts[:n] {
		p := &k.parts[i]
		if len(key) == 0 {
			return malformed("key")
		}
		if key[0] == nullPart {
			fields[p.column], key = nil, key[1:]
			continue
		}
		signed := int(key[0]) - zeroPart
		size := max(signed, -signed)
		if size > 8 || size >= len(key) {
			return malformed("key")
		}
		bits := readMagnitude(key[1 : 1+size])
		if signed < 0 {
			bits = -(^bits & (math.MaxUint64 >> (64 - 8*size)))
		}
		if p.class == classSigned {
			bits = zigzag(int64(bits))
		}
		fields[p.column], key = appendMagnitude(room[8*i:8*i], bits), key[1+size:]
	}
	return nil
}

// Package wire reads and writes the fields of stored records.
//
// Fixed-width integers are little-endian, other integers are unsigned varints,
// and a byte string is its length followed by its bytes.
package wire

import (
	"encoding/binary"

	"github.com/hamaldb/hamal/internal/errcode"
)

// AppendUint appends v as a varint.
func AppendUint[T ~int | ~uint8 | ~uint16 | ~uint32 | ~uint64](dst []byte, v T) []byte {
	return binary.AppendUvarint(dst, uint64(v))
}

// AppendBytes appends b with its length.
func AppendBytes(dst, b []byte) []byte {
	return append(AppendUint(dst, len(b)), b...)
}

// Uint48 reads six bytes.
func Uint48(b []byte) uint64 {
	return uint64(binary.LittleEndian.Uint32(b)) | uint64(binary.LittleEndian.Uint16(b[4:]))<<32
}

// AppendUint48 appends the low six bytes of v.
func AppendUint48(dst []byte, v uint64) []byte {
	dst = binary.LittleEndian.AppendUint32(dst, uint32(v))
	return binary.LittleEndian.AppendUint16(dst, uint16(v>>32))
}

// A Reader takes fields off the front of a record. Once a field is missing,
// every later one is zero and Err says so, which lets a decoder check once.
type Reader struct {
	rest  []byte
	short bool
}

// NewReader reads b. The slices it returns point into b.
func NewReader(b []byte) Reader { return Reader{rest: b} }

// Uint reads a varint.
func (r *Reader) Uint() uint64 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[n:]
	return v
}

// Int reads a varint that is a size or a position, and so fits in 31 bits.
func (r *Reader) Int() int {
	v := r.Uint()
	if v >= 1<<31 {
		r.fail()
		return 0
	}
	return int(v)
}

// Count reads the length of a list whose items take at least a byte each.
func (r *Reader) Count() int {
	n := r.Int()
	if n > len(r.rest) {
		r.fail()
		return 0
	}
	return n
}

// Bytes reads a byte string.
func (r *Reader) Bytes() []byte {
	n := r.Count()
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

// Rest reads all that is left.
func (r *Reader) Rest() []byte {
	b := r.rest
	r.rest = nil
	return b
}

// More reports whether anything is left.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Err reports whether any field was missing or malformed.
func (r *Reader) Err() error {
	if r.short {
		return errcode.Damaged.About("malformed record")
	}
	return nil
}

func (r *Reader) fail() { r.rest, r.short = nil, true }

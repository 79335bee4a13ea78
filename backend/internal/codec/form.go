package codec

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
)

// A Form works on the fields of one column. None may be NULL. It is safe for
// concurrent use.
type Form struct {
	domain
	weigh sql.CollationSorter   // of text
	ascii *[utf8.RuneSelf]int32 // its commonest weights
}

// Form returns the form of a column.
func (l *Layout) Form(column int) *Form {
	f := &Form{domain: l.fields[column].domain}
	if text, ok := f.typ.(sql.StringType); ok && f.class == classText {
		f.ascii = new([utf8.RuneSelf]int32)
		f.weigh = text.Collation().Sorter()
		for r := range f.ascii {
			f.ascii[r] = f.weigh(rune(r))
		}
	}
	return f
}

// Decode returns a field's value. It shares no memory with the field.
func (f *Form) Decode(field []byte) (any, error) { return f.decodeValue(field) }

// Append appends the field that holds v.
func (f *Form) Append(ctx context.Context, dst []byte, v any) ([]byte, error) {
	v, err := f.admit(ctx, v)
	if err != nil {
		return nil, err
	}
	if v == nil {
		return nil, malformed(f.typ.String() + " value")
	}
	return f.appendValue(ctx, dst, v)
}

// Integer is the inverse of AppendSteps. A value that is too large wraps.
func (f *Form) Integer(field []byte) int64 {
	switch {
	case f.class == classSigned:
		return unzigzag(readMagnitude(field))
	case f.class == classUnsigned || len(field) == 0:
		return int64(readMagnitude(field))
	case field[0] == 1:
		return -int64(readMagnitude(field[1:]))
	}
	return int64(readMagnitude(field[1:]))
}

// AppendIdentity appends bytes that are the same for just those fields that
// Compare finds equal, and that say where they end. The field may be NULL.
func (f *Form) AppendIdentity(dst, field []byte) []byte {
	switch {
	case field == nil:
		return append(dst, 0)
	case f.class != classText:
		return append(binary.AppendUvarint(dst, uint64(len(field))+1), field...)
	}
	dst = append(dst, 1)
	for _, r := range string(field) {
		dst = binary.AppendUvarint(dst, uint64(f.weigh(r))+1)
	}
	return append(dst, 0)
}

// AppendSteps appends the field of an integer, of a DECIMAL with so many steps
// of its scale, or of a time with so many of its precision since 1970. The
// column must have room for it.
func (f *Form) AppendSteps(dst []byte, n int64) []byte {
	switch {
	case f.class == classSigned:
		return appendMagnitude(dst, zigzag(n))
	case f.class == classUnsigned:
		return appendMagnitude(dst, uint64(n))
	case n < 0:
		return appendMagnitude(append(dst, 1), -uint64(n))
	}
	return appendMagnitude(append(dst, 0), uint64(n))
}

// Compare orders two fields as the column's type orders their values. It is not
// for JSON or geometry, nor for text in which ASCII is not a byte to a character.
func (f *Form) Compare(a, b []byte) int {
	switch f.class {
	case classSigned:
		return cmp.Compare(unzigzag(readMagnitude(a)), unzigzag(readMagnitude(b)))
	case classUnsigned:
		return compareMagnitudes(a, b)
	case classFloat:
		return cmp.Compare(readFloat(a), readFloat(b))
	case classDecimal:
		negative := len(a) > 0 && a[0] == 1
		order := 1
		if negative == (len(b) > 0 && b[0] == 1) {
			order = compareMagnitudes(a, b)
		}
		if negative {
			return -order
		}
		return order
	case classText:
		return f.compareText(a, b)
	}
	return bytes.Compare(a, b)
}

func compareMagnitudes(a, b []byte) int {
	return cmp.Or(cmp.Compare(len(a), len(b)), bytes.Compare(a, b))
}

func (f *Form) compareText(a, b []byte) int {
	for i := range min(len(a), len(b)) {
		x, y := a[i], b[i]
		if x|y >= utf8.RuneSelf {
			// It fails only for a value that is not a string.
			order, _ := f.typ.Compare(context.Background(), string(a[i:]), string(b[i:]))
			return order
		}
		if x != y && f.ascii[x] != f.ascii[y] {
			return cmp.Compare(f.ascii[x], f.ascii[y])
		}
	}
	return cmp.Compare(len(a), len(b))
}

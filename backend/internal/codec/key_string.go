package codec

import (
	"slices"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
)

// A collation writes strings into keys. It gives each character a weight, and
// strings sort as their lists of weights do. There are two ways to write such
// a list, and each ends it with a mark below every weight.
//
// Weights of the multi-byte character sets run up to 0x10ffff. That span is cut
// into intervals, and a weight is written as its interval's number and then its
// offset in that interval. Each printable ASCII character has an interval to
// itself, and so needs no offset: it takes one byte, and no character more
// than three.
//
// Binary strings and the single-byte character sets use up to 256 weights, which
// leaves no byte for the end mark. Escaping would double the worst case, and
// MySQL's widest key would not fit. They take nine bits a weight instead.
type collation struct {
	weigh      sql.CollationSorter
	binary     bool // a character is a byte, not UTF-8
	reversible bool // a weight is its character

	starts []int32 // of the intervals; nil for nine bits a weight
	ascii  [utf8.RuneSelf]byte
}

const (
	endOfIntervals = nullPart + 1
	firstInterval  = endOfIntervals + 1
	maxInterval    = 1 << 16

	// The lowest symbols would make a first byte that reads as NULL.
	endOfSymbols = (nullPart + 1) << 1
	firstSymbol  = endOfSymbols + 1
	symbolBits   = 9

	// Characters outside the character set weigh the same, and more than any other.
	foreignWeight     = utf8.MaxRune + 1
	foreignByteWeight = 256
)

func newCollation(id sql.CollationID) *collation {
	c := &collation{
		weigh:      id.Sorter(),
		binary:     id == sql.Collation_binary,
		reversible: id == sql.Collation_binary || id == sql.Collation_utf8mb4_0900_bin,
	}
	if id.CharacterSet().MaxLength() == 1 {
		return c
	}
	for w := int32(0); w <= foreignWeight; w += maxInterval {
		c.starts = append(c.starts, w)
	}
	c.starts = append(c.starts, foreignWeight+1)
	for r := ' '; r <= '~'; r++ {
		w := min(c.weigh(r), foreignWeight)
		c.starts = append(c.starts, w, w+1)
	}
	slices.Sort(c.starts)
	c.starts = slices.Compact(c.starts)
	for r := ' '; r <= '~'; r++ {
		c.ascii[r] = c.appendInterval(nil, r)[0]
	}
	return c
}

// maxSize returns the most bytes that a string of so many characters takes.
func (c *collation) maxSize(characters int) int {
	if c.starts == nil {
		return ((characters+1)*symbolBits + 7) / 8
	}
	return characters*3 + 1
}

// appendWeights appends the part for at most limit characters of s, and
// returns how many s has, counting no further than limit+1.
func appendWeights[S string | []byte](dst []byte, c *collation, s S, limit int) (key []byte, characters int) {
	var symbols symbolWriter
	for ; len(s) > 0 && characters < limit; characters++ {
		r, size := rune(s[0]), 1
		if r >= utf8.RuneSelf && !c.binary {
			r, size = utf8.DecodeRuneInString(string(s[:min(len(s), utf8.UTFMax)]))
		}
		s = s[size:]
		switch {
		case c.starts == nil:
			dst = symbols.append(dst, firstSymbol+uint32(min(c.weigh(r), foreignByteWeight)))
		case r < utf8.RuneSelf && c.ascii[r] != 0:
			dst = append(dst, c.ascii[r])
		default:
			dst = c.appendInterval(dst, r)
		}
	}
	if len(s) > 0 {
		characters++
	}
	if c.starts == nil {
		return symbols.flush(symbols.append(dst, endOfSymbols)), characters
	}
	return append(dst, endOfIntervals), characters
}

func (c *collation) appendInterval(dst []byte, r rune) []byte {
	weight := min(c.weigh(r), foreignWeight)
	i, isStart := slices.BinarySearch(c.starts, weight)
	if !isStart {
		i--
	}
	dst = append(dst, byte(firstInterval+i))
	for n := c.offsetSize(i) - 1; n >= 0; n-- {
		dst = append(dst, byte((weight-c.starts[i])>>(8*n)))
	}
	return dst
}

func (c *collation) offsetSize(interval int) int {
	return magnitudeSize(uint64(c.starts[interval+1] - c.starts[interval] - 1))
}

// A symbolWriter holds the bits that do not yet fill a byte.
type symbolWriter struct {
	bits  uint32
	count int
}

func (w *symbolWriter) append(dst []byte, symbol uint32) []byte {
	w.bits, w.count = w.bits<<symbolBits|symbol, w.count+symbolBits
	for w.count >= 8 {
		w.count -= 8
		dst = append(dst, byte(w.bits>>w.count))
	}
	return dst
}

func (w *symbolWriter) flush(dst []byte) []byte {
	if w.count == 0 {
		return dst
	}
	return append(dst, byte(w.bits<<(8-w.count)))
}

// read returns the size of the string that starts key, or 0 if it is
// malformed. With decode set it also returns the string.
func (c *collation) read(key []byte, decode bool) (v any, size int) {
	if c.starts == nil {
		return readSymbols(key, decode)
	}
	var buffer [128]byte
	text := buffer[:0]
	for size < len(key) {
		i := int(key[size]) - firstInterval
		if key[size] == endOfIntervals {
			if decode {
				v = string(text)
			}
			return v, size + 1
		}
		if i < 0 || i >= len(c.starts)-1 {
			break
		}
		end := size + 1 + c.offsetSize(i)
		if decode && end <= len(key) {
			text = utf8.AppendRune(text, c.starts[i]+rune(readMagnitude(key[size+1:end])))
		}
		size = end
	}
	return nil, 0
}

func readSymbols(key []byte, decode bool) (v any, size int) {
	value := []byte{}
	for bit := 0; bit+symbolBits <= 8*len(key); bit += symbolBits {
		pair := uint16(key[bit/8])<<8 | uint16(key[bit/8+1])
		symbol := pair << (bit % 8) >> (16 - symbolBits)
		if symbol == endOfSymbols {
			return value, bit/8 + 2
		}
		if symbol < firstSymbol || symbol > firstSymbol+foreignByteWeight {
			break
		}
		if decode {
			value = append(value, byte(symbol-firstSymbol))
		}
	}
	return nil, 0
}

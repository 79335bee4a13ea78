package codec

import (
	"encoding/binary"
	"math"

	"github.com/cockroachdb/apd/v3"
)

// Every exact number is an integer in a key: a DECIMAL counts steps of its
// scale, and a time steps of its precision. The first byte gives the sign and
// the size, and the magnitude follows, inverted if the number is negative:
//
//	-256  7e fe ff      -1  7f fe      0  80      1  81 01      256  82 01 00
//
// Of two numbers with one sign, the longer is further from zero, so the first
// byte orders those of different sizes and the rest those of the same.
const zeroPart = 0x80

func appendSigned(dst []byte, n int64) []byte {
	if n < 0 {
		return appendNumber(dst, true, -uint64(n))
	}
	return appendNumber(dst, false, uint64(n))
}

func appendNumber(dst []byte, negative bool, magnitude uint64) []byte {
	return signNumber(appendMagnitude(append(dst, 0), magnitude), len(dst), negative)
}

func appendBigNumber(dst []byte, negative bool, magnitude *apd.BigInt) []byte {
	return signNumber(appendBigMagnitude(append(dst, 0), magnitude), len(dst), negative)
}

// signNumber completes the number whose first byte is key[at].
func signNumber(key []byte, at int, negative bool) []byte {
	magnitude := key[at+1:]
	if negative {
		key[at] = zeroPart - byte(len(magnitude))
		invert(magnitude)
	} else {
		key[at] = zeroPart + byte(len(magnitude))
	}
	return key
}

func invert(b []byte) {
	for i := range b {
		b[i] = ^b[i]
	}
}

func (d *domain) readNumber(key []byte) (v any, size int) {
	n := int(key[0]) - zeroPart
	negative := n < 0
	n = max(n, -n)
	if n >= len(key) || n > maxMagnitude {
		return nil, 0
	}
	var buffer [maxMagnitude]byte
	magnitude := buffer[:copy(buffer[:], key[1:1+n])]
	if negative {
		invert(magnitude)
	}
	switch {
	case d.class == classDecimal:
		return newDecimal(negative, magnitude, -d.scale), 1 + n
	case n > 8, negative && d.class == classUnsigned:
		return nil, 0
	case d.class == classUnsigned:
		return d.fromUnsigned(readMagnitude(magnitude)), 1 + n
	case negative:
		return d.fromSigned(-int64(readMagnitude(magnitude))), 1 + n
	}
	return d.fromSigned(int64(readMagnitude(magnitude))), 1 + n
}

const floatPartSize = 1 + 8

// appendFloat appends a byte that is not NULL's, and then f's bits. They are
// in order already but for the sign, which is backwards and reverses the rest.
func appendFloat(dst []byte, f float64) []byte {
	bits := math.Float64bits(f)
	if f < 0 {
		bits = ^bits
	} else {
		bits |= 1 << 63 // which also joins -0 to 0
	}
	return binary.BigEndian.AppendUint64(append(dst, nullPart+1), bits)
}

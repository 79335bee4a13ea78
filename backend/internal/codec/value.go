package codec

import (
	"context"
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"github.com/hamaldb/hamal/internal/errcode"
)

// appendValue appends the bytes that a row holds for an admitted value. The
// row records their length, so no value needs to say where it ends.
func (d *domain) appendValue(ctx context.Context, dst []byte, v any) ([]byte, error) {
	switch d.class {
	case classSigned:
		return appendMagnitude(dst, zigzag(d.signed(v))), nil
	case classUnsigned:
		return appendMagnitude(dst, unsigned(v)), nil
	case classFloat:
		if single, ok := v.(float32); ok {
			return binary.BigEndian.AppendUint32(dst, math.Float32bits(single)), nil
		}
		return binary.BigEndian.AppendUint64(dst, math.Float64bits(v.(float64))), nil
	case classDecimal:
		decimal := v.(*apd.Decimal)
		var sign byte
		if decimal.Sign() < 0 {
			sign = 1
		}
		return appendBigMagnitude(append(dst, sign), &decimal.Coeff), nil
	case classText:
		return append(dst, v.(string)...), nil
	case classBytes:
		return append(dst, v.([]byte)...), nil
	case classJSON:
		return appendJSON(ctx, dst, v.(sql.JSONWrapper), 0)
	}
	return appendGeometry(dst, v.(types.GeometryValue), 0)
}

// decodeValue is the inverse of appendValue. The result shares nothing with b.
func (d *domain) decodeValue(b []byte) (any, error) {
	switch d.class {
	case classSigned:
		if len(b) <= 8 {
			return d.fromSigned(unzigzag(readMagnitude(b))), nil
		}
	case classUnsigned:
		if len(b) <= 8 {
			return d.fromUnsigned(readMagnitude(b)), nil
		}
	case classFloat:
		if d.code == sqltypes.Float32 && len(b) == 4 {
			return math.Float32frombits(binary.BigEndian.Uint32(b)), nil
		}
		if d.code == sqltypes.Float64 && len(b) == 8 {
			return math.Float64frombits(binary.BigEndian.Uint64(b)), nil
		}
	case classDecimal:
		if len(b) >= 1 && len(b) <= 1+maxMagnitude && b[0] <= 1 {
			return newDecimal(b[0] == 1, b[1:], -d.scale), nil
		}
	case classText:
		return string(b), nil
	case classBytes:
		return append([]byte{}, b...), nil
	case classJSON:
		return decodeJSON(b)
	case classGeometry:
		return decodeGeometry(b)
	}
	return nil, malformed(d.typ.String() + " value")
}

func malformed(what string) error { return errcode.Damaged.About("malformed " + what) }

// maxMagnitude is enough bytes for one digit more than the widest DECIMAL has.
const maxMagnitude = 28

func magnitudeSize(n uint64) int { return (bits.Len64(n) + 7) / 8 }

// appendMagnitude appends n big-endian, without leading zero bytes.
func appendMagnitude(dst []byte, n uint64) []byte {
	for i := magnitudeSize(n) - 1; i >= 0; i-- {
		dst = append(dst, byte(n>>(8*i)))
	}
	return dst
}

// appendBigMagnitude is appendMagnitude for a number of any size.
func appendBigMagnitude(dst []byte, n *apd.BigInt) []byte {
	if n.IsUint64() {
		return appendMagnitude(dst, n.Uint64())
	}
	return append(dst, n.Bytes()...)
}

func readMagnitude(b []byte) (n uint64) {
	for _, c := range b {
		n = n<<8 | uint64(c)
	}
	return n
}

// zigzag moves the sign to the lowest bit, so that small negatives stay short.
func zigzag(n int64) uint64 { return uint64(n<<1) ^ uint64(n>>63) }

func unzigzag(n uint64) int64 { return int64(n>>1) ^ -int64(n&1) }

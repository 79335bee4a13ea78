package backend

import (
	"context"
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/backend/internal/codec"
)

// A spatial index cuts the plane into a quadtree. A shape's key is the smallest
// cell that holds its bounding box:
//
//	+-------+--------------------------------------+
//	| level | the cell's x and y, bits interleaved |
//	+-------+--------------------------------------+
//
// A cell of level n is 2^n steps wide. Interleaving keeps every cell that a box
// touches between the cells of its two corners, so a search reads one span of
// each level. It finds more than matches, never less.
const topLevel = 32

// step maps a coordinate to an integer, keeping its order.
func step(f float64) uint32 {
	n := math.Float64bits(f + 0) // the sum has only one zero
	if n>>63 == 1 {
		return uint32(^n >> 32)
	}
	return uint32(n>>32) | 1<<31
}

func appendCellAt(dst []byte, level int, x, y uint32) []byte {
	x, y = x>>level, y>>level
	var z uint64
	for bit := range topLevel {
		z |= uint64(x>>bit&1)<<(2*bit+1) | uint64(y>>bit&1)<<(2*bit)
	}
	return binary.BigEndian.AppendUint64(append(dst, byte(level)), z)
}

func appendCell(ctx context.Context, dst []byte, v any) ([]byte, error) {
	if v == nil {
		return appendCellAt(dst, topLevel, 0, 0), nil
	}
	v, _, err := types.GeometryType{}.Convert(ctx, v)
	if err != nil {
		return nil, err
	}
	minX, minY, maxX, maxY := v.(types.GeometryValue).BBox()
	x, y := step(minX), step(minY)
	return appendCellAt(dst, bits.Len32((x^step(maxX))|(y^step(maxY))), x, y), nil
}

// cellSpans returns the spans for a range from one corner of a box to the other.
// Any other request reads the whole index.
func cellSpans(ranges []sql.MySQLRange) []codec.Span {
	everything := []codec.Span{{Exact: true}}
	if len(ranges) != 1 || len(ranges[0]) != 1 {
		return everything
	}
	lower, _ := ranges[0][0].LowerBound.(sql.Below)
	upper, _ := ranges[0][0].UpperBound.(sql.Above)
	low, lowIsPoint := lower.Key.(types.Point)
	high, highIsPoint := upper.Key.(types.Point)
	if !lowIsPoint || !highIsPoint || low.X > high.X || low.Y > high.Y {
		return everything
	}
	spans := make([]codec.Span, topLevel+1)
	for level := range spans {
		spans[level] = codec.Span{
			From:  appendCellAt(nil, level, step(low.X), step(low.Y)),
			To:    codec.PrefixEnd(appendCellAt(nil, level, step(high.X), step(high.Y))),
			Exact: true,
		}
	}
	return spans
}

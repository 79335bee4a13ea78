package codec

import (
	"fmt"

	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/wire"
)

// A shape is its tag, its SRID, and then two coordinates or a list of shapes.
// The tags are those of the well-known binary format. That format itself is
// not used, because go-mysql-server's reader of it panics on damaged bytes.
const (
	shapePoint = iota + 1
	shapeLineString
	shapePolygon
	shapeMultiPoint
	shapeMultiLineString
	shapeMultiPolygon
	shapeCollection
)

func appendGeometry(dst []byte, v types.GeometryValue, depth int) ([]byte, error) {
	if depth > maxDepth {
		return nil, tooDeep("geometry")
	}
	switch v := v.(type) {
	case types.Point:
		dst = wire.AppendUint(append(dst, shapePoint), v.SRID)
		return appendDouble(appendDouble(dst, v.X), v.Y), nil
	case types.LineString:
		return appendShapes(dst, shapeLineString, v.SRID, v.Points, depth)
	case types.Polygon:
		return appendShapes(dst, shapePolygon, v.SRID, v.Lines, depth)
	case types.MultiPoint:
		return appendShapes(dst, shapeMultiPoint, v.SRID, v.Points, depth)
	case types.MultiLineString:
		return appendShapes(dst, shapeMultiLineString, v.SRID, v.Lines, depth)
	case types.MultiPolygon:
		return appendShapes(dst, shapeMultiPolygon, v.SRID, v.Polygons, depth)
	case types.GeomColl:
		return appendShapes(dst, shapeCollection, v.SRID, v.Geoms, depth)
	}
	return nil, errcode.Invalid.About(fmt.Sprintf("a spatial column cannot hold a %T", v))
}

func appendShapes[T types.GeometryValue](dst []byte, tag byte, srid uint32, shapes []T, depth int) (_ []byte, err error) {
	dst = wire.AppendUint(wire.AppendUint(append(dst, tag), srid), len(shapes))
	for _, shape := range shapes {
		if dst, err = appendGeometry(dst, shape, depth+1); err != nil {
			return nil, err
		}
	}
	return dst, nil
}

func decodeGeometry(b []byte) (any, error) {
	r := wire.NewReader(b)
	v, ok := readGeometry(&r, 0)
	if !ok || r.More() {
		return nil, malformed("geometry")
	}
	return v, nil
}

func readGeometry(r *wire.Reader, depth int) (types.GeometryValue, bool) {
	if depth > maxDepth {
		return nil, false
	}
	switch tag, srid := r.Uint(), uint32(r.Uint()); tag {
	case shapePoint:
		point := types.Point{SRID: srid, X: readDouble(r), Y: readDouble(r)}
		return point, r.Err() == nil
	case shapeLineString:
		points, ok := readShapes[types.Point](r, depth)
		return types.LineString{SRID: srid, Points: points}, ok
	case shapePolygon:
		lines, ok := readShapes[types.LineString](r, depth)
		return types.Polygon{SRID: srid, Lines: lines}, ok
	case shapeMultiPoint:
		points, ok := readShapes[types.Point](r, depth)
		return types.MultiPoint{SRID: srid, Points: points}, ok
	case shapeMultiLineString:
		lines, ok := readShapes[types.LineString](r, depth)
		return types.MultiLineString{SRID: srid, Lines: lines}, ok
	case shapeMultiPolygon:
		polygons, ok := readShapes[types.Polygon](r, depth)
		return types.MultiPolygon{SRID: srid, Polygons: polygons}, ok
	case shapeCollection:
		shapes, ok := readShapes[types.GeometryValue](r, depth)
		return types.GeomColl{SRID: srid, Geoms: shapes}, ok
	}
	return nil, false
}

func readShapes[T types.GeometryValue](r *wire.Reader, depth int) ([]T, bool) {
	return readList(r, func() (T, bool) {
		v, ok := readGeometry(r, depth+1)
		shape, rightKind := v.(T)
		return shape, ok && rightKind
	})
}

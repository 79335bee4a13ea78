package codec

import (
	"math"
	"reflect"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"pgregory.net/rapid"
)

// indexableTypes has each kind of type that a key can hold.
func indexableTypes() []sql.Type {
	return []sql.Type{
		types.Boolean, types.Int8, types.Int16, types.Int24, types.Int32, types.Int64,
		types.Uint8, types.Uint16, types.Uint24, types.Uint32, types.Uint64, types.Float32, types.Float64,
		types.MustCreateColumnDecimalType(4, 2), types.MustCreateColumnDecimalType(20, 0),
		types.MustCreateColumnDecimalType(65, 30), types.MustCreateColumnDecimalType(3, 3),
		types.MustCreateBitType(3), types.MustCreateBitType(64), types.Year, types.Time, types.Date,
		types.Datetime, types.DatetimeMaxPrecision, types.MustCreateDatetimeType(sqltypes.Timestamp, 3),
		types.MustCreateEnumType([]string{"z", "a", "m"}, sql.Collation_utf8mb4_0900_ai_ci),
		types.MustCreateSetType([]string{"z", "a", "m"}, sql.Collation_utf8mb4_0900_bin),
		types.MustCreateString(sqltypes.Char, 3, sql.Collation_utf8mb4_0900_ai_ci),
		types.MustCreateString(sqltypes.VarChar, 6, sql.Collation_utf8mb4_0900_bin),
		types.MustCreateString(sqltypes.VarChar, 6, sql.Collation_utf8mb3_general_ci),
		types.MustCreateString(sqltypes.VarChar, 12, sql.Collation_latin1_swedish_ci),
		types.CreateText(sql.Collation_utf8mb4_unicode_ci), types.LongText,
		types.MustCreateBinary(sqltypes.Binary, 3), types.MustCreateBinary(sqltypes.VarBinary, 10), types.Blob,
	}
}

func allTypes() []sql.Type {
	return append(indexableTypes(), types.JSON, types.Null, types.VectorType{Dimensions: 3},
		types.GeometryType{}, types.PointType{SRID: 4326, DefinedSRID: true}, types.LineStringType{DefinedSRID: true},
		types.PolygonType{}, types.MultiPointType{}, types.MultiLineStringType{}, types.MultiPolygonType{}, types.GeomCollType{})
}

func draw[T any](t *rapid.T, g *rapid.Generator[T]) T { return g.Draw(t, "") }

func oneOf[T any](t *rapid.T, choices ...T) T { return draw(t, rapid.SampledFrom(choices)) }

func between(t *rapid.T, low, high int) int { return draw(t, rapid.IntRange(low, high)) }

func listOf[T any](t *rapid.T, most int, one func() T) []T {
	list := make([]T, between(t, 0, most))
	for i := range list {
		list[i] = one()
	}
	return list
}

// drawText draws from few characters, so that equal strings and prefixes are common.
func drawText(t *rapid.T, most int) string {
	return string(listOf(t, most, func() rune { return oneOf(t, []rune("aAáb ~\x00\x01\x7fÿßя漢😀\U0010ffff")...) }))
}

func drawBytes(t *rapid.T, most int) []byte {
	return listOf(t, most, func() byte { return oneOf[byte](t, 0, 1, 2, 'a', 0x7f, 0x80, 0xfe, 0xff) })
}

func drawDecimal(t *rapid.T, precision, scale int) *apd.Decimal {
	digits := listOf(t, precision, func() byte { return oneOf[byte](t, '0', '1', '5', '9') })
	v, _, _ := apd.NewFromString("0" + string(digits))
	v.Exponent, v.Negative = int32(-scale), !v.IsZero() && draw(t, rapid.Bool())
	return v
}

// drawValue draws a value that a column of the type can hold.
func drawValue(t *rapid.T, typ sql.Type) any {
	if typ == types.Null || between(t, 0, 7) == 7 {
		return nil
	}
	switch typ := typ.(type) {
	case sql.DecimalType:
		return drawDecimal(t, int(typ.Precision()), int(typ.Scale()))
	case sql.DatetimeType:
		step := time.Duration(math.Pow10(9 - typ.Precision()))
		if typ.Type() == sqltypes.Date {
			step = 24 * time.Hour
		}
		return oneOf(t, types.ZeroTime, time.UnixMicro(draw(t, rapid.Int64Range(-6e16, 25e16))).UTC().Truncate(step))
	case sql.StringType:
		most := int(min(typ.MaxCharacterLength(), 12))
		switch {
		case typ.Type() == sqltypes.Binary:
			return append(drawBytes(t, most), make([]byte, most)...)[:most]
		case typ.Type() == sqltypes.Blob:
			return append(make([]byte, oneOf(t, 0, 0, 250, 1000)), drawBytes(t, most)...)
		case typ.Type() == sqltypes.Text:
			return strings.Repeat("a", oneOf(t, 0, 0, 250, 1000)) + drawText(t, most)
		case types.IsBinaryType(typ):
			return drawBytes(t, most)
		}
		return drawText(t, most)
	case types.BitType:
		return draw(t, rapid.Uint64()) >> (64 - typ.NumberOfBits())
	case sql.SpatialColumnType:
		return drawGeometry(t, 2)
	}
	switch typ.Type() {
	case sqltypes.Int8:
		return draw(t, rapid.Int8())
	case sqltypes.Int16:
		return draw(t, rapid.Int16())
	case sqltypes.Int24:
		return draw(t, rapid.Int32Range(-1<<23, 1<<23-1))
	case sqltypes.Int32:
		return draw(t, rapid.Int32())
	case sqltypes.Int64:
		return draw(t, rapid.Int64())
	case sqltypes.Uint8:
		return draw(t, rapid.Uint8())
	case sqltypes.Uint16:
		return draw(t, rapid.Uint16())
	case sqltypes.Uint24:
		return draw(t, rapid.Uint32Max(1<<24-1))
	case sqltypes.Uint32:
		return draw(t, rapid.Uint32())
	case sqltypes.Uint64:
		return draw(t, rapid.Uint64())
	case sqltypes.Float32:
		return draw(t, rapid.Float32())
	case sqltypes.Float64:
		return oneOf(t, draw(t, rapid.Float64()), 0, math.Copysign(0, -1))
	case sqltypes.Year:
		return oneOf(t, draw(t, rapid.Int16Range(1901, 2155)), 0)
	case sqltypes.Time:
		return types.Timespan(draw(t, rapid.Int64Range(-3e12, 3e12)))
	case sqltypes.Enum:
		return draw(t, rapid.Uint16Max(3))
	case sqltypes.Set:
		return draw(t, rapid.Uint64Max(7))
	case sqltypes.Vector:
		return sql.EncodeVector(draw(t, rapid.SliceOfN(rapid.Float32(), 3, 3)))
	}
	return types.JSONDocument{Val: drawJSON(t, 3)}
}

func drawRow(t *rapid.T, of []sql.Type) sql.Row {
	row := make(sql.Row, len(of))
	for i, typ := range of {
		row[i] = drawValue(t, typ)
	}
	return row
}

func drawJSON(t *rapid.T, depth int) any {
	switch kind := between(t, 0, 3); {
	case kind == 0 && depth > 0:
		return listOf(t, 4, func() any { return drawJSON(t, depth-1) })
	case kind == 1 && depth > 0:
		object := map[string]any{}
		for range between(t, 0, 4) {
			object[drawText(t, 3)] = drawJSON(t, depth-1)
		}
		return object
	case kind == 2:
		return oneOf[any](t, true, false, strings.Repeat("long", 100))
	}
	return drawValue(t, oneOf[sql.Type](t, types.Int64, types.Uint64, types.Float32, types.Float64,
		types.MustCreateColumnDecimalType(65, 30), types.LongText, types.DatetimeMaxPrecision))
}

func drawGeometry(t *rapid.T, depth int) types.GeometryValue {
	srid := oneOf[uint32](t, 0, 4326)
	point := func() types.Point {
		return types.Point{SRID: srid, X: draw(t, rapid.Float64()), Y: draw(t, rapid.Float64())}
	}
	line := func() types.LineString { return types.LineString{SRID: srid, Points: listOf(t, 4, point)} }
	polygon := func() types.Polygon { return types.Polygon{SRID: srid, Lines: listOf(t, 2, line)} }
	switch between(t, 0, 6) {
	case 0:
		return point()
	case 1:
		return line()
	case 2:
		return polygon()
	case 3:
		return types.MultiPoint{SRID: srid, Points: listOf(t, 3, point)}
	case 4:
		return types.MultiLineString{SRID: srid, Lines: listOf(t, 2, line)}
	case 5:
		return types.MultiPolygon{SRID: srid, Polygons: listOf(t, 2, polygon)}
	}
	return types.GeomColl{SRID: srid, Geoms: listOf(t, depth, func() types.GeometryValue { return drawGeometry(t, depth-1) })}
}

// sameValue is reflect.DeepEqual, except that decimals compare by their text.
func sameValue(a, b any) bool {
	return reflect.DeepEqual(comparableForm(a), comparableForm(b))
}

func comparableForm(v any) any {
	type decimalText string
	switch v := v.(type) {
	case *apd.Decimal:
		return decimalText(v.String())
	case types.JSONDocument:
		return types.JSONDocument{Val: comparableForm(v.Val)}
	case sql.Row:
		return comparableForm([]any(v))
	case []any:
		list := make([]any, len(v))
		for i := range v {
			list[i] = comparableForm(v[i])
		}
		return list
	case map[string]any:
		object := map[string]any{}
		for name := range v {
			object[name] = comparableForm(v[name])
		}
		return object
	}
	return v
}

// must fails the test, by way of a panic, if a step that cannot fail does.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

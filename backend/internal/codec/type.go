package codec

import (
	"fmt"
	"math"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/proto/query"

	"github.com/hamaldb/hamal/internal/errcode"
)

// A Type describes a column's type in a form that can be stored as JSON.
type Type struct {
	// Kind is the type's name in SQL, such as "int unsigned" or "varchar".
	Kind string `json:"kind"`
	// Length is characters for CHAR and VARCHAR, bytes for other strings, bits
	// for BIT, dimensions for VECTOR and the display width for integers.
	Length int64 `json:"length,omitempty"`
	// Precision is all digits for DECIMAL, and digits of a second for times.
	Precision int `json:"precision,omitempty"`
	// Scale is a DECIMAL's digits after the point.
	Scale     int    `json:"scale,omitempty"`
	Collation string `json:"collation,omitempty"`
	// Values are an ENUM's or SET's members. They need not be UTF-8.
	Values [][]byte `json:"values,omitempty"`
	// SRID is the reference system that a spatial column is limited to.
	SRID *uint32 `json:"srid,omitempty"`
}

// kinds names the types that the wire protocol's type code tells apart.
var kinds = map[query.Type]string{
	sqltypes.Int8: "tinyint", sqltypes.Uint8: "tinyint unsigned",
	sqltypes.Int16: "smallint", sqltypes.Uint16: "smallint unsigned",
	sqltypes.Int24: "mediumint", sqltypes.Uint24: "mediumint unsigned",
	sqltypes.Int32: "int", sqltypes.Uint32: "int unsigned",
	sqltypes.Int64: "bigint", sqltypes.Uint64: "bigint unsigned",
	sqltypes.Float32: "float", sqltypes.Float64: "double",
	sqltypes.Decimal: "decimal", sqltypes.Bit: "bit",
	sqltypes.Year: "year", sqltypes.Time: "time", sqltypes.Date: "date",
	sqltypes.Datetime: "datetime", sqltypes.Timestamp: "timestamp",
	sqltypes.Char: "char", sqltypes.VarChar: "varchar", sqltypes.Text: "text",
	sqltypes.Binary: "binary", sqltypes.VarBinary: "varbinary", sqltypes.Blob: "blob",
	sqltypes.Enum: "enum", sqltypes.Set: "set",
	sqltypes.TypeJSON: "json", sqltypes.Vector: "vector", sqltypes.Null: "null",
}

// spatialKinds names the spatial types, which share one type code.
var spatialKinds = map[string]sql.SpatialColumnType{
	"geometry":           types.GeometryType{},
	"point":              types.PointType{},
	"linestring":         types.LineStringType{},
	"polygon":            types.PolygonType{},
	"multipoint":         types.MultiPointType{},
	"multilinestring":    types.MultiLineStringType{},
	"multipolygon":       types.MultiPolygonType{},
	"geometrycollection": types.GeomCollType{},
}

// Describe returns the description of t.
func Describe(t sql.Type) (Type, error) {
	t = columnType(t)
	d := Type{Kind: kinds[t.Type()]}
	switch t := t.(type) {
	case types.NumberTypeImpl_:
		d.Length = int64(t.DisplayWidth())
	case sql.DecimalType:
		d.Precision, d.Scale = int(t.Precision()), int(t.Scale())
	case types.BitType:
		d.Length = int64(t.NumberOfBits())
	case sql.DatetimeType:
		d.Precision = t.Precision()
	case sql.StringType:
		d.Length, d.Collation = t.MaxByteLength(), t.Collation().Name()
		if t.Type() == sqltypes.Char || t.Type() == sqltypes.VarChar {
			d.Length = t.MaxCharacterLength()
		}
	case sql.EnumType:
		d.Values, d.Collation = convertAll[[]byte](t.Values()), t.Collation().Name()
	case sql.SetType:
		d.Values, d.Collation = convertAll[[]byte](t.Values()), t.Collation().Name()
	case types.VectorType:
		d.Length = int64(t.Dimensions)
	case sql.SpatialColumnType:
		return describeSpatial(t)
	case types.YearType_, types.TimespanType_, types.JsonType:
	default:
		if t != types.Null {
			return Type{}, notAColumnType(t)
		}
	}
	return d, nil
}

func describeSpatial(t sql.SpatialColumnType) (Type, error) {
	for kind, candidate := range spatialKinds {
		if candidate.SetSRID(0) != t.SetSRID(0) {
			continue
		}
		d := Type{Kind: kind}
		if srid, ok := t.GetSpatialTypeSRID(); ok {
			d.SRID = &srid
		}
		return d, nil
	}
	return Type{}, notAColumnType(t.SetSRID(0))
}

// SQL returns the type that t describes.
func (t Type) SQL() (sql.Type, error) {
	if spatial, ok := spatialKinds[t.Kind]; ok {
		if t.SRID != nil {
			return spatial.SetSRID(*t.SRID), nil
		}
		return spatial.(sql.Type), nil
	}
	for code, kind := range kinds {
		if kind != t.Kind {
			continue
		}
		built, err := t.build(code)
		if err != nil {
			return nil, errcode.Damaged.Wrap(fmt.Errorf("column type %s: %w", t.Kind, err))
		}
		return built, nil
	}
	return nil, errcode.Format.About(fmt.Sprintf("column type %q", t.Kind))
}

func (t Type) build(code query.Type) (sql.Type, error) {
	collation, err := sql.ParseCollation("", t.Collation, false)
	if err != nil {
		return nil, err
	}
	if collation.Sorter() == nil {
		return nil, sql.ErrCollationNotYetImplementedTemp.New(t.Collation)
	}
	switch code {
	case sqltypes.Decimal:
		return types.CreateColumnDecimalType(saturate(int64(t.Precision)), saturate(int64(t.Scale)))
	case sqltypes.Bit:
		return types.CreateBitType(saturate(t.Length))
	case sqltypes.Year:
		return types.Year, nil
	case sqltypes.Time:
		return types.Time, nil
	case sqltypes.Date, sqltypes.Datetime, sqltypes.Timestamp:
		return types.CreateDatetimeType(code, t.Precision)
	case sqltypes.Char, sqltypes.VarChar, sqltypes.Text, sqltypes.Binary, sqltypes.VarBinary, sqltypes.Blob:
		return types.CreateString(code, t.Length, collation)
	case sqltypes.Enum:
		return types.CreateEnumType(convertAll[string](t.Values), collation)
	case sqltypes.Set:
		return types.CreateSetType(convertAll[string](t.Values), collation)
	case sqltypes.TypeJSON:
		return types.JSON, nil
	case sqltypes.Vector:
		if t.Length == 0 { // an expression's vector has no set size
			return types.VectorType{}, nil
		}
		return types.CreateVectorType(int(t.Length))
	case sqltypes.Null:
		return types.Null, nil
	}
	return types.CreateNumberTypeWithDisplayWidth(code, int(t.Length))
}

// columnType returns the type that a column takes when it is made from an
// expression of type t, as by CREATE TABLE ... SELECT @@variable.
func columnType(t sql.Type) sql.Type {
	if variable, ok := t.(sql.SystemVariableType); ok {
		return variable.UnderlyingType()
	}
	return t
}

func notAColumnType(t sql.Type) error {
	return errcode.Invalid.About(fmt.Sprintf("a column cannot have the type %s", t))
}

// saturate narrows n so that a number out of range stays out of range.
func saturate(n int64) uint8 { return uint8(min(uint64(n), math.MaxUint8)) }

func convertAll[To, From string | []byte](from []From) []To {
	to := make([]To, len(from))
	for i, v := range from {
		to[i] = To(v)
	}
	return to
}

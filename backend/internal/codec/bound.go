package codec

import (
	"context"
	"math"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
)

// A bound of a range may be any value at all: 1.5 for an INT column, 300 for a
// TINYINT, a sentence for a CHAR(2). Converting it to the column's type would
// round or clip it, and move the bound past real values. So it is placed
// instead: next to a part, with a fit that says how the two relate.
type fit uint8

const (
	equal        fit = iota
	justAbove        // above the part, and below the next that can exist
	justBelow        // the other way round
	within           // among the values that a prefix index gives this part
	incomparable     // like NULL, neither above nor below anything
)

// place appends the part next to the bound v.
func (p *part) place(ctx context.Context, dst []byte, v any) ([]byte, fit, error) {
	v, err := sql.UnwrapAny(ctx, v)
	if err != nil {
		return nil, 0, err
	}
	if document, ok := v.(sql.JSONWrapper); ok && p.collation == nil {
		if v, err = document.ToInterface(ctx); err != nil {
			return nil, 0, err
		}
	}
	var f fit
	switch {
	case v == nil, p.class == classNull:
		f = incomparable
	case p.collation != nil:
		dst, f = p.placeString(ctx, dst, v)
	case p.unit != 0:
		dst, f = p.placeTime(ctx, dst, v)
	case p.holds(v):
		dst = p.append(dst, v)
	case p.class == classFloat:
		if v, f = convertBound(ctx, types.Float64, v); f == equal {
			dst = p.append(dst, v)
		}
	case p.code == sqltypes.Time:
		if v, f = convertBound(ctx, p.typ, v); f == equal {
			dst = p.append(dst, v)
		}
	default:
		dst, f = p.placeNumber(ctx, dst, v)
	}
	return dst, f, nil
}

// convertBound converts v as a comparison does, which forgives trailing junk.
func convertBound(ctx context.Context, t sql.Type, v any) (any, fit) {
	v, _, err := t.Convert(ctx, v)
	if v == nil || err != nil && !sql.ErrTruncatedIncorrect.Is(err) {
		return nil, incomparable
	}
	return v, equal
}

func (p *part) placeString(ctx context.Context, dst []byte, v any) ([]byte, fit) {
	var characters int
	if text, ok := v.(string); ok {
		dst, characters = appendWeights(dst, p.collation, text, p.length)
	} else if blob, f := convertBound(ctx, types.LongBlob, v); f == equal {
		dst, characters = appendWeights(dst, p.collation, blob.([]byte), p.length)
	} else {
		return dst, f
	}
	switch {
	case p.truncates && characters >= p.length:
		return dst, within
	case characters > p.length:
		return dst, justAbove
	}
	return dst, equal
}

func (p *part) placeTime(ctx context.Context, dst []byte, v any) ([]byte, fit) {
	t, ok := v.(time.Time)
	if !ok {
		var err error
		t, err = types.DatetimeMaxPrecision.ConvertWithoutRangeCheck(ctx, v)
		if err != nil && !sql.ErrTruncatedIncorrect.Is(err) {
			return dst, incomparable
		}
	}
	n, whole := p.units(t)
	if whole {
		return appendSigned(dst, n), equal
	}
	return appendSigned(dst, n), justAbove
}

// placeNumber places v in a column of integers, decimals, years, bits, enums or sets.
func (p *part) placeNumber(ctx context.Context, dst []byte, v any) ([]byte, fit) {
	if p.readsOwnWay(v) {
		if converted, f := convertBound(ctx, p.typ, v); f == equal {
			return p.append(dst, converted), equal
		}
		if p.code == sqltypes.Enum || p.code == sqltypes.Set {
			return appendSigned(dst, 0), justBelow // not a member
		}
	}
	if n, ok := Integer(v); ok && p.scale == 0 && p.code != sqltypes.Year {
		return appendSigned(dst, n), equal
	}
	number, ok := exactNumber(ctx, v)
	if !ok {
		return dst, incomparable
	}
	steps, f := wholeSteps(number, p.scale)
	if p.code == sqltypes.Year && f == equal && !number.Negative && steps.IsInt64() {
		if year, f := convertBound(ctx, p.typ, steps.Int64()); f == equal { // 99 means 1999
			return p.append(dst, year), equal
		}
	}
	return appendBigNumber(dst, number.Negative, steps), f
}

// readsOwnWay reports whether the column gives v a meaning other than its value as a number.
func (p *part) readsOwnWay(v any) bool {
	switch v.(type) {
	case string, []byte, time.Time:
		return p.code == sqltypes.Enum || p.code == sqltypes.Set || p.code == sqltypes.Bit || p.code == sqltypes.Year
	}
	return false
}

// exactNumber returns v as a finite decimal, without rounding.
func exactNumber(ctx context.Context, v any) (*apd.Decimal, bool) {
	switch v := v.(type) {
	case *apd.Decimal:
		return v, v.Form == apd.Finite
	case uint64:
		return types.DecimalFromUint64(v), true
	case int64:
		return apd.New(v, 0), true
	case int:
		return apd.New(int64(v), 0), true
	case []byte:
		return exactNumber(ctx, string(v))
	case string:
		if number, _, err := apd.NewFromString(strings.TrimSpace(v)); err == nil && number.Form == apd.Finite {
			return number, true
		}
	}
	double, f := convertBound(ctx, types.Float64, v)
	if f != equal || math.IsNaN(double.(float64)) {
		return nil, false
	}
	number, err := new(apd.Decimal).SetFloat64(max(-math.MaxFloat64, min(double.(float64), math.MaxFloat64)))
	return number, err == nil
}

// wholeSteps returns how many whole steps of 10^-scale lie between zero and
// number, and how number fits the last of them.
func wholeSteps(number *apd.Decimal, scale int32) (*apd.BigInt, fit) {
	beyond := justAbove
	if number.Negative {
		beyond = justBelow
	}
	shift := int64(number.Exponent) + int64(scale)
	switch digits := number.NumDigits() + shift; {
	case number.IsZero():
		return new(apd.BigInt), equal
	case digits <= 0:
		return new(apd.BigInt), beyond
	case digits > types.DecimalTypeMaxPrecision: // past every value of every column
		return powerOfTen(types.DecimalTypeMaxPrecision), beyond
	case shift >= 0:
		return new(apd.BigInt).Mul(&number.Coeff, powerOfTen(shift)), equal
	}
	steps, rest := new(apd.BigInt).QuoRem(&number.Coeff, powerOfTen(-shift), new(apd.BigInt))
	if rest.Sign() != 0 {
		return steps, beyond
	}
	return steps, equal
}

func powerOfTen(n int64) *apd.BigInt {
	return new(apd.BigInt).Exp(apd.NewBigInt(10), apd.NewBigInt(n), nil)
}

package codec

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"pgregory.net/rapid"
)

func (s Span) holds(key []byte) bool {
	return !s.Empty && bytes.Compare(s.From, key) <= 0 && (s.To == nil || bytes.Compare(key, s.To) < 0)
}

// wider returns a type that holds all of typ's values, and others between and beyond them.
func wider(typ sql.Type) sql.Type {
	switch text, isString := typ.(sql.StringType); {
	case isString:
		return types.CreateLongText(text.Collation())
	case types.IsFloat(typ):
		return types.Float64
	case types.IsInteger(typ), types.IsDecimal(typ):
		return types.MustCreateDecimalType(65, 1)
	case types.IsTime(typ):
		return types.DatetimeMaxPrecision
	}
	return typ
}

func drawCut(t *rapid.T, typ sql.Type, near any) sql.MySQLRangeCut {
	switch v := oneOf(t, near, near, drawValue(t, typ), drawValue(t, wider(typ))); {
	case v == nil:
		return oneOf[sql.MySQLRangeCut](t, sql.BelowNull{}, sql.AboveNull{}, sql.AboveAll{})
	case draw(t, rapid.Bool()):
		return sql.Below{Key: v}
	default:
		return sql.Above{Key: v}
	}
}

func drawRange(t *rapid.T, of []sql.Type, near sql.Row) sql.MySQLRange {
	r := make(sql.MySQLRange, between(t, 1, len(of)))
	for i := range r {
		r[i] = oneOf(t,
			sql.MySQLRangeColumnExpr{LowerBound: drawCut(t, of[i], near[i]), UpperBound: drawCut(t, of[i], near[i])},
			sql.ClosedRangeColumnExpr(near[i], near[i], of[i]), sql.AllRangeColumnExpr(of[i]), sql.NullRangeColumnExpr(of[i]))
	}
	return r
}

// inRange is the model: go-mysql-server's own comparison of cuts, in a type that rounds nothing.
func inRange(r sql.MySQLRange, of []sql.Type, row sql.Row) bool {
	for i, column := range r {
		var below, above sql.MySQLRangeCut = sql.Below{Key: row[i]}, sql.Above{Key: row[i]}
		if row[i] == nil {
			below, above = sql.BelowNull{}, sql.AboveNull{}
		}
		if must(column.LowerBound.Compare(ctx, below, wider(of[i]))) > 0 ||
			must(column.UpperBound.Compare(ctx, above, wider(of[i]))) < 0 {
			return false
		}
	}
	return true
}

func TestSpansHoldWhatTheirRangesMatch(t *testing.T) {
	for _, first := range indexableTypes() {
		t.Run(first.String(), rapid.MakeCheck(func(t *rapid.T) {
			of := []sql.Type{first, oneOf(t, indexableTypes()...)}
			k := must(NewKey([]Part{{0, of[0], between(t, 0, 3)}, {1, of[1], between(t, 0, 3)}}))
			rows := []sql.Row{drawRow(t, of), drawRow(t, of), drawRow(t, of)}
			rows = append(rows, sql.Row{rows[0][0], rows[1][1]})
			ranges := []sql.MySQLRange{drawRange(t, of, rows[0]), drawRange(t, of, oneOf(t, rows...))}
			spans := must(k.Spans(ctx, ranges))
			for _, row := range rows {
				key := append(encode(k, row...), drawBytes(t, 2)...)
				matches := false
				for _, r := range ranges {
					want, s := inRange(r, of, row), must(k.span(ctx, r))
					matches = matches || want
					if must(must(k.Matcher(ctx, []sql.MySQLRange{r})).Matches(ctx, row)) != want || want && !s.holds(key) || s.Exact && s.holds(key) && !want {
						t.Fatalf("%#v, key %x, in %v: want %v; span %+v", row, key, r, want, s)
					}
					if s.Point && s.holds(key) && (!bytes.Equal(s.From, encode(k, row...)) || slices.Contains(row, nil)) {
						t.Fatalf("%+v is no point: it holds %#v", s, row)
					}
				}
				holding := slices.DeleteFunc(slices.Clone(spans), func(s Span) bool { return !s.holds(key) })
				if len(holding) > 1 || matches && len(holding) == 0 || !matches && len(holding) == 1 && holding[0].Exact {
					t.Fatalf("%#v, matching %v, is in %+v", row, matches, holding)
				}
			}
			if !slices.IsSortedFunc(spans, func(a, b Span) int { return bytes.Compare(a.From, b.From) }) {
				t.Fatalf("out of order: %+v", spans)
			}
		}))
	}
}

func TestAwkwardBounds(t *testing.T) {
	money := types.MustCreateColumnDecimalType(4, 2)
	enum := types.MustCreateEnumType([]string{"z", "a"}, sql.Collation_utf8mb4_0900_ai_ci)
	for _, c := range []struct {
		typ          sql.Type
		value, bound any
		want         string // how the value compares with the bound
	}{
		{types.Int8, 127, int64(300), "<"},
		{types.Int8, -128, -1e300, ">"},
		{types.Uint8, 0, int8(-1), ">"},
		{types.Uint64, uint64(math.MaxUint64), math.Inf(1), "<"},
		{types.Int64, math.MaxInt64, uint64(math.MaxUint64), "<"},
		{types.Int64, 1<<53 + 1, "9007199254740993", "="},
		{types.Int32, 1, 1.5, "<"},
		{types.Int32, 2, 1.5, ">"},
		{types.Int32, -1, float32(-1.5), ">"},
		{types.Int32, 0, apd.New(-1, -9000), ">"},
		{types.Int32, 12, "12 monkeys", "="},
		{types.Int32, 0, "monkeys", "="},
		{types.Int32, 1, true, "="},
		{types.Int32, 3, types.JSONDocument{Val: 3.0}, "="},
		{types.Int32, 0, nil, ""},
		{types.Int32, 0, math.NaN(), ""},
		{money, "1.10", 1.1, "="},
		{money, "1.10", "1.101", "<"},
		{money, "99.99", int64(100), "<"},
		{types.Float64, 2, "2", "="},
		{types.Year, 1999, int64(99), "="},
		{types.Year, 2155, int64(3000), "<"},
		{types.Year, 2000, 2000.5, "<"},
		{types.Date, "2020-01-01", "2020-01-01 10:00:00", "<"},
		{types.Datetime, "2020-01-01", "2020-01-01", "="},
		{types.Timestamp, "2020-01-01", "1800-01-01", ">"},
		{types.Date, "2020-01-01", "never", ""},
		{types.Time, "10:00:00", "10:00:01", "<"},
		{enum, "a", "A", "="},
		{enum, "a", int64(1), ">"},
		{enum, "z", "absent", ">"},
		{types.MustCreateBitType(3), 7, int64(8), "<"},
		{varchar(2, sql.Collation_utf8mb4_0900_ai_ci), "ab", "ABC", "<"},
		{varchar(2, sql.Collation_utf8mb4_0900_ai_ci), "ac", "ABC", ">"},
		{varchar(2, sql.Collation_utf8mb4_0900_ai_ci), "é", []byte("E"), "="},
		{types.MustCreateBinary(sqltypes.Binary, 2), "a", "a", ">"},
	} {
		k, got := keyOf(c.typ), ""
		for order, column := range map[string]sql.MySQLRangeColumnExpr{
			"<": {LowerBound: sql.AboveNull{}, UpperBound: sql.Below{Key: c.bound}},
			"=": {LowerBound: sql.Below{Key: c.bound}, UpperBound: sql.Above{Key: c.bound}},
			">": {LowerBound: sql.Above{Key: c.bound}, UpperBound: sql.AboveAll{}},
		} {
			if s := must(k.span(ctx, sql.MySQLRange{column})); s.holds(encode(k, c.value)) && s.Exact && s.Point == (order == "=") {
				got += order
			}
		}
		if got != c.want {
			t.Errorf("%s: %v against %#v gives %q, want %q", c.typ, c.value, c.bound, got, c.want)
		}
	}
}

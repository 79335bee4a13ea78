package codec

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"pgregory.net/rapid"

	"github.com/hamaldb/hamal/internal/errcode"
)

var ctx = context.Background()

func layoutOf(of ...sql.Type) *Layout {
	columns := make([]Column, len(of))
	for i, typ := range of {
		columns[i].Type = typ
	}
	return must(NewLayout(columns))
}

func TestRowsRoundTripThroughAnyProjection(t *testing.T) {
	all := allTypes()
	rapid.Check(t, func(t *rapid.T) {
		of := append(listOf(t, 20, func() sql.Type { return oneOf(t, all...) }), types.JSON)
		row := drawRow(t, of)
		old := between(t, 0, len(of)) // the columns from here on were added later
		columns, want := make([]Column, len(of)), row.Copy()
		for i, typ := range of {
			columns[i] = Column{Type: typ}
			if i >= old {
				columns[i].Added = must(EncodeValue(ctx, typ, row[i]))
			}
		}
		tuple := must(must(NewLayout(columns[:old])).Append(ctx, []byte("kept"), row[:old]))[len("kept"):]

		l := must(NewLayout(columns))
		chosen := listOf(t, 6, func() int { return between(t, 0, len(of)-1) })
		whole, some, sparse := must(l.Decode(tuple)), must(l.Project(chosen).Decode(tuple)), must(l.Sparse(chosen).Decode(tuple))
		clear(tuple) // nothing decoded may point into it

		if !sameValue(whole, want) {
			t.Fatalf("got %#v\nwant %#v", whole, want)
		}
		for i, column := range chosen {
			if !sameValue(some[i], want[column]) || !sameValue(sparse[column], want[column]) {
				t.Fatalf("column %d is %#v projected and %#v sparse, want %#v", column, some[i], sparse[column], want[column])
			}
		}
	})
}

func TestRowBytesNeverChange(t *testing.T) {
	l := layoutOf(types.Int32, types.Uint64, types.Text, types.Float64, types.MustCreateColumnDecimalType(5, 2),
		types.Date, types.Datetime, types.JSON, types.GeometryType{}, types.Text, types.Blob)
	day := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	row := sql.Row{int32(-2), uint64(256), "hi", 1.0, apd.New(-150, -2), day, day,
		types.JSONDocument{Val: map[string]any{"a": []any{int64(1), nil}}}, types.Point{X: 2}, nil, make([]byte, 254)}
	want := "0b" + "0203" + "030100" + "036869" + "093ff0000000000000" + "030196" + "03559a" + "0570da8700" +
		"0a0b0101610a02030200" + "0501004000" + "00" + "fffe0100" + strings.Repeat("00", 254)
	if got := hex.EncodeToString(must(l.Append(ctx, nil, row))); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestTheLongestValueEndsTheRow(t *testing.T) {
	l := layoutOf(types.Text, types.LongBlob, types.Int64, types.JSON)
	blob := bytes.Repeat([]byte("0123456789"), 10000)
	for _, size := range []int{0, 253, 254, 5000} {
		text := strings.Repeat("x", size)
		if !bytes.HasSuffix(must(l.Append(ctx, nil, sql.Row{text, blob, int64(size), types.JSONDocument{Val: text}})), blob) {
			t.Errorf("values of %d bytes displace the blob", size)
		}
	}
}

func TestForeignValuesAreConvertedOrRefused(t *testing.T) {
	const big = `[9007199254740993, 18446744073709551615, 1.5, 2]`
	exact := types.JSONDocument{Val: []any{int64(9007199254740993), uint64(18446744073709551615), 1.5, 2.0}}
	var deep any
	for range maxDepth + 1 {
		deep = []any{deep}
	}
	for _, c := range []struct {
		typ      sql.Type
		in, want any // nil: refused
	}{
		{types.Int8, int64(7), int8(7)},
		{types.Int8, int64(300), nil},
		{types.Text, []byte("abc"), "abc"},
		{types.Blob, "abc", []byte("abc")},
		{types.MustCreateColumnDecimalType(4, 2), apd.New(1, 0), apd.New(100, -2)},
		{types.MustCreateColumnDecimalType(4, 2), apd.New(10000, -2), nil},
		{types.JSON, big, exact},
		{types.JSON, types.NewLazyJSONDocument([]byte(big)), exact},
		{types.JSON, types.JSONDocument{Val: []string{"a"}}, types.JSONDocument{Val: []any{"a"}}},
		{types.JSON, "[1] 2", nil},
		{types.JSON, types.JSONDocument{Val: deep}, nil},
		{types.Null, int8(1), nil},
	} {
		l := layoutOf(c.typ)
		tuple, err := l.Append(ctx, nil, sql.Row{c.in})
		if (err != nil) != (c.want == nil) {
			t.Errorf("a %T into %s: error %v", c.in, c.typ, err)
		} else if err == nil && !sameValue(must(l.Decode(tuple))[0], c.want) {
			t.Errorf("%v into %s gave %v", c.in, c.typ, must(l.Decode(tuple)))
		}
	}
}

func FuzzRow(f *testing.F) {
	all := allTypes()
	for i, typ := range all {
		value := rapid.Custom(func(t *rapid.T) sql.Row { return drawRow(t, []sql.Type{typ, types.Blob}) })
		for seed := range 3 {
			tuple := must(layoutOf(typ, types.Blob).Append(ctx, nil, value.Example(seed)))
			f.Add(uint8(i), tuple)
			f.Add(uint8(i), tuple[:len(tuple)/2])
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, tuple []byte) {
		_, err := layoutOf(all[int(which)%len(all)], types.Blob).Decode(tuple)
		if err != nil && !errors.Is(err, errcode.Damaged) {
			t.Fatalf("damage is reported as %v", err)
		}
	})
}

func BenchmarkRow(b *testing.B) {
	l := layoutOf(types.Int32, types.Int32, types.Text, types.Text)
	row := sql.Row{int32(123456), int32(50000), strings.Repeat("c", 119), strings.Repeat("p", 59)}
	tuple := must(l.Append(ctx, nil, row))
	b.Run("encode", func(b *testing.B) {
		for b.Loop() {
			tuple = must(l.Append(ctx, tuple[:0], row))
		}
	})
	for name, p := range map[string]*Projection{"decode all": l.whole, "decode one": l.Project([]int{1})} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(p.Decode(tuple))
			}
		})
	}
}

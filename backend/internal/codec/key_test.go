package codec

import (
	"bytes"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"math"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"pgregory.net/rapid"

	"github.com/hamaldb/hamal/internal/errcode"
)

func keyOf(of ...sql.Type) *Key {
	parts := make([]Part, len(of))
	for i, typ := range of {
		parts[i] = Part{Column: i, Type: typ}
	}
	return must(NewKey(parts))
}

func encode(k *Key, values ...any) (key []byte) {
	for i, v := range values {
		key = k.parts[i].append(key, must(k.parts[i].admit(ctx, v)))
	}
	return key
}

func varchar(length int64, collation sql.CollationID) sql.Type {
	return types.MustCreateString(sqltypes.VarChar, length, collation)
}

// compareValues is the type's own order, with NULL first.
func compareValues(typ sql.Type, a, b any) int {
	if hasNull, order := types.CompareNulls(a, b); hasNull {
		return -order
	}
	return must(typ.Compare(ctx, a, b))
}

func eachCollation(fn func(sql.Collation)) {
	for all := sql.NewCollationsIterator(); ; {
		c, ok := all.Next()
		if !ok {
			return
		}
		if c.Sorter != nil && c.CharacterSet.Encoder() != nil {
			fn(c)
		}
	}
}

func TestKeysSortAsTheirValuesAndDecode(t *testing.T) {
	for _, first := range indexableTypes() {
		t.Run(first.String(), rapid.MakeCheck(func(t *rapid.T) {
			of := []sql.Type{first, oneOf(t, indexableTypes()...)}
			k, a, b := keyOf(of...), drawRow(t, of), drawRow(t, of)
			if draw(t, rapid.Bool()) {
				b[0] = a[0]
			}
			want := compareValues(of[0], a[0], b[0])
			if want == 0 {
				want = compareValues(of[1], a[1], b[1])
			}
			key, hasNull, err := k.Append(ctx, nil, a)
			if got := bytes.Compare(key, encode(k, b...)); err != nil || got != want {
				t.Fatalf("%#v against %#v gives %d, want %d (%v)", a, b, got, want, err)
			}
			if hasNull != (a[0] == nil || a[1] == nil) || len(key) > k.MaxSize() || !bytes.HasPrefix(key, encode(k, a[0])) {
				t.Fatalf("%#v has the key %x, hasNull %v", a, key, hasNull)
			}

			got := make(sql.Row, 2)
			if rest := must(k.Decode(got, append(key, "rest"...))); string(rest) != "rest" {
				t.Fatalf("%q follows the key", rest)
			}
			for i := range got {
				if k.Decodable(i) && !sameValue(got[i], a[i]) {
					t.Fatalf("%#v decodes as %#v", a[i], got[i])
				}
			}
		}))
	}
}

// The weights come from go-mysql-server. If an upgrade changes one, stored
// indexes are out of order, and the checksum here is the warning.
func TestEveryCollation(t *testing.T) {
	sum := crc32.NewIEEE()
	eachCollation(func(c sql.Collation) {
		if c.ID == sql.Collation_binary {
			return
		}
		typ := varchar(1, c.ID)
		k, heaviest := keyOf(typ), int32(utf8.MaxRune)
		if c.CharacterSet.MaxLength() == 1 {
			heaviest = math.MaxUint8
		}
		previous := ""
		for r := rune(0); r <= utf8.MaxRune; r += 1 + r/512 {
			if w := c.Sorter(r); w < 0 || w > heaviest && w != math.MaxInt32 {
				t.Fatalf("%s gives %U the weight %d", c.Name, r, w)
			}
			key := encode(k, string(r))
			if bytes.Compare(encode(k, previous), key) != compareValues(typ, previous, string(r)) || len(key) > k.MaxSize() {
				t.Fatalf("%s: %q has the key %x, and %q has %x", c.Name, previous, encode(k, previous), string(r), key)
			}
			previous = string(r)
			sum.Write(key)
		}
	})
	if got := sum.Sum32(); got != 0x80c1d6b6 {
		t.Errorf("the keys have changed: their checksum is %#x", got)
	}
}

func TestTheWidestKeysFit(t *testing.T) {
	eachCollation(func(c sql.Collation) {
		characters := MaxKeyWidth / c.CharacterSet.MaxLength()
		for _, parts := range []int64{1, MaxKeyParts} {
			var of []sql.Type
			for range parts {
				of = append(of, varchar(characters/parts, c.ID))
			}
			if k := keyOf(of...); k.Width() != MaxKeyWidth || k.MaxSize() > 4000 {
				t.Errorf("%s in %d parts: width %d, size %d", c.Name, parts, k.Width(), k.MaxSize())
			}
		}
	})
	// The narrowest parts have the most overhead.
	of := []sql.Type{types.MustCreateBinary(sqltypes.VarBinary, MaxKeyWidth-MaxKeyParts+1)}
	for len(of) < MaxKeyParts {
		of = append(of, types.MustCreateColumnDecimalType(1, 0))
	}
	if k := keyOf(of...); k.Width() != MaxKeyWidth || k.MaxSize() > 4000 {
		t.Errorf("width %d, size %d", k.Width(), k.MaxSize())
	}
}

func TestKeyBytesNeverChange(t *testing.T) {
	for _, c := range []struct {
		typ  sql.Type
		v    any
		want string
	}{
		{types.Int32, nil, "00"},
		{types.Int32, -256, "7efeff"},
		{types.Int64, 0, "80"},
		{types.Uint64, 256, "820100"},
		{types.MustCreateColumnDecimalType(5, 2), apd.New(15, -1), "8196"},
		{types.Float64, 1.0, "01bff0000000000000"},
		{types.Date, "1970-01-02", "8101"},
		{types.Blob, "\x00\xff", "01c08040"},
		{varchar(9, sql.Collation_utf8mb4_0900_bin), "aé", "4462006a01"},
	} {
		if got := hex.EncodeToString(encode(keyOf(c.typ), c.v)); got != c.want {
			t.Errorf("%v as %s is %s, want %s", c.v, c.typ, got, c.want)
		}
	}
}

func TestASCIITakesAByteACharacter(t *testing.T) {
	const text = "Ordinary text, 100% ASCII: user@example.com"
	if key := encode(keyOf(varchar(99, sql.Collation_utf8mb4_0900_ai_ci)), text); len(key) != len(text)+1 {
		t.Errorf("%d characters take %d bytes", len(text), len(key))
	}
}

func TestTypesWithoutOrderAreRefused(t *testing.T) {
	for _, typ := range []sql.Type{types.JSON, types.PointType{}, types.VectorType{Dimensions: 2}} {
		if _, err := NewKey([]Part{{Type: typ}}); !errors.Is(err, errcode.Invalid) {
			t.Errorf("%s: %v", typ, err)
		}
	}
}

func FuzzKey(f *testing.F) {
	var keys []*Key
	for i, typ := range indexableTypes() {
		of := []sql.Type{typ, types.Int32}
		keys = append(keys, keyOf(of...))
		key := encode(keys[i], rapid.Custom(func(t *rapid.T) sql.Row { return drawRow(t, of) }).Example(i)...)
		f.Add(uint8(i), key)
		f.Add(uint8(i), key[:len(key)/2])
	}
	f.Fuzz(func(t *testing.T, which uint8, key []byte) {
		rest, err := keys[int(which)%len(keys)].Decode(make(sql.Row, 2), key)
		if err != nil && !errors.Is(err, errcode.Damaged) || !bytes.HasSuffix(key, rest) {
			t.Fatalf("rest %x, error %v", rest, err)
		}
	})
}

func BenchmarkKey(b *testing.B) {
	k := keyOf(types.Int32, varchar(40, sql.Collation_utf8mb4_0900_ai_ci))
	row := sql.Row{int32(123456), strings.Repeat("name ", 6)}
	b.Run("encode", func(b *testing.B) {
		for key := []byte(nil); b.Loop(); {
			key, _, _ = k.Append(ctx, key[:0], row)
		}
	})
	b.Run("span", func(b *testing.B) {
		r := sql.MySQLRange{sql.ClosedRangeColumnExpr(row[0], row[0], types.Int32)}
		for b.Loop() {
			must(k.span(ctx, r))
		}
	})
}

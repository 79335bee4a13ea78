package codec

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/internal/wire"
)

// A JSON value is stored as a tag and its content, not as text, because text
// cannot tell the integer 1 from the double 1 or the decimal 1.0.
const (
	jsonNull uint8 = iota
	jsonFalse
	jsonTrue
	jsonInt
	jsonUint
	jsonDouble
	jsonFloat
	jsonDecimal
	jsonString
	jsonTime
	jsonArray
	jsonObject
)

// maxDepth is how deeply JSON values and geometry collections may nest.
const maxDepth = 1000

func tooDeep(what string) error {
	return fmt.Errorf("the %s exceeds the maximum depth of %d", what, maxDepth)
}

// appendJSON appends v, which lies inside depth arrays and objects.
func appendJSON(ctx context.Context, dst []byte, v any, depth int) (_ []byte, err error) {
	if depth > maxDepth {
		return nil, tooDeep("JSON document")
	}
	switch v := v.(type) {
	case nil:
		return append(dst, jsonNull), nil
	case bool:
		if v {
			return append(dst, jsonTrue), nil
		}
		return append(dst, jsonFalse), nil
	case int, int8, int16, int32, int64:
		return wire.AppendUint(append(dst, jsonInt), zigzag(reflect.ValueOf(v).Int())), nil
	case uint, uint8, uint16, uint32, uint64:
		return wire.AppendUint(append(dst, jsonUint), reflect.ValueOf(v).Uint()), nil
	case float64:
		return appendDouble(append(dst, jsonDouble), v), nil
	case float32:
		return appendDouble(append(dst, jsonFloat), float64(v)), nil
	case *apd.Decimal:
		return appendString(append(dst, jsonDecimal), v.String()), nil
	case string:
		return appendString(append(dst, jsonString), v), nil
	case time.Time:
		return wire.AppendUint(append(dst, jsonTime), zigzag(v.UnixMicro())), nil
	case []any:
		dst = wire.AppendUint(append(dst, jsonArray), len(v))
		for _, element := range v {
			if dst, err = appendJSON(ctx, dst, element, depth+1); err != nil {
				return nil, err
			}
		}
		return dst, nil
	case map[string]any:
		// In order of name, so that equal documents have equal bytes.
		dst = wire.AppendUint(append(dst, jsonObject), len(v))
		for _, name := range slices.Sorted(maps.Keys(v)) {
			if dst, err = appendJSON(ctx, appendString(dst, name), v[name], depth+1); err != nil {
				return nil, err
			}
		}
		return dst, nil
	}
	if v, err = plainJSON(ctx, v); err != nil {
		return nil, err
	}
	return appendJSON(ctx, dst, v, depth)
}

// plainJSON brings v a step closer to the types that appendJSON knows.
func plainJSON(ctx context.Context, v any) (any, error) {
	var text []byte
	var err error
	switch v := v.(type) {
	case json.Number:
		return plainNumber(v)
	case types.JSONBytes: // its own ToInterface would round large integers
		text, err = v.GetBytes(ctx)
	case sql.JSONWrapper:
		return v.ToInterface(ctx)
	default:
		text, err = types.JsonToMySqlBytes(ctx, types.JSONDocument{Val: v})
	}
	if err != nil {
		return nil, err
	}
	return parseJSON(text)
}

// plainNumber returns a double, as go-mysql-server does for every number that
// it parses, unless that would change an integer.
func plainNumber(n json.Number) (any, error) {
	const exact = 1 << 53
	if i, err := n.Int64(); err == nil {
		if i < -exact || i > exact {
			return i, nil
		}
	} else if u, err := strconv.ParseUint(n.String(), 10, 64); err == nil {
		return u, nil
	}
	return n.Float64()
}

// parseJSON parses text, leaving its numbers as json.Number.
func parseJSON(text []byte) (any, error) {
	if err := json.Unmarshal(text, new(json.RawMessage)); err != nil {
		return nil, sql.ErrInvalidJson.New(err.Error())
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var document types.JSONDocument
	err := decoder.Decode(&document.Val)
	return document, err
}

func decodeJSON(b []byte) (any, error) {
	r := wire.NewReader(b)
	v, ok := readJSON(&r, 0)
	if !ok || r.More() {
		return nil, malformed("JSON value")
	}
	return types.JSONDocument{Val: v}, nil
}

func readJSON(r *wire.Reader, depth int) (v any, ok bool) {
	tag := r.Uint()
	if depth > maxDepth || tag > uint64(jsonObject) {
		return nil, false
	}
	switch uint8(tag) {
	case jsonFalse:
		v = false
	case jsonTrue:
		v = true
	case jsonInt:
		v = unzigzag(r.Uint())
	case jsonUint:
		v = r.Uint()
	case jsonDouble:
		v = readDouble(r)
	case jsonFloat:
		v = float32(readDouble(r))
	case jsonDecimal:
		decimal, _, err := apd.NewFromString(string(r.Bytes()))
		return decimal, err == nil
	case jsonString:
		v = string(r.Bytes())
	case jsonTime:
		v = time.UnixMicro(unzigzag(r.Uint())).UTC()
	case jsonArray:
		return readList(r, func() (any, bool) { return readJSON(r, depth+1) })
	case jsonObject:
		object := map[string]any{}
		for range r.Count() {
			name := string(r.Bytes())
			if object[name], ok = readJSON(r, depth+1); !ok {
				return nil, false
			}
		}
		v = object
	}
	return v, r.Err() == nil
}

// readList reads a count and that many elements. The count may be damaged, so
// it is not trusted with an allocation.
func readList[T any](r *wire.Reader, read func() (T, bool)) ([]T, bool) {
	count := r.Count()
	list := make([]T, 0, min(count, 64))
	for range count {
		element, ok := read()
		if !ok {
			return nil, false
		}
		list = append(list, element)
	}
	return list, r.Err() == nil
}

func appendString(dst []byte, s string) []byte { return append(wire.AppendUint(dst, len(s)), s...) }

// appendDouble reverses the bytes, which makes round numbers short varints.
func appendDouble(dst []byte, f float64) []byte {
	return wire.AppendUint(dst, bits.ReverseBytes64(math.Float64bits(f)))
}

func readDouble(r *wire.Reader) float64 { return math.Float64frombits(bits.ReverseBytes64(r.Uint())) }

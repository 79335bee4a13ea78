package cache

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

// A column has few enough usual values that statements meet rows.
type column struct {
	name  string
	usual []any
}

// A number is a literal that has no Go type. It is bound as a string.
type number string

var (
	smallIntegers = []any{0, 1, 2, 3, 4, 5, 7, 100}
	words         = []any{"", "a", "A", "ab", "aB ", "b", "é", "e", "E", "it's", "a%", "ß", "10", "zzzzzz"}

	patterns = []any{"a%", "A_", "%b", "e%", "a\\%", "a!%", "it's", "z%z", "%", "1%", "o%"}

	awkward = []any{
		nil, -1, 127, 128, 200, -129, -200, -40000, 255, 256, 70000, 1 << 31, 1<<53 + 1, math.MaxInt64, math.MinInt64, uint64(math.MaxUint64),
		2.0, 2.5, -0.5, 1e15, 1e300, number("3.0"), number("1.555"), number("-2.50"), number("99999999.5"), number("0.00"), number("007"),
		"3", "03", " 3", "3x", "-0", "1.5", "1e2", "x", "", "longer than any column", "\xff", "a\x00b", `back\slash`, "😀",
		"2024-02-30", "2024-2-3", "0000-00-00", "2024-01-02 03:04:05.5", "2024-01-02 24:00:00", "1969-12-31 23:59:59", "2024-01-02T00:00:00", 20240102,
	}
)

func pick[T any](r *rand.Rand, from []T) T { return from[r.IntN(len(from))] }

// spell writes a value as a literal.
func spell(v any) string {
	switch v := v.(type) {
	case nil:
		return "NULL"
	case string:
		return "'" + strings.NewReplacer(`\`, `\\`, "'", "''", "\x00", `\0`).Replace(v) + "'"
	case float64:
		return strconv.FormatFloat(v, 'e', -1, 64)
	}
	return fmt.Sprint(v)
}

// inline puts the values in a statement's text.
func inline(text string, args []any) string {
	var b strings.Builder
	for i, piece := range strings.Split(text, "?") {
		if b.WriteString(piece); i < len(args) {
			b.WriteString(spell(args[i]))
		}
	}
	return b.String()
}

package direct

import (
	"bytes"
	"math"
	"time"
	"unicode/utf8"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/protocol"
)

// A constant is a value that a column is compared with. A run puts it in a slot,
// stored as the column would store it.
type constant struct {
	slot     int
	column   *column
	argument int      // or -1
	formula  *formula // otherwise; it reads no column
}

// constant returns the slot for e, or -1 if it depends on a row.
func (c *compiler) constant(e sql.Expression, like *column) int {
	k := constant{column: like, argument: argument(e)}
	if k.argument < 0 {
		if k.formula = c.formula(e); len(k.formula.reads) > 0 || k.formula.aggregated {
			return -1
		}
	}
	k.slot = c.newSlot()
	c.plan.constants = append(c.plan.constants, k)
	return k.slot
}

func (r *Runner) bindConstant(k *constant) (ok bool) {
	var a protocol.Argument
	if k.argument >= 0 {
		a = r.arguments[k.argument]
	} else if v, err := r.evaluate(k.formula); err == nil {
		a = argumentOf(v, k.column)
	}
	// A decimal and a string or a float would be compared as floats.
	if k.column.family == decimal && (a.Kind == protocol.String || a.Kind == protocol.Float) {
		return false
	}
	r.fields[k.slot], ok = r.exactly(k.column, a)
	return ok
}

// argumentOf returns a formula's value as an argument, or else a NULL.
func argumentOf(v any, meets *column) protocol.Argument {
	if n, ok := backend.Integer(v); ok {
		return protocol.Argument{Kind: protocol.Signed, Bits: uint64(n)}
	}
	switch v := v.(type) {
	case bool:
		if v {
			return protocol.Argument{Kind: protocol.Signed, Bits: 1}
		}
		return protocol.Argument{Kind: protocol.Signed}
	case float64:
		return protocol.Argument{Kind: protocol.Float, Bits: math.Float64bits(v)}
	case string:
		if meets.family == text {
			return protocol.Argument{Kind: protocol.String, Bytes: []byte(v)}
		}
	case *apd.Decimal:
		return protocol.Argument{Kind: protocol.Decimal, Bytes: v.Append(nil, 'f')}
	case time.Time:
		if meets.family == temporal && v.Location() == time.UTC && v.Nanosecond()%1000 == 0 {
			return protocol.Argument{Kind: protocol.String, Bytes: v.AppendFormat(nil, "2006-01-02 15:04:05.999999")}
		}
	}
	return protocol.Argument{}
}

// exactly returns the field that holds a, if the column can hold it with no
// rounding, padding or doubt about what it means. A NULL has no field.
func (r *Runner) exactly(c *column, a protocol.Argument) (field []byte, ok bool) {
	var steps int64
	switch c.family {
	case text, binary:
		if len(a.Bytes) == 0 {
			a.Bytes = r.since(len(r.bytes))
		}
		return a.Bytes, a.Kind == protocol.String && c.holdsString(a.Bytes)
	case signed, unsigned, decimal:
		steps, ok = stepsOf(a, c.scale)
	case temporal:
		steps, ok = microsOf(a)
		steps, ok = steps/c.unit, ok && steps%c.unit == 0
	}
	if !ok || steps < c.least || steps > c.most {
		return nil, false
	}
	start := len(r.bytes)
	r.bytes = c.form.AppendSteps(r.bytes, steps)
	return r.since(start), true
}

func (c *column) holdsString(s []byte) bool {
	length := len(s)
	if c.family == text {
		if !utf8.Valid(s) || c.asciiOnly && utf8.RuneCount(s) != length {
			return false
		}
		if int64(length) > c.most && !c.countsBytes {
			length = utf8.RuneCount(s)
		}
	}
	return int64(length) >= c.least && int64(length) <= c.most
}

func convertsCleanly(a protocol.Argument) bool {
	_, decimals, _ := bytes.Cut(a.Bytes, []byte("."))
	_, isNumber := parseSteps(a.Bytes, len(decimals))
	_, isTime := microsOf(a)
	return a.Kind != protocol.String || isNumber || isTime
}

// floatDigits is how many digits a float keeps, and so how many a number may
// have if GMS would make a float of it.
const floatDigits = 15

// stepsOf returns a number in units of 10^-scale.
func stepsOf(a protocol.Argument, scale int) (steps int64, ok bool) {
	steps = int64(a.Bits)
	switch a.Kind {
	case protocol.Signed:
	case protocol.Unsigned:
		if steps < 0 {
			return 0, false
		}
	case protocol.Float:
		f := math.Float64frombits(a.Bits)
		if steps = int64(f); math.Abs(f) >= 1e15 || math.Float64bits(float64(steps)) != a.Bits {
			return 0, false
		}
	case protocol.Decimal, protocol.String:
		return parseSteps(a.Bytes, scale)
	default:
		return 0, false
	}
	return scaleUp(steps, scale)
}

func scaleUp(n int64, digits int) (scaled int64, ok bool) {
	for range digits {
		if n > math.MaxInt64/10 || n < math.MinInt64/10 {
			return 0, false
		}
		n *= 10
	}
	return n, true
}

// parseSteps reads [-]digits[.digits], with no more decimals than the scale.
func parseSteps(s []byte, scale int) (steps int64, ok bool) {
	negative := len(s) > 0 && s[0] == '-'
	if negative {
		s = s[1:]
	}
	decimals := 0
	for i, c := range s {
		if c == '.' && decimals == 0 && i > 0 && i < len(s)-1 {
			decimals = len(s) - 1 - i
		} else if steps = 10*steps + int64(c-'0'); c-'0' > 9 {
			return 0, false
		}
	}
	if len(s) == 0 || len(s) > floatDigits || decimals > scale || negative && steps == 0 {
		return 0, false
	}
	if negative {
		steps = -steps
	}
	return scaleUp(steps, scale-decimals)
}

// microsOf reads YYYY-MM-DD[ hh:mm:ss[.ffffff]], as microseconds since 1970.
func microsOf(a protocol.Argument) (micros int64, ok bool) {
	const pattern, dateLength, secondsLength = "0000-00-00 00:00:00.000000", 10, 19
	s := a.Bytes
	if a.Kind != protocol.String || len(s) > len(pattern) || len(s) != dateLength && len(s) != secondsLength && len(s) <= secondsLength+1 {
		return 0, false
	}
	var parts [7]int
	part := 0
	for i := range len(pattern) {
		c := pattern[i]
		if i < len(s) {
			c = s[i]
		}
		switch {
		case pattern[i] == '0' && c-'0' <= 9:
			parts[part] = 10*parts[part] + int(c-'0')
		case c == pattern[i]:
			part++
		default:
			return 0, false
		}
	}
	t := time.Date(parts[0], time.Month(parts[1]), parts[2], parts[3], parts[4], parts[5], 0, time.UTC)
	_, month, day := t.Date()
	return t.UnixMicro() + int64(parts[6]), int(month) == parts[1] && day == parts[2] && parts[3] < 24 && parts[4] < 60 && parts[5] < 60
}

package clock

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

type function struct {
	name   string
	arity  int
	result sql.Type // nil if it follows the first argument
	eval   func(*arguments) any
}

func (f function) bind(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	if len(children) != f.arity {
		return nil, sql.ErrInvalidArgumentNumber.New(f.name, f.arity, len(children))
	}
	return &call{f, children}, nil
}

// A call gives NULL if an argument is NULL, or is not what the function takes.
type call struct {
	function
	children []sql.Expression
}

func (c *call) Children() []sql.Expression   { return c.children }
func (c *call) IsNullable(*sql.Context) bool { return true }

// IsNonDeterministic is true of the functions that read the clock.
func (c *call) IsNonDeterministic() bool { return c.arity == 0 }

func (c *call) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return c.bind(ctx, children...)
}

func (c *call) Resolved() bool {
	return !slices.ContainsFunc(c.children, func(e sql.Expression) bool { return !e.Resolved() })
}

func (c *call) String() string {
	texts := make([]string, len(c.children))
	for i, child := range c.children {
		texts[i] = child.String()
	}
	return c.name + "(" + strings.Join(texts, ",") + ")"
}

func (c *call) Type(ctx *sql.Context) sql.Type {
	if c.result != nil {
		return c.result
	}
	switch first := c.children[0].Type(ctx); {
	case types.IsDateType(first):
		return types.Datetime
	case types.IsTime(first), types.IsTimespan(first):
		return first
	}
	return types.LongText
}

func (c *call) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	a := arguments{ctx: ctx, result: c.Type(ctx)}
	for _, child := range c.children {
		value, err := child.Eval(ctx, row)
		if err != nil || value == nil {
			return nil, err
		}
		a.values = append(a.values, value)
	}
	result := c.eval(&a)
	if a.failed {
		ctx.Warn(1292, "Incorrect arguments to %s", c.name)
		return nil, nil
	}
	return result, nil
}

// arguments are the values of one call. One that cannot be read as asked reads as zero.
type arguments struct {
	ctx    *sql.Context
	result sql.Type
	values []any
	failed bool
}

func read[T any](a *arguments, i int, t sql.Type) T {
	value, _, err := t.Convert(a.ctx, a.values[i])
	typed, ok := value.(T)
	a.failed = a.failed || err != nil || !ok
	return typed
}

func (a *arguments) number(i int) float64 { return read[float64](a, i, types.Float64) }

func (a *arguments) integer(i int) int64 {
	return int64(math.Round(max(math.MinInt32, min(a.number(i), math.MaxInt32))))
}

func (a *arguments) datetime(i int) time.Time {
	return read[time.Time](a, i, types.DatetimeMaxPrecision)
}

func (a *arguments) hasDate(i int) bool {
	if text, ok := a.values[i].(string); ok {
		return strings.Count(text, "-") >= 2 || strings.Count(text, "/") >= 2
	}
	_, ok := a.values[i].(time.Time)
	return ok
}

// time reads a TIME, or the time of day of a DATETIME.
func (a *arguments) time(i int) time.Duration {
	if a.hasDate(i) {
		at := a.datetime(i)
		return at.Sub(at.Truncate(24 * time.Hour))
	}
	if text, ok := a.values[i].(string); ok {
		a.values[i] = withoutDays(text)
	}
	return read[types.Timespan](a, i, types.Time).AsTimeDuration()
}

var withDays = regexp.MustCompile(`^\s*(-?)(\d{1,2}) +(\d{1,2})(:.*)?$`)

// withoutDays turns a TIME such as '1 02:03' into '26:03', which GMS can read.
func withoutDays(text string) string {
	parts := withDays.FindStringSubmatch(text)
	if parts == nil {
		return text
	}
	days, _ := strconv.Atoi(parts[2]) // both are digits
	hours, _ := strconv.Atoi(parts[3])
	return parts[1] + strconv.Itoa(24*days+hours) + cmp.Or(parts[4], ":00")
}

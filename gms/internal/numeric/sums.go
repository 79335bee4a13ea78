// Package numeric gives exact numbers MySQL's types and limits, where GMS's differ.
package numeric

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// averageDigits is how many more digits AVG has after the point than its argument.
const averageDigits = 4

// Function returns SUM or AVG, whose result is a DECIMAL if its argument is exact.
func Function(name string) (sql.Function, bool) {
	switch name = strings.ToLower(name); name {
	case "sum":
		return sql.Function1{Name: name, Fn: func(ctx *sql.Context, e sql.Expression) sql.Expression {
			return sum{aggregation.NewSum(e), resultOf(e.Type(ctx), 0)}
		}}, true
	case "avg":
		return sql.Function1{Name: name, Fn: func(ctx *sql.Context, e sql.Expression) sql.Expression {
			return average{aggregation.NewAvg(e), resultOf(e.Type(ctx), averageDigits)}
		}}, true
	}
	return nil, false
}

func resultOf(argument sql.Type, scale uint8) sql.Type {
	if decimal, ok := argument.(sql.DecimalType); ok {
		scale += decimal.Scale()
	} else if !types.IsInteger(argument) {
		return types.Float64
	}
	return types.MustCreateColumnDecimalType(types.DecimalTypeMaxPrecision, min(scale, types.DecimalTypeMaxScale))
}

// A sum or an average lasts only while it is bound. GMS notes its type for every
// reference to the result, and then copies the aggregate within it into the plan.
type (
	sum struct {
		*aggregation.Sum
		result sql.Type
	}
	average struct {
		*aggregation.Avg
		result sql.Type
	}
)

func (s sum) Type(*sql.Context) sql.Type     { return s.result }
func (a average) Type(*sql.Context) sql.Type { return a.result }

// Package clock has the date and time functions of MySQL that GMS lacks, and
// TIME_TO_SEC, which GMS gets wrong for a TIME.
package clock

import (
	"math"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

const (
	// maxTime is the largest TIME.
	maxTime = 838*time.Hour + 59*time.Minute + 59*time.Second
	// epochDays is TO_DAYS('1970-01-01').
	epochDays    = 719528
	secondsInDay = 24 * 60 * 60
	maxYear      = 9999
)

// Function returns the function of this name, if it is one of the package's.
func Function(name string) (sql.Function, bool) {
	f := function{name: strings.ToLower(name)}
	switch f.name {
	case "addtime":
		f.arity, f.eval = 2, shifted(1)
	case "subtime":
		f.arity, f.eval = 2, shifted(-1)
	case "makedate":
		f.arity, f.result, f.eval = 2, types.Date, makeDate
	case "maketime":
		f.arity, f.result, f.eval = 3, types.Time, makeTime
	case "period_add":
		f.arity, f.result, f.eval = 2, types.Int64, periodAdd
	case "period_diff":
		f.arity, f.result, f.eval = 2, types.Int64, func(a *arguments) any { return months(a, 0) - months(a, 1) }
	case "sec_to_time":
		f.arity, f.result, f.eval = 1, types.Time, func(a *arguments) any { return timeOf(a.number(0)) }
	case "time_to_sec":
		f.arity, f.result, f.eval = 1, types.Int64, func(a *arguments) any { return int64(a.time(0) / time.Second) }
	case "to_seconds":
		f.arity, f.result, f.eval = 1, types.Int64, func(a *arguments) any { return a.datetime(0).Unix() + epochDays*secondsInDay }
	case "utc_date":
		f.result, f.eval = types.Date, func(a *arguments) any { return a.ctx.QueryTime().UTC().Truncate(24 * time.Hour) }
	case "utc_time":
		f.result, f.eval = types.Time, func(a *arguments) any { return timeOf(float64(a.ctx.QueryTime().Unix() % secondsInDay)) }
	default:
		return nil, false
	}
	return sql.FunctionN{Name: f.name, Fn: f.bind}, true
}

func timeOf(seconds float64) types.Timespan {
	return types.Timespan(math.Round(1e6 * max(-maxTime.Seconds(), min(seconds, maxTime.Seconds()))))
}

// shifted is ADDTIME or SUBTIME, whose result is of its first argument's kind.
func shifted(sign int64) func(*arguments) any {
	return func(a *arguments) any {
		if a.hasDate(1) {
			return nil
		}
		by := time.Duration(sign) * a.time(1)
		if !a.hasDate(0) {
			sum := timeOf((a.time(0) + by).Seconds())
			if types.IsText(a.result) {
				return sum.String()
			}
			return sum
		}
		sum := a.datetime(0).Add(by)
		if sum.Year() > maxYear {
			return nil
		} else if !types.IsText(a.result) {
			return sum
		} else if sum.Nanosecond() == 0 {
			return sum.Format(time.DateTime)
		}
		return sum.Format(time.DateTime + ".000000")
	}
}

// fullYear reads a year of two digits as MySQL does.
func fullYear(year int64) int64 {
	switch {
	case year < 70:
		return year + 2000
	case year < 100:
		return year + 1900
	}
	return year
}

func makeDate(a *arguments) any {
	year, day := a.integer(0), a.integer(1)
	if year < 0 || year > maxYear || day < 1 || day > 366*maxYear {
		return nil
	}
	if date := time.Date(int(fullYear(year)), time.January, int(day), 0, 0, 0, 0, time.UTC); date.Year() <= maxYear {
		return date
	}
	return nil
}

func makeTime(a *arguments) any {
	hours, minutes, seconds := float64(a.integer(0)), float64(a.integer(1)), a.number(2)
	if minutes < 0 || minutes >= 60 || seconds < 0 || seconds >= 60 {
		return nil
	}
	return timeOf(math.Copysign(math.Abs(hours)*3600+minutes*60+seconds, hours))
}

// months reads a period, YYMM or YYYYMM.
func months(a *arguments, i int) int64 {
	period := a.integer(i)
	if period <= 0 || period%100 < 1 || period%100 > 12 {
		a.failed = true
	}
	return fullYear(period/100)*12 + period%100 - 1
}

func periodAdd(a *arguments) any {
	sum := months(a, 0) + a.integer(1)
	return sum/12*100 + sum%12 + 1
}

package datafile

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// A target is where a field goes: to a user variable, or else to a column.
type target struct {
	variable string
	column   int
}

// rows turns lines into the rows of an INSERT.
type rows struct {
	plan    *plan.LoadData
	file    io.ReadCloser
	fields  fieldReader
	charset sql.CharacterSetID
	strict  bool // a line with too few fields, or too many, is an error
	number  int  // of the present row

	targets  []target
	inserted []int // the columns of the INSERT, in its order
	unfilled []int // those of them that take their defaults
	missing  []int // those that do in the present row, whose line is short
}

func (r *rows) assignFields(list ast.Columns) {
	table := r.plan.DestSch
	filled := map[int]bool{}
	for _, name := range list {
		t := target{column: table.IndexOfColName(name.String())}
		if t.column < 0 {
			t.variable = strings.Trim(strings.TrimPrefix(name.String(), "@"), "`")
		}
		r.targets, filled[t.column] = append(r.targets, t), true
	}
	for _, name := range r.plan.ColNames {
		r.inserted = append(r.inserted, table.IndexOfColName(name))
	}
	for i, column := range table {
		if len(list) == 0 && !column.HiddenSystem {
			r.targets = append(r.targets, target{column: i})
		}
		if len(r.plan.ColNames) > 0 {
			continue
		}
		if r.inserted = append(r.inserted, i); len(list) > 0 && !filled[i] {
			r.unfilled = append(r.unfilled, i)
		}
	}
}

func (r *rows) isBinary(t target) bool {
	return t.column >= 0 && types.IsBinaryType(r.plan.DestSch[t.column].Type)
}

func (r *rows) Next(ctx *sql.Context) (sql.Row, error) {
	if !r.fields.startLine() {
		return nil, cmp.Or(r.fields.err, io.EOF)
	}
	r.number, r.missing = r.number+1, nil
	row := make(sql.Row, len(r.plan.DestSch))
	if err := r.readLine(ctx, row); err != nil || r.fields.err != nil {
		return nil, cmp.Or(r.fields.err, err)
	}
	if err := r.compute(ctx, row); err != nil {
		return nil, err
	}
	ordered := make(sql.Row, len(row))
	for i, column := range r.inserted {
		ordered[i] = row[column]
	}
	return ordered, ctx.Err()
}

func (r *rows) readLine(ctx *sql.Context, row sql.Row) error {
	for _, t := range r.targets {
		value, err := r.readField(ctx, t)
		if t.column >= 0 {
			row[t.column] = value
		} else if err == nil {
			err = ctx.SetUserVariable(ctx, t.variable, value, types.ApproximateTypeFromValue(value))
		}
		if err != nil {
			return err
		}
	}
	if !r.fields.midway {
		return nil
	}
	if extra, _ := r.fields.skipLine(); extra {
		return r.complain(ctx, sqlerr.Number(1262).New("Row %d was truncated; it contained more data than there were input columns", r.number))
	}
	return nil
}

func (r *rows) readField(ctx *sql.Context, t target) (any, error) {
	if !r.fields.midway {
		if t.column < 0 {
			return nil, nil
		}
		err := r.complain(ctx, sqlerr.Number(1261).New("Row %d doesn't contain data for all columns", r.number))
		if column := r.plan.DestSch[t.column]; column.Default != nil && column.Nullable {
			r.missing = append(r.missing, t.column)
		} else if !column.AutoIncrement && !column.Nullable {
			return column.Type.Zero(), err
		}
		return nil, err
	}
	field, null := r.fields.read()
	if null {
		return nil, nil
	}
	if t.column >= 0 && passesForNumber(field, r.plan.DestSch[t.column].Type) {
		column := r.plan.DestSch[t.column]
		return column.Type.Zero(), r.complain(ctx, sqlerr.Number(1366).New("Incorrect numeric value: '%.32s' for column '%s' at row %d", field, column.Name, r.number))
	}
	if r.charset != sql.CharacterSet_Unspecified && !r.isBinary(t) {
		var ok bool
		if field, ok = r.charset.Encoder().Decode(field); !ok {
			return nil, sqlerr.Number(1300).New("Invalid %s character string at row %d", r.charset, r.number)
		}
	}
	return string(field), nil
}

// passesForNumber reports whether a field is no number, and GMS would take it for
// one: nothing for 0, and NaN or Infinity for a DECIMAL.
func passesForNumber(field []byte, t sql.Type) bool {
	if len(field) == 0 {
		return types.IsNumber(t)
	}
	if !types.IsDecimal(t) {
		return false
	}
	rest := bytes.TrimLeft(field, " \t+-")
	return len(rest) > 0 && unicode.IsLetter(rune(rest[0]))
}

// complain returns a fault of the file, or only warns of it.
func (r *rows) complain(ctx *sql.Context, fault *mysql.SQLError) error {
	if r.strict {
		return fault
	}
	ctx.Warn(fault.Num, "%s", fault.Message)
	return nil
}

// compute fills the columns that come from no field.
func (r *rows) compute(ctx *sql.Context, row sql.Row) (err error) {
	if r.plan.SetExprs == nil && r.unfilled == nil && r.missing == nil {
		return nil
	}
	// Expressions expect values of their columns' types. One that does not
	// convert is left for the INSERT to judge.
	typed := make(sql.Row, len(row))
	for i, column := range r.plan.DestSch {
		typed[i], _, _ = column.Type.Convert(ctx, row[i])
	}
	// A default that is an expression may use one that is not.
	defaulted := slices.Concat(r.unfilled, r.missing)
	slices.SortFunc(defaulted, func(a, b int) int { return cmp.Or(r.turnOf(a)-r.turnOf(b), a-b) })
	for _, i := range defaulted {
		if row[i], err = r.plan.DestSch[i].Default.Eval(ctx, typed); err != nil {
			return err
		}
		typed[i] = row[i]
	}
	for i, e := range r.plan.SetExprs {
		if e == nil {
			continue
		}
		if row[i], err = e.Eval(ctx, typed); err != nil {
			return err
		}
	}
	return nil
}

func (r *rows) turnOf(column int) int {
	if r.plan.DestSch[column].Default.IsLiteral() {
		return 0
	}
	return 1
}

func (r *rows) Close(*sql.Context) error { return r.file.Close() }

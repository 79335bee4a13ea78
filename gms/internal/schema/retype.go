package schema

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// When it modifies a column, GMS converts a SET by its bits and not by its members,
// and takes a column that has moved to have had the type of the one whose place it
// takes. So the rows are copied here.

// copyModified fills r with the table's rows, in which one column becomes another.
func (t *Table) copyModified(ctx *sql.Context, r *rewriter, old, column string) error {
	before, after := t.stored(ctx).Definition(), r.rebuilder.Table().Definition()
	sources := make([]int, len(after.Columns))
	for i, c := range after.Columns {
		sources[i] = before.ColumnAt(c.Name)
	}
	at, number := after.ColumnAt(column), 0
	sources[at] = before.ColumnAt(old)
	from, to := before.Columns[sources[at]], after.Columns[at]

	row := make(sql.Row, len(sources))
	return r.copyRows(ctx, func(stored sql.Row) (_ sql.Row, err error) {
		for i, source := range sources {
			row[i] = stored[source]
		}
		if number++; row[at] == nil || to.Generated != "" {
			return row, nil
		}
		if row[at], err = retype(ctx, row[at], from.Type.SQL, to.Type.SQL, to.Name); err != nil {
			return nil, err
		}
		return row, checkEncodable(row[at], to.Type.SQL, to.Name, number)
	})
}

// retype returns what a value of a column becomes when the column changes its type.
func retype(ctx *sql.Context, v any, from, to sql.Type, column string) (_ any, err error) {
	_, toText := to.(sql.TypeWithCollation) // a string, an ENUM or a SET
	switch {
	case v == uint16(0) && types.IsEnum(from) && types.IsEnum(to): // no member, and it stays so
		return v, nil
	case types.IsTextOnly(from) && types.IsJSON(to): // it is parsed as it is stored, and GMS would round large integers
		return v, nil
	case toText && (types.IsEnum(from) || types.IsSet(from)):
		if v, _, err = types.ConvertToCollatedString(ctx, v, from); err != nil {
			return nil, err
		}
	case toText && types.IsTime(from):
		text, err := from.SQL(ctx, nil, v)
		if err != nil {
			return nil, err
		}
		v = text.ToString()
	}
	converted, inRange, err := to.Convert(ctx, v)
	switch {
	case sql.ErrNotMatchingSRID.Is(err):
		return nil, sql.ErrNotMatchingSRIDWithColName.New(column, err)
	case sql.ErrTruncatedIncorrect.Is(err):
		return nil, sql.ErrInvalidValue.New(v, to)
	case err != nil && (types.IsEnum(to) || types.IsSet(to)):
		return nil, types.ErrDataTruncatedForColumn.New(column)
	case err == nil && inRange != sql.InRange:
		return nil, sql.ErrValueOutOfRange.New(v, to)
	}
	return converted, err
}

// checkEncodable refuses text with a character that its column's set lacks.
func checkEncodable(v any, t sql.Type, column string, row int) error {
	text, ok := v.(string)
	collated, isText := t.(sql.StringType)
	if !ok || !isText || collated.CharacterSet() == sql.CharacterSet_utf8mb4 {
		return nil
	}
	encoder := collated.CharacterSet().Encoder()
	if encoder == nil {
		return sql.ErrCharSetNotYetImplementedTemp.New(collated.CharacterSet().Name())
	}
	if _, fits := encoder.Encode([]byte(text)); !fits {
		return sqlerr.Number(1366).New("Incorrect string value: %+.32q for column '%s' at row %d", text, column, row)
	}
	return nil
}

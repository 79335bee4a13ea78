package replan

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/expr"
)

// collateLiterals gives each string in a comparison the collation of the column
// that it is compared with. Left to itself, GMS may compare a TEXT column by the
// connection's collation, and fails to compare a binary one with arbitrary bytes.
func collateLiterals(ctx *sql.Context, e sql.Expression) {
	switch e := e.(type) {
	case *expression.Between:
		collate(ctx, e.Val, e.Lower, e.Upper)
	case expression.Comparer:
		collate(ctx, e.Left(), e.Right())
		collate(ctx, e.Right(), e.Left())
	}
}

func collate(ctx *sql.Context, column sql.Expression, others ...sql.Expression) {
	if !expr.Is[*expression.GetField](column) {
		return
	}
	t, ok := column.Type(ctx).(sql.StringType)
	if !ok {
		return
	}
	for _, other := range others {
		switch other := other.(type) {
		case expression.Tuple:
			if collate(ctx, column, other...); types.IsTextOnly(t) {
				fitList(ctx, t, other)
			}
		case *expression.Literal:
			text, isText := other.Val.(string)
			if isText && types.IsBinaryType(t) {
				other.Val, other.Typ = []byte(text), types.LongBlob
			} else if isText && types.IsTextBlob(t) && types.IsTextBlob(other.Typ) {
				other.Typ = types.CreateLongText(t.Collation())
			}
		}
	}
}

// fitList gives the strings of an IN list the column's own type, the only case
// in which GMS hashes them by its collation. One that the column cannot hold
// matches nothing, and so may as well repeat one that it can.
func fitList(ctx *sql.Context, t sql.StringType, list expression.Tuple) {
	var fits string
	var found bool
	var unfit []*expression.Literal
	for _, e := range list {
		literal, ok := e.(*expression.Literal)
		if !ok {
			continue
		}
		text, ok := literal.Val.(string)
		if !ok {
			continue
		}
		if converted, _, err := t.Convert(ctx, text); err == nil && converted == text {
			literal.Typ, fits, found = t, text, true
		} else {
			unfit = append(unfit, literal)
		}
	}
	for _, literal := range unfit {
		if found {
			literal.Val, literal.Typ = fits, t
		}
	}
}

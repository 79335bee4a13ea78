package locking

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/expr"
)

// ShowRanges returns a WHERE that means the same, spelt so that GMS finds the
// right key ranges in it. It is for RewriteFilters.
func ShowRanges(ctx *sql.Context, condition sql.Expression) (sql.Expression, error) {
	if expr.Has[expression.Tuple](condition) {
		condition = spellOutRows(condition)
	}
	condition, _, err := transform.Expr(ctx, condition, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		if like, ok := e.(*expression.Like); ok {
			return withRange(ctx, like), transform.NewTree, nil
		}
		return e, transform.SameTree, nil
	})
	return condition, err
}

// maxSpeltRows bounds a list that is spelt out, since where no index serves it
// each row is then compared with every item.
const maxSpeltRows = 100

// spellOutRows turns (a, b) IN ((1, 2), (3, 4)), for which GMS uses no index,
// into a = 1 AND b = 2 OR a = 3 AND b = 4.
func spellOutRows(condition sql.Expression) sql.Expression {
	var left sql.Expression
	var rows expression.Tuple
	switch e := condition.(type) {
	case *expression.And:
		return expression.NewAnd(spellOutRows(e.LeftChild), spellOutRows(e.RightChild))
	case *expression.Equals:
		if left = e.Left(); expr.Is[expression.Tuple](left) {
			rows = expression.Tuple{e.Right()}
		}
	case *expression.InTuple:
		left = e.Left()
		rows, _ = e.Right().(expression.Tuple)
	}
	columns, _ := left.(expression.Tuple)
	if len(columns) < 2 || len(rows) == 0 || len(rows) > maxSpeltRows || !all(columns, expr.Is[*expression.GetField]) {
		return condition
	}
	choices := make([]sql.Expression, len(rows))
	for i, row := range rows {
		values, _ := row.(expression.Tuple)
		if len(values) != len(columns) || !all(values, isValue) {
			return condition
		}
		parts := make([]sql.Expression, len(columns))
		for j, column := range columns {
			parts[j] = expression.NewEquals(column, values[j])
		}
		choices[i] = expression.JoinAnd(parts...)
	}
	return expression.JoinOr(choices...)
}

func all(list []sql.Expression, are func(sql.Expression) bool) bool {
	return !slices.ContainsFunc(list, func(e sql.Expression) bool { return !are(e) })
}

func isValue(e sql.Expression) bool {
	return expr.Is[*expression.Literal](e) || expr.Is[*expression.BindVar](e)
}

// withRange adds to a LIKE the range that holds all its matches.
//
// GMS would make a range with no end, take the backslash of \_ for part of the
// prefix, and do so for an ENUM too. It leaves alone a LIKE that has an ESCAPE.
func withRange(ctx *sql.Context, like *expression.Like) sql.Expression {
	if like.Escape == nil {
		like = withEscape(like, `\`)
	} else if none, ok := like.Escape.(*expression.Literal); ok && none.Val == "" {
		like = withEscape(like, "\uffff") // GMS must have one, and this is no character
	}
	column, escape := like.LeftChild, textOf(like.Escape)
	t, _ := column.Type(ctx).(sql.StringType)
	if !expr.Is[*expression.GetField](column) || t == nil || !types.IsTextOnly(t) || len(escape) != 1 {
		return like
	}
	// The pattern's own collation may be the one that counts.
	if collation, _ := like.CollationCoercibility(ctx); collation != t.Collation() {
		return like
	}
	prefix, whole := prefixOf(textOf(like.RightChild), rune(escape[0]))
	if prefix == "" || !holds(ctx, t, prefix) {
		return like
	}
	if whole {
		return expression.NewAnd(expression.NewEquals(column, expression.NewLiteral(prefix, t)), like)
	}
	bounds := expression.NewGreaterThanOrEqual(column, expression.NewLiteral(prefix, t))
	if end := past(t, prefix); end != "" {
		return expression.JoinAnd(bounds, expression.NewLessThan(column, expression.NewLiteral(end, t)), like)
	}
	return expression.NewAnd(bounds, like)
}

func withEscape(like *expression.Like, escape string) *expression.Like {
	return expression.NewLike(like.LeftChild, like.RightChild, expression.NewLiteral(escape, types.LongText)).(*expression.Like)
}

// textOf returns a string literal's text, or else nothing.
func textOf(e sql.Expression) (text string) {
	if literal, ok := e.(*expression.Literal); ok {
		text, _ = literal.Val.(string)
	}
	return text
}

// prefixOf returns what comes before a pattern's first wildcard, and whether it has none.
func prefixOf(pattern string, escape rune) (_ string, whole bool) {
	if !utf8.ValidString(pattern) {
		return "", false
	}
	var prefix strings.Builder
	escaped := false
	for _, c := range pattern {
		if !escaped && (c == '%' || c == '_') {
			return prefix.String(), false
		}
		if escaped = !escaped && c == escape; !escaped {
			prefix.WriteRune(c)
		}
	}
	return prefix.String(), !escaped
}

// holds reports whether a column could have a value, and so be sought by it.
func holds(ctx *sql.Context, t sql.StringType, text string) bool {
	if t.CharacterSet() != sql.CharacterSet_utf8mb4 && utf8.RuneCountInString(text) != len(text) {
		return false
	}
	converted, _, err := t.Convert(ctx, text)
	return err == nil && converted == text
}

// past returns a string that sorts after all that start with prefix, or nothing.
// A collation cannot say which character comes next, so this takes the nearest
// among ASCII and the neighbours of the last. Any would be right.
func past(t sql.StringType, prefix string) string {
	const neighbours = 512
	weight := t.Collation().Sorter()
	for prefix != "" {
		last, size := utf8.DecodeLastRuneInString(prefix)
		prefix = prefix[:len(prefix)-size]
		next := rune(-1)
		try := func(from, to rune) {
			for c := from; c < to; c++ {
				if w := weight(c); w > weight(last) && (next < 0 || w < weight(next)) && utf8.ValidRune(c) {
					next = c
				}
			}
		}
		if try(' ', utf8.RuneSelf); t.CharacterSet() == sql.CharacterSet_utf8mb4 && (next < 0 || last >= utf8.RuneSelf) {
			try(last, last+neighbours)
		}
		if next >= 0 {
			return prefix + string(next)
		}
	}
	return ""
}

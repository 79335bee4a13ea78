package describe

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/information_schema"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// defaultOf returns a column's default as text with no quotes, or nil.
func defaultOf(ctx *sql.Context, c *sql.Column) any {
	if c.Default == nil || c.Generated != nil {
		return nil
	}
	if c.Default.IsLiteral() && (types.IsEnum(c.Type) || types.IsSet(c.Type) || types.IsTime(c.Type)) {
		if value, err := c.Default.Eval(ctx, nil); err == nil && value != nil {
			if text, err := c.Type.SQL(ctx, nil, value); err == nil {
				return text.ToString()
			}
		}
	}
	return information_schema.GetColumnDefault(ctx, c.Default)
}

func extraOf(c *sql.Column) string {
	switch {
	case c.AutoIncrement:
		return "auto_increment"
	case c.Generated != nil && c.Virtual:
		return "VIRTUAL GENERATED"
	case c.Generated != nil:
		return "STORED GENERATED"
	}
	var words []string
	if !c.Default.IsLiteral() {
		words = append(words, "DEFAULT_GENERATED")
	}
	if c.OnUpdate != nil {
		words = append(words, "on update "+strings.NewReplacer("NOW", "CURRENT_TIMESTAMP", "()", "").Replace(bare(c.OnUpdate)))
	}
	return strings.Join(words, " ")
}

// bare returns an expression without the parentheses that a column's definition puts around it.
func bare(v *sql.ColumnDefaultValue) string {
	text := v.String()
	if inner, ok := strings.CutPrefix(text, "("); ok {
		return strings.TrimSuffix(inner, ")")
	}
	return text
}

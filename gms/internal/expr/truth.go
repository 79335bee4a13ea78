package expr

import "github.com/dolthub/go-mysql-server/sql"

// A Truth is one of SQL's three. AND gives the lesser of two, and OR the greater.
type Truth uint8

// The truths.
const (
	No Truth = iota
	Unknown
	Yes
)

// Not returns the opposite truth.
func (t Truth) Not() Truth { return Yes - t }

// TruthOf returns Yes or No.
func TruthOf(b bool) Truth {
	if b {
		return Yes
	}
	return No
}

// Judge returns the truth of an expression's value.
func Judge(ctx *sql.Context, v any) (Truth, error) {
	if v == nil {
		return Unknown, nil
	}
	b, err := sql.ConvertToBool(ctx, v)
	return TruthOf(b && err == nil), err
}

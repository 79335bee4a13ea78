package dialect

import (
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// The stock parser makes one tree of ALTER TABLE ... CONVERT TO CHARACTER SET
// and of DEFAULT CHARACTER SET. The first is told apart by a flag of the clause,
// OrReplace, that ALTER TABLE has no other use for.

func markConversion(tree ast.Statement, text string, o ast.ParserOptions) {
	alter, ok := tree.(*ast.AlterTable)
	if !ok {
		return
	}
	for s := NewScanner(text, o); s.Peek().Kind != End; s.Next() {
		if !s.Accept("CONVERT", "TO") || !s.Accept("CHARACTER", "SET") && !s.Accept("CHARSET") {
			continue
		}
		characterSet := strings.Trim(s.Peek().Text, "`'\"")
		for _, clause := range alter.Statements {
			if spec := clause.AlterCollationSpec; spec != nil && strings.EqualFold(spec.CharacterSet, characterSet) {
				clause.OrReplace = true
			}
		}
	}
}

// Converts reports whether a statement converts a table's columns to a character set.
func Converts(tree ast.Statement) bool {
	if alter, ok := tree.(*ast.AlterTable); ok {
		for _, clause := range alter.Statements {
			if clause.AlterCollationSpec != nil && clause.OrReplace {
				return true
			}
		}
	}
	return false
}

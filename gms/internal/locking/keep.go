package locking

import (
	"reflect"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/dialect"
)

// KeepClauses plants a clause in the WHERE of every SELECT in tree that has a
// locking clause. The tree was parsed from text.
func KeepClauses(tree ast.Statement, text string, o ast.ParserOptions) {
	if !mentionsLocking(text, o) {
		return
	}
	var selects []*ast.Select
	notTables := map[string]bool{}
	eachNode(reflect.ValueOf(tree), func(node ast.SQLNode) {
		switch n := node.(type) {
		case *ast.SetOp:
			// After a union, the clause belongs to the last SELECT alone.
			if last := lastSelect(n); last != nil && locks(n.Lock) {
				last.Lock = n.Lock
			}
		case *ast.Select:
			if locks(n.Lock) {
				selects = append(selects, n)
			}
		case *ast.CommonTableExpr:
			notTables[strings.ToLower(n.As.String())] = true
		}
	})
	for _, s := range selects {
		c := &clause{Locking: dialect.LockingOf(s.Lock), derived: map[string]bool{}}
		c.findDerived(s.From, notTables)
		plant(s, c)
	}
}

func locks(l *ast.Lock) bool { return dialect.LockingOf(l).Strength != dialect.NoLock }

func mentionsLocking(text string, o ast.ParserOptions) bool {
	s := dialect.NewScanner(text, o)
	for t := s.Next(); t.Kind != dialect.End; t = s.Next() {
		if t.Is("SHARE") || t.Is("FOR") && s.Peek().Is("UPDATE") {
			return true
		}
	}
	return false
}

func lastSelect(s ast.SelectStatement) *ast.Select {
	switch s := s.(type) {
	case *ast.Select:
		return s
	case *ast.SetOp:
		return lastSelect(s.Right)
	case *ast.ParenSelect:
		return lastSelect(s.Select)
	}
	return nil
}

// findDerived notes the subqueries and common table expressions in a FROM.
// Once bound they look just like views, but a clause covers only views.
func (c *clause) findDerived(from ast.TableExprs, common map[string]bool) {
	for _, source := range from {
		switch s := source.(type) {
		case *ast.JoinTableExpr:
			c.findDerived(ast.TableExprs{s.LeftExpr, s.RightExpr}, common)
		case *ast.ParenTableExpr:
			c.findDerived(s.Exprs, common)
		case *ast.AliasedTableExpr:
			table, named := s.Expr.(ast.TableName)
			name := strings.ToLower(table.Name.String())
			if named && (!table.DbQualifier.IsEmpty() || !common[name]) {
				continue
			}
			if !s.As.IsEmpty() {
				name = strings.ToLower(s.As.String())
			}
			c.derived[name] = true
		}
	}
}

func plant(s *ast.Select, c *clause) {
	var condition ast.Expr = ast.InjectedExpr{Expression: c, Auth: ast.AuthInformation{AuthType: ast.AuthType_IGNORE}}
	if s.Where != nil {
		condition = &ast.AndExpr{Left: condition, Right: &ast.ParenExpr{Expr: s.Where.Expr}}
	}
	s.Where = ast.NewWhere(ast.WhereStr, condition)
}

// eachNode visits a syntax tree, parents first. It goes by reflection because
// the parser's own Walk skips parts of the tree, routine bodies among them,
// and a clause that is missed takes no lock and gives no error.
func eachNode(v reflect.Value, visit func(ast.SQLNode)) {
	switch v.Kind() {
	case reflect.Pointer:
		if v.IsNil() || !v.CanInterface() {
			return
		}
		if node, ok := v.Interface().(ast.SQLNode); ok {
			visit(node)
		}
		eachNode(v.Elem(), visit)
	case reflect.Interface:
		eachNode(v.Elem(), visit)
	case reflect.Struct:
		for i := range v.NumField() {
			eachNode(v.Field(i), visit)
		}
	case reflect.Slice:
		if v.Type().Elem().Kind() != reflect.Uint8 {
			for i := range v.Len() {
				eachNode(v.Index(i), visit)
			}
		}
	}
}

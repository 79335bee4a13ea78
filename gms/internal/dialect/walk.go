package dialect

import (
	"reflect"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// Walk calls fn once for each pointer in a tree, literals aside. The parser's
// own Walk will not do: it passes over some subtrees, such as the bodies of triggers.
func Walk(tree ast.SQLNode, fn func(node any)) {
	visit(reflect.ValueOf(tree), map[any]bool{}, func(v reflect.Value) {
		if v.Kind() == reflect.Pointer {
			fn(v.Interface())
		}
	})
}

// ReplaceColumns offers fn each column that stands as an expression in a tree,
// and puts what it returns in the column's place.
func ReplaceColumns(tree ast.SQLNode, fn func(*ast.ColName) ast.Expr) {
	visit(reflect.ValueOf(tree), map[any]bool{}, func(v reflect.Value) {
		if v.Type() != reflect.TypeFor[ast.Expr]() || !v.CanSet() {
			return
		}
		if column, ok := v.Interface().(*ast.ColName); ok {
			v.Set(reflect.ValueOf(fn(column)))
		}
	})
}

// visit calls fn for each pointer and interface under v.
func visit(v reflect.Value, seen map[any]bool, fn func(reflect.Value)) {
	switch v.Kind() {
	case reflect.Pointer:
		if v.IsNil() || !v.CanInterface() || v.Type() == reflect.TypeFor[*ast.SQLVal]() || seen[v.Interface()] {
			return
		}
		seen[v.Interface()] = true
		fallthrough
	case reflect.Interface:
		visit(v.Elem(), seen, fn)
		fn(v)
	case reflect.Struct:
		for i := range v.NumField() {
			visit(v.Field(i), seen, fn)
		}
	case reflect.Slice:
		if v.Type().Elem().Kind() == reflect.Uint8 {
			return
		}
		for i := range v.Len() {
			visit(v.Index(i), seen, fn)
		}
	}
}

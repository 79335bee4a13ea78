package session

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// GMS binds the indexes of a CREATE TABLE before its columns, and so cannot bind
// one on an expression. Such a statement is run as two, in the one transaction:
// the table without those indexes, and an ALTER TABLE that adds them.

// splitFunctional returns the two statements. If there is no such index, they
// are tree and nil.
func splitFunctional(tree ast.Statement) (ast.Statement, *ast.AlterTable) {
	create, ok := tree.(*ast.DDL)
	if !ok || create.Action != ast.CreateStr || create.TableSpec == nil || !slices.ContainsFunc(create.TableSpec.Indexes, isFunctional) {
		return tree, nil
	}
	alter := &ast.AlterTable{Table: create.Table, Auth: create.Auth}
	taken := map[string]bool{}
	for _, x := range create.TableSpec.Indexes {
		taken[x.Info.Name.Lowered()] = true
	}
	for _, x := range create.TableSpec.Indexes {
		if !isFunctional(x) {
			continue
		}
		spec := &ast.IndexSpec{Action: ast.CreateStr, ToName: x.Info.Name, Fields: x.Fields, Options: x.Options}
		for n := 1; spec.ToName.IsEmpty(); n++ {
			if name := functionalName(n); !taken[name] {
				spec.ToName, taken[name] = ast.NewColIdent(name), true
			}
		}
		if x.Info.Unique {
			spec.Type = ast.UniqueStr
		}
		alter.Statements = append(alter.Statements, &ast.DDL{Action: ast.AlterStr, Table: create.Table, IndexSpec: spec, Auth: create.Auth})
	}
	plain := new(*create)
	plain.TableSpec = new(*create.TableSpec)
	plain.TableSpec.Indexes = slices.DeleteFunc(slices.Clone(create.TableSpec.Indexes), isFunctional)
	return plain, alter
}

// functionalName returns the name that MySQL gives the nth such index without one.
func functionalName(n int) string {
	if n == 1 {
		return "functional_index"
	}
	return "functional_index_" + strconv.Itoa(n)
}

func isFunctional(x *ast.IndexDefinition) bool {
	return !x.Info.Primary && !x.Info.Spatial && !x.Info.Fulltext && !x.Info.Vector &&
		slices.ContainsFunc(x.Fields, func(f *ast.IndexField) bool { return f.Expression != nil })
}

// attemptInSteps is attempt, followed by the ALTER TABLE if the statement needs one.
func (r *run) attemptInSteps(stream bool) (*Rows, error) {
	s, whole := r.session, r.statement
	_, alter := splitFunctional(whole.tree)
	if alter == nil {
		return r.attempt(stream)
	}
	database, name := cmp.Or(alter.Table.DbQualifier.String(), s.GetCurrentDatabase()), alter.Table.Name.String()
	existed := s.hasTemporary(database, name)
	if whole.class != classTemporary {
		_, existed = s.engine.catalog.Table(s.OpenTx(), database, name)
	}
	rows, err := r.attempt(false)
	if err != nil || existed { // which IF NOT EXISTS allows
		return rows, err
	}
	defer func() { r.statement = whole }()
	r.statement = &Statement{text: whole.text, class: whole.class, tree: alter}
	_, err = r.attempt(false)
	return rows, err
}

// copiesFunctional reports whether n is LIKE a table with a functional index. The
// analyzer would refuse the hidden column, and has passed all the rest before.
func copiesFunctional(n *plan.CreateTable) bool {
	return n.Select() == nil && slices.ContainsFunc(n.TargetSchema(), func(c *sql.Column) bool { return c.HiddenSystem })
}

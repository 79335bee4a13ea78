package enginetest

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/memory"
	"github.com/dolthub/go-mysql-server/sql"
)

// fixtures is a store's provider with the table functions and Go procedures that
// the suites bring with them. Some suites pass in silence without these.
type fixtures struct {
	sql.CollatedDatabaseProvider
	sql.FunctionProvider
	procedures sql.ExternalStoredProcedureRegistry
	functions  []sql.TableFunction
}

func newFixtures(store sql.DatabaseProvider) *fixtures {
	f := &fixtures{
		CollatedDatabaseProvider: store.(sql.CollatedDatabaseProvider),
		FunctionProvider:         store.(sql.FunctionProvider),
		procedures:               sql.NewExternalStoredProcedureRegistry(),
	}
	for _, p := range memory.ExternalStoredProcedures {
		f.procedures.Register(p)
	}
	return f
}

func (f *fixtures) ExternalStoredProcedure(_ *sql.Context, name string, parameters int) (*sql.ExternalStoredProcedureDetails, error) {
	return f.procedures.LookupByNameAndParamCount(name, parameters)
}

func (f *fixtures) ExternalStoredProcedures(_ *sql.Context, name string) ([]sql.ExternalStoredProcedureDetails, error) {
	return f.procedures.LookupByName(name)
}

func (f *fixtures) TableFunction(_ *sql.Context, name string) (sql.TableFunction, bool) {
	i := slices.IndexFunc(f.functions, func(fn sql.TableFunction) bool { return strings.EqualFold(fn.Name(), name) })
	if i < 0 {
		return nil, false
	}
	return f.functions[i], true
}

func (f *fixtures) WithTableFunctions(functions ...sql.TableFunction) (sql.TableFunctionProvider, error) {
	with := *f
	with.functions = functions
	return &with, nil
}

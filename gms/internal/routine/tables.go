package routine

import (
	"maps"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/compound"
)

// WithFunctions returns an information_schema that lists functions beside procedures.
func WithFunctions(informationSchema sql.Database) sql.Database { return listing{informationSchema} }

type listing struct{ sql.Database }

func (d listing) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	t, ok, err := d.Database.GetTableInsensitive(ctx, name)
	if procedures, isRoutines := t.(procedureTable); isRoutines {
		describe := parameterRecords
		if strings.EqualFold(name, "routines") {
			describe = routineRecords
		}
		t = &table{procedures, describe}
	}
	return t, ok, err
}

type procedureTable interface {
	analyzer.RoutineTable
	sql.CatalogTable
	sql.Databaseable
}

// A record is a row by column name. The columns that it leaves out are NULL.
type record map[string]any

type table struct {
	procedureTable
	describe func(library, function) []record
}

func (t *table) AssignCatalog(c sql.Catalog) sql.Table {
	return &table{t.procedureTable.AssignCatalog(c).(procedureTable), t.describe}
}

func (t *table) AssignProcedures(p map[string][]*plan.Procedure) sql.Table {
	return &table{t.procedureTable.AssignProcedures(p).(procedureTable), t.describe}
}

// PartitionRows is called once: the table has one partition.
func (t *table) PartitionRows(ctx *sql.Context, p sql.Partition) (sql.RowIter, error) {
	procedures, err := t.procedureTable.PartitionRows(ctx, p)
	if err != nil {
		return nil, err
	}
	rows, err := sql.RowIterToRows(ctx, procedures)
	if err != nil {
		return nil, err
	}
	for _, db := range ctx.Session.(Session).Catalog().AllDatabases(ctx) {
		if l, err := openLibrary(ctx, db.Name()); err == nil {
			if rows, err = t.appendRows(rows, l); err != nil {
				return nil, err
			}
		}
	}
	return sql.RowsToRowIter(rows...), nil
}

func (t *table) appendRows(rows []sql.Row, l library) ([]sql.Row, error) {
	all, err := l.GetStoredFunctions(l.ctx)
	for _, stored := range all {
		f, err := l.load(stored.Name)
		if err != nil {
			return nil, err
		}
		if !l.knows(f.definition) {
			continue
		}
		for _, r := range t.describe(l, f) {
			var row sql.Row
			for _, column := range t.Schema(l.ctx) {
				row = append(row, r[column.Name])
			}
			rows = append(rows, row)
		}
	}
	return rows, err
}

func routineRecords(l library, f function) []record {
	r := record{
		"SPECIFIC_NAME": f.name, "ROUTINE_CATALOG": "def", "ROUTINE_SCHEMA": f.database, "ROUTINE_NAME": f.name,
		"ROUTINE_BODY": "SQL", "EXTERNAL_LANGUAGE": "SQL", "PARAMETER_STYLE": "SQL",
		"IS_DETERMINISTIC": "NO", "SQL_DATA_ACCESS": f.access, "SECURITY_TYPE": "DEFINER",
		"CREATED": f.stored.CreatedAt.UTC(), "LAST_ALTERED": f.stored.ModifiedAt.UTC(), "SQL_MODE": f.stored.SqlMode,
		"ROUTINE_COMMENT": f.comment, "DEFINER": f.definer.User + "@" + f.definer.Address,
		"CHARACTER_SET_CLIENT": textCollation.CharacterSet().Name(), "COLLATION_CONNECTION": textCollation.Name(),
		"DATABASE_COLLATION": l.collation().Name(),
	}
	maps.Copy(r, typeRecord(f.Returns))
	if f.deterministic {
		r["IS_DETERMINISTIC"] = "YES"
	}
	if f.invoker {
		r["SECURITY_TYPE"] = "INVOKER"
	}
	if l.mayRead(f.definition) {
		r["ROUTINE_DEFINITION"] = f.bodyText
	}
	return []record{r}
}

// parameterRecords puts the result at position 0.
func parameterRecords(l library, f function) (records []record) {
	for i, p := range append([]compound.Parameter{{Type: f.Returns}}, f.Parameters...) {
		r := typeRecord(compound.Collate(p.Type, l.collation()))
		maps.Copy(r, record{"SPECIFIC_CATALOG": "def", "SPECIFIC_SCHEMA": f.database, "SPECIFIC_NAME": f.name, "ORDINAL_POSITION": uint64(i)})
		if i > 0 {
			r["PARAMETER_MODE"], r["PARAMETER_NAME"] = "IN", p.Name
		}
		records = append(records, r)
	}
	return records
}

func typeRecord(t sql.Type) record {
	declared := t.String()
	r := record{"ROUTINE_TYPE": "FUNCTION"}
	if collated, ok := t.(sql.TypeWithCollation); ok && !types.IsBinaryType(t) {
		declared = collated.StringWithTableCollation(collated.Collation())
		r["CHARACTER_SET_NAME"], r["COLLATION_NAME"] = collated.Collation().CharacterSet().Name(), collated.Collation().Name()
	}
	r["DTD_IDENTIFIER"], r["DATA_TYPE"] = declared, declared[:strings.IndexAny(declared+" ", "( ")]
	switch t := t.(type) {
	case sql.StringType:
		r["CHARACTER_MAXIMUM_LENGTH"], r["CHARACTER_OCTET_LENGTH"] = t.MaxCharacterLength(), t.MaxByteLength()
	case sql.DecimalType:
		r["NUMERIC_PRECISION"], r["NUMERIC_SCALE"] = uint32(t.Precision()), uint32(t.Scale())
	case sql.DatetimeType:
		r["DATETIME_PRECISION"] = uint32(t.Precision())
	}
	return r
}

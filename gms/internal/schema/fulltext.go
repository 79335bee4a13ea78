package schema

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/fulltext"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// GMS keeps a full-text index in five ordinary tables, and has an editor that
// maintains them. They are hidden by the way their names start.
const wordsPrefix = "!fulltext!"

var (
	_ fulltext.Database            = (*Database)(nil)
	_ fulltext.IndexAlterableTable = (*Table)(nil)
	_ fulltext.Index               = (*index)(nil)
)

func holdsWords(table string) bool { return strings.HasPrefix(table, wordsPrefix) }

func wordTables(stem string) fulltext.IndexTableNames {
	return fulltext.IndexTableNames{
		Config: stem + "config", Position: stem + "positions", DocCount: stem + "counts", GlobalCount: stem + "totals", RowCount: stem + "rows",
	}
}

// eachWordTable calls fn with those of an index's hidden tables that exist.
func (d *Database) eachWordTable(tx *backend.Tx, x backend.IndexDefinition, fn func(*backend.Table) error) error {
	if x.Kind != backend.FullText {
		return nil
	}
	n := wordTables(x.Words.Stem)
	for _, name := range []string{n.Config, n.Position, n.DocCount, n.GlobalCount, n.RowCount} {
		if t, ok := d.catalog.Table(tx, d.name, name); ok {
			if err := fn(t); err != nil {
				return err
			}
		}
	}
	return nil
}

// dropWords drops the hidden tables of the indexes that are in before and not in after.
func (d *Database) dropWords(tx *backend.Tx, before, after []backend.IndexDefinition) error {
	for _, x := range before {
		if !slices.ContainsFunc(after, func(kept backend.IndexDefinition) bool { return kept.Words.Stem == x.Words.Stem }) {
			if err := d.eachWordTable(tx, x, tx.DropTable); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *Database) moveWords(tx *backend.Tx, t *backend.Table, database string) error {
	for _, x := range t.Definition().Indexes {
		err := d.eachWordTable(tx, x, func(words *backend.Table) error {
			_, err := tx.RenameTable(words, database, words.Name())
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// CreateFulltextTableNames implements fulltext.Database.
func (d *Database) CreateFulltextTableNames(ctx *sql.Context, table, _ string) (fulltext.IndexTableNames, error) {
	t, ok := d.find(ctx, table)
	switch {
	case !ok:
		return fulltext.IndexTableNames{}, sql.ErrTableNotFound.New(table)
	case t.Temporary():
		return fulltext.IndexTableNames{}, sqlerr.Number(1796).New("Cannot create FULLTEXT index on temporary table")
	}
	for n := 0; ; n++ {
		names := wordTables(fmt.Sprintf("%s%d!%d!", wordsPrefix, t.HeapID(), n))
		if _, taken := d.find(ctx, names.Position); !taken {
			return names, nil
		}
	}
}

// CreateFulltextIndex implements fulltext.IndexAlterableTable. GMS goes on to
// add every row to every full-text index, so the others are emptied first.
func (t *Table) CreateFulltextIndex(ctx *sql.Context, def sql.IndexDef, key fulltext.KeyColumns, names fulltext.IndexTableNames) error {
	tx, err := txOf(ctx)
	if err != nil {
		return err
	}
	for _, other := range t.stored(ctx).Definition().Indexes {
		err := t.database.eachWordTable(tx, other, func(words *backend.Table) error {
			_, err := tx.Truncate(ctx, words)
			return err
		})
		if err != nil {
			return err
		}
	}
	words := backend.Words{Stem: strings.TrimSuffix(names.Config, wordTables("").Config), Key: key.Name}
	if key.Type == fulltext.KeyType_Primary {
		words.Key = primaryName
	}
	return t.createIndex(ctx, def, words)
}

func hasWords(t *backend.Table) bool {
	return slices.ContainsFunc(t.Indexes(), func(x *backend.Index) bool { return x.Kind == backend.FullText })
}

// rebuildWords builds the full-text indexes again. They hold a hash of each whole row.
func (t *Table) rebuildWords(ctx *sql.Context) error {
	if !hasWords(t.stored(ctx)) {
		return nil
	}
	return fulltext.RebuildTables(ctx, t, t.database)
}

func (x *index) FullTextTableNames(*sql.Context) (fulltext.IndexTableNames, error) {
	return wordTables(x.stored.Words.Stem), nil
}

func (x *index) FullTextKeyColumns(*sql.Context) (fulltext.KeyColumns, error) {
	at := x.table.Definition().IndexAt(x.stored.Words.Key)
	if at < 0 {
		return fulltext.KeyColumns{Type: fulltext.KeyType_None}, nil
	}
	key := x.table.Indexes()[at]
	if key.Kind == backend.Primary {
		return fulltext.KeyColumns{Type: fulltext.KeyType_Primary, Positions: key.Columns()}, nil
	}
	return fulltext.KeyColumns{Type: fulltext.KeyType_Unique, Name: key.Name, Positions: key.Columns()}, nil
}

// editWords tells the full-text indexes that old has become row. Either may be nil.
func (e *editor) editWords(ctx *sql.Context, old, row sql.Row) (err error) {
	if e.words == nil {
		if !hasWords(e.table.shape.stored) {
			return nil
		}
		if e.words, err = e.table.wordEditor(ctx); err != nil {
			return err
		}
	}
	if old != nil {
		err = e.words.Delete(ctx, old)
	}
	if row != nil && err == nil {
		err = e.words.Insert(ctx, row)
	}
	return err
}

func (t *Table) wordEditor(ctx *sql.Context) (_ sql.TableEditor, err error) {
	open := func(name string) fulltext.EditableTable {
		stored, ok := t.database.find(ctx, name)
		if !ok {
			err = sql.ErrTableNotFound.New(name)
		}
		return newTable(t.database, stored)
	}
	var config fulltext.EditableTable
	var sets []fulltext.TableSet
	for _, x := range t.shape.stored.Indexes() {
		if x.Kind == backend.FullText {
			n := wordTables(x.Words.Stem)
			config = open(n.Config)
			sets = append(sets, fulltext.TableSet{
				Index:    newIndex(t.shape.stored, x),
				Position: open(n.Position), DocCount: open(n.DocCount), GlobalCount: open(n.GlobalCount), RowCount: open(n.RowCount),
			})
		}
	}
	if err != nil {
		return nil, err
	}
	return fulltext.CreateEditor(ctx, t, config, sets...)
}

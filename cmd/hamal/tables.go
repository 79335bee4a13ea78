package main

import (
	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/cmd/hamal/internal/terminal"
)

// allTables returns the tables of every database, hidden ones included.
func allTables(catalog *backend.Catalog) (tables []*backend.Table) {
	for _, database := range catalog.Objects(nil, backend.Database, "") {
		tables = append(tables, catalog.Tables(nil, database.Name)...)
	}
	return tables
}

// treesOf returns those of a table's indexes that have a tree.
func treesOf(t *backend.Table) []*backend.Index {
	trees := []*backend.Index{t.Order()}
	for _, x := range t.Indexes() {
		if x != t.Order() && x.Tree != 0 {
			trees = append(trees, x)
		}
	}
	return trees
}

func nameOf(t *backend.Table) string { return terminal.Visible(t.Database() + "." + t.Name()) }

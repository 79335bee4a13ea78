package main

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/hamaldb/hamal/backend"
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

func nameOf(t *backend.Table) string { return printable(t.Database() + "." + t.Name()) }

// printable quotes text that would otherwise break a line or steer a terminal.
func printable(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return strconv.Quote(text)
	}
	return text
}

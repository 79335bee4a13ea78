package crash

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/vfs"
)

func (c client) rows(table, clauses string) (map[rowID]row, error) {
	result, err := c.query("SELECT id, k, tag, body FROM " + table + " " + clauses)
	rows := map[rowID]row{}
	for _, r := range result {
		id, idErr := strconv.Atoi(r[0])
		k, kErr := strconv.Atoi(r[1])
		rows[rowID{table, id}] = row{k, r[2], r[3]}
		err = errors.Join(err, idErr, kErr)
	}
	if err == nil && len(rows) != len(result) {
		err = fmt.Errorf("an id is repeated in %s", table)
	}
	return rows, err
}

// contents is everything in a store, sorted by owner.
type contents struct {
	states []state
	tally  int
	tables map[string]shape
}

// read reads everything, and leaves the database selected if there is one.
func (c client) read(workers int) (contents, error) {
	found := contents{tables: map[string]shape{}}
	for range workers {
		found.states = append(found.states, emptyState())
	}
	databases, err := c.query("SHOW DATABASES")
	if found.states[0].database = slices.ContainsFunc(databases, func(r []string) bool { return r[0] == "db" }); !found.states[0].database {
		return found, err
	}
	branches, err := c.query("XA RECOVER")
	if err != nil {
		return found, err
	}
	for _, r := range branches {
		owner, err := strconv.Atoi(r[3])
		if err != nil {
			return found, err
		}
		found.states[owner].prepared = new(state)
	}
	tables, err := c.query("USE db; SHOW TABLES")
	for i := 0; i < len(tables) && err == nil; i++ {
		err = found.addTable(c, tables[i][0])
	}
	return found, err
}

func (found *contents) addTable(c client, table string) error {
	owner := 0
	if table != sharedTable {
		owner = int(table[1] - '0')
	}
	definition, err := c.query("SHOW CREATE TABLE " + table)
	if err != nil {
		return err
	}
	found.tables[table] = shape{strings.Contains(definition[0][1], "`by_k`"), strings.Contains(definition[0][1], "`extra`")}
	found.states[owner].tables[table] = found.tables[table]
	rows, err := c.rows(table, "")
	for id, r := range rows {
		if id == (rowID{sharedTable, tallyID}) {
			found.tally = r.k
		} else {
			found.states[id.id%len(found.states)].rows[id] = r
		}
	}
	return err
}

// checkStructure finds indexes that differ from their tables, and pages and
// dead rows that have leaked. No transaction may be open.
func (c client) checkStructure(storage *engine.Store, tables map[string]shape) error {
	if err := errors.Join(storage.Purge(), storage.View(storage.Root().Check)); err != nil || len(tables) == 0 {
		return err
	}
	report, err := c.query("CHECK TABLE " + strings.Join(slices.Sorted(maps.Keys(tables)), ", "))
	for _, line := range report {
		if line[3] != "OK" {
			err = errors.Join(err, errors.New(strings.Join(line, ": ")))
		}
	}
	return err
}

func (found *contents) files() (count int) {
	for _, s := range found.tables {
		count += s.files()
	}
	return count
}

// checkFiles finds files beyond the catalog's one and those of the tables.
func checkFiles(disk vfs.FS, ofTables int) error {
	containers, err := bufferpool.ListContainers(disk, dataDir)
	if err == nil && len(containers) != 1+ofTables {
		return fmt.Errorf("the tables need %d files, and with the catalog's there are %v", ofTables, containers)
	}
	temporary, tmpErr := disk.List(storeDir + "/tmp")
	if len(temporary) > 0 {
		return fmt.Errorf("temporary files are left: %v", temporary)
	}
	return errors.Join(err, tmpErr)
}

package monitor

import (
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/information_schema"
	"github.com/dolthub/go-mysql-server/sql/types"
)

const (
	transactionsTable = "innodb_trx"
	lockWaitsTable    = "innodb_lock_waits"
)

// InformationSchema returns GMS's information_schema with the monitor's tables.
func (m *Monitor) InformationSchema() sql.Database {
	return informationSchema{information_schema.NewInformationSchemaDatabase(), m}
}

type informationSchema struct {
	sql.Database
	monitor *Monitor
}

// GetTableInsensitive also finds INNODB_LOCK_WAITS, which is MariaDB's. It is not
// listed, so that the list is MySQL's.
func (d informationSchema) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	if strings.EqualFold(name, lockWaitsTable) {
		return d.monitor.table(lockWaitsTable, lockWaitsSchema(), d.monitor.lockWaits), true, nil
	}
	d.monitor.accounts.ShowAllIfOpen(ctx)
	// Binding writes into GMS's tables, so no two statements may share one.
	t, ok, err := information_schema.NewInformationSchemaDatabase().GetTableInsensitive(ctx, name)
	if ok && strings.EqualFold(name, transactionsTable) {
		t = d.monitor.table(transactionsTable, t.Schema(ctx), d.monitor.transactions)
	}
	return t, ok, err
}

// A record is a row by column name. Columns that it leaves out are NULL, or
// their type's zero if they cannot be.
type record map[string]any

func (m *Monitor) table(name string, schema sql.Schema, records func() []record) sql.Table {
	read := func(ctx *sql.Context, _ sql.Catalog) (sql.RowIter, error) {
		if err := m.accounts.Require(ctx, sql.PrivilegeType_Process); err != nil {
			return nil, err
		}
		var rows []sql.Row
		for _, r := range records() {
			row := make(sql.Row, len(schema))
			for i, column := range schema {
				if row[i] = r[column.Name]; row[i] == nil && !column.Nullable {
					row[i] = column.Type.Zero()
				}
			}
			rows = append(rows, row)
		}
		return sql.RowsToRowIter(rows...), nil
	}
	return &information_schema.InformationSchemaTable{TableName: name, TableSchema: schema, Reader: read}
}

func (m *Monitor) transactions() []record {
	var records []record
	for _, e := range m.entries() {
		r := record{
			"trx_id":              e.ID,
			"trx_state":           e.state(),
			"trx_mysql_thread_id": uint64(e.session.Connection),
			"trx_query":           orNull(e.session.Query),
			"trx_weight":          e.Work + uint64(e.Locks),
			"trx_lock_structs":    uint64(e.Locks),
			"trx_rows_modified":   e.Work,
		}
		if t := e.session.Transaction; t.ID == e.ID {
			r["trx_started"] = wallClock(t.Started)
			r["trx_isolation_level"] = strings.ReplaceAll(t.Level, "-", " ")
			if t.ReadOnly {
				r["trx_is_read_only"] = int32(1)
			}
		}
		if e.Wait != nil {
			r["trx_requested_lock_id"] = lockID(e.ID, e.Wait)
			r["trx_wait_started"] = wallClock(e.Wait.Since)
		}
		records = append(records, r)
	}
	return records
}

// lockWaitsSchema starts with MariaDB's four columns.
func lockWaitsSchema() sql.Schema {
	column := func(name string, t sql.Type) *sql.Column {
		return &sql.Column{Name: name, Type: t, Nullable: true, Source: lockWaitsTable}
	}
	return sql.Schema{
		column("requesting_trx_id", types.Uint64),
		column("requested_lock_id", types.Text),
		column("blocking_trx_id", types.Uint64),
		column("blocking_lock_id", types.Text),
		column("requesting_thread_id", types.Uint64),
		column("blocking_thread_id", types.Uint64),
		column("lock_type", types.Text),
		column("lock_mode", types.Text),
		column("lock_table", types.Text),
	}
}

func (m *Monitor) lockWaits() []record {
	entries := m.entries()
	threads := map[uint64]uint64{}
	for _, e := range entries {
		threads[e.ID] = uint64(e.session.Connection)
	}
	var records []record
	for _, e := range entries {
		if e.Wait == nil {
			continue
		}
		for _, blocker := range e.Wait.Blockers {
			records = append(records, record{
				"requesting_trx_id":    e.ID,
				"requested_lock_id":    lockID(e.ID, e.Wait),
				"blocking_trx_id":      blocker,
				"blocking_lock_id":     lockID(blocker, e.Wait),
				"requesting_thread_id": threads[e.ID],
				"blocking_thread_id":   threads[blocker],
				"lock_type":            strings.ToUpper(e.Wait.Kind),
				"lock_mode":            e.Wait.Mode,
				"lock_table":           orNull(m.tableName(e.Wait)),
			})
		}
	}
	return records
}

func orNull(s string) any {
	if s == "" {
		return nil
	}
	return s
}

// wallClock returns the server's local time as GMS holds a DATETIME: in UTC.
func wallClock(t time.Time) time.Time {
	_, offset := t.Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second).Truncate(time.Second)
}

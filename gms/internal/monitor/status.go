package monitor

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/engine"
)

// EngineStatusSchema is that of SHOW ENGINE INNODB STATUS.
func EngineStatusSchema() sql.Schema {
	return sql.Schema{{Name: "Type", Type: types.Text}, {Name: "Name", Type: types.Text}, {Name: "Status", Type: types.LongText}}
}

// EngineStatus answers SHOW ENGINE INNODB STATUS, under InnoDB's headings.
func (m *Monitor) EngineStatus(ctx *sql.Context) (sql.Row, error) {
	if err := m.accounts.Require(ctx, sql.PrivilegeType_Process); err != nil {
		return nil, err
	}
	b := new(strings.Builder)
	heading(b, time.Now().Format(time.DateTime)+" INNODB MONITOR OUTPUT")
	if d, ok := m.catalog.Store().LastDeadlock(); ok {
		heading(b, "LATEST DETECTED DEADLOCK")
		fmt.Fprintln(b, d.At.Format(time.DateTime))
		for i, h := range d.Cycle {
			fmt.Fprintf(b, "*** (%d) TRANSACTION:\n", i+1)
			m.describe(b, h)
		}
		victim := slices.IndexFunc(d.Cycle, func(h engine.LockHolder) bool { return h.ID == d.Victim })
		fmt.Fprintf(b, "*** WE ROLL BACK TRANSACTION (%d)\n", victim+1)
	}
	heading(b, "TRANSACTIONS")
	for _, e := range m.entries() {
		b.WriteString("---")
		m.describe(b, e.LockHolder)
		if e.session.Query != "" {
			fmt.Fprintln(b, e.session.Query)
		}
	}
	heading(b, "COUNTERS")
	values := m.engineCounters()
	for _, name := range slices.Sorted(maps.Keys(values)) {
		fmt.Fprintln(b, name, values[name])
	}
	heading(b, "END OF INNODB MONITOR OUTPUT")
	return sql.Row{"InnoDB", "", b.String()}, nil
}

func heading(b *strings.Builder, title string) {
	rule := strings.Repeat("-", len(title))
	fmt.Fprintf(b, "%s\n%s\n%s\n", rule, title, rule)
}

func (m *Monitor) describe(b *strings.Builder, h engine.LockHolder) {
	fmt.Fprintf(b, "TRANSACTION %d, thread id %d, %d lock(s), %d row(s) changed\n", h.ID, h.Label, h.Locks, h.Work)
	if w := h.Wait; w != nil {
		fmt.Fprintf(b, "LOCK WAIT since %s for a %s lock in mode %s", w.Since.Format(time.TimeOnly), w.Kind, w.Mode)
		if table := m.tableName(w); table != "" {
			fmt.Fprintf(b, " on table %s", table)
		}
		fmt.Fprintf(b, ", behind transaction(s) %v\n", w.Blockers)
	}
}

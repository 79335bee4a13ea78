// Package orders is an order-entry workload in the shape of TPC-C: its nine
// tables and their sizes, its five transactions and their mix, and its
// consistency conditions. It has no think times or terminals, and merges some
// filler columns, so its figures are not TPC-C results.
package orders

import (
	"context"
	"database/sql"
	_ "embed" // the schema
	"fmt"
	"math/rand/v2"
	"strings"
)

const (
	districts     = 10 // in a warehouse
	rowsPerInsert = 1_000
	loadedAt      = "'2024-01-01 00:00:00'"
)

// A Size says how large the database is.
type Size struct {
	warehouses int
	items      int
	customers  int // in a district, each with one order at first
}

// firstPayment is what each customer has paid before the load.
const firstPayment = 10

// Warehouses returns the standard size for so many warehouses.
func Warehouses(n int) Size { return Size{warehouses: n, items: 100_000, customers: 3_000} }

//go:embed schema.sql
var schema string

// A script gathers rows into multi-row INSERTs.
type script struct {
	random
	statements []string
	pending    map[string][]string
}

// Script returns the statements that create and fill the database. They are
// the same on every call.
func Script(size Size) []string {
	s := script{random{rand.New(rand.NewPCG(1, 1)), size}, strings.Split(schema, ";"), map[string][]string{}}
	for i := 1; i <= s.items; i++ {
		s.add("item", "%d,'%s',%s,'%s'", i, s.text(14, 24), money(s.between(100, 10_000)), s.text(26, 50))
	}
	for w := 1; w <= s.warehouses; w++ {
		s.add("warehouse", "%d,'%s','%s',0.%04d,%d", w, s.text(6, 10), s.text(40, 70), s.between(0, 2000), districts*s.customers*firstPayment)
		for i := 1; i <= s.items; i++ {
			s.add("stock", "%d,%d,%d,'%s',0,0,0,'%s'", w, i, s.between(10, 100), s.text(240, 240), s.text(26, 50))
		}
		for d := 1; d <= districts; d++ {
			s.add("district", "%d,%d,'%s','%s',0.%04d,%d,%d", w, d, s.text(6, 10), s.text(40, 70), s.between(0, 2000), s.customers*firstPayment, s.customers+1)
			s.addCustomers(w, d)
			s.addOrders(w, d)
		}
	}
	for _, table := range tables() {
		s.flush(table)
	}
	return s.statements
}

func tables() []string {
	return []string{"item", "warehouse", "stock", "district", "customer", "history", "orders", "new_order", "order_line"}
}

func (s *script) addCustomers(w, d int) {
	for c := 1; c <= s.customers; c++ {
		name, credit := lastName((c-1)%lastNames), "GC"
		if c > lastNames {
			name = s.lastName()
		}
		if s.chance(10) {
			credit = "BC"
		}
		s.add("customer", "%d,%d,%d,'%s','%s','%s','%s',%s,'%s',0.%04d,-10,10,1,0,'%s'",
			w, d, c, s.text(8, 16), name, s.text(40, 70), s.text(2, 2), loadedAt, credit, s.between(0, 5000), s.text(300, 500))
		s.add("history", "%d,%d,%d,%d,%d,%s,%d,'%s'", w, d, c, w, d, loadedAt, firstPayment, s.text(12, 24))
	}
}

func (s *script) addOrders(w, d int) {
	delivered := s.customers * 7 / 10
	for i, c := range s.Perm(s.customers) {
		o, lines := i+1, s.between(5, 15)
		carrier, deliveredAt := fmt.Sprint(s.between(1, 10)), loadedAt
		if o > delivered {
			carrier, deliveredAt = "NULL", "NULL"
			s.add("new_order", "%d,%d,%d", w, d, o)
		}
		s.add("orders", "%d,%d,%d,%d,%s,%s,%d,1", w, d, o, c+1, loadedAt, carrier, lines)
		for n := 1; n <= lines; n++ {
			cents := 0
			if o > delivered {
				cents = s.between(1, 999_999)
			}
			s.add("order_line", "%d,%d,%d,%d,%d,%d,%s,5,%s,'%s'", w, d, o, n, s.between(1, s.items), w, deliveredAt, money(cents), s.text(24, 24))
		}
	}
}

func (s *script) add(table, format string, values ...any) {
	s.pending[table] = append(s.pending[table], fmt.Sprintf(format, values...))
	if len(s.pending[table]) == rowsPerInsert {
		s.flush(table)
	}
}

func (s *script) flush(table string) {
	if rows := s.pending[table]; len(rows) > 0 {
		s.statements = append(s.statements, "INSERT INTO "+table+" VALUES ("+strings.Join(rows, "),(")+")")
		s.pending[table] = rows[:0]
	}
}

// Load runs a script in an empty database, committing each statement.
func Load(ctx context.Context, db *sql.DB, script []string) error {
	for _, statement := range script {
		if _, err := db.ExecContext(ctx, statement); err != nil {
			return fmt.Errorf("%.80s: %w", statement, err)
		}
	}
	return nil
}

// Analyze brings the planner's statistics up to date.
func Analyze(ctx context.Context, db *sql.DB) error {
	_, err := Answer(ctx, db, "ANALYZE TABLE "+strings.Join(tables(), ", "))
	return err
}

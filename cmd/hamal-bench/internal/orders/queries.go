package orders

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"
	"strings"
)

// A condition holds when its two queries give the same rows.
type condition struct{ name, left, right string }

func conditions(size Size) []condition {
	const byDistrict = " GROUP BY 1, 2 ORDER BY 1, 2"
	return []condition{
		{"a warehouse has taken what its districts have",
			"SELECT w_id, w_ytd FROM warehouse ORDER BY 1",
			"SELECT d_w_id, SUM(d_ytd) FROM district GROUP BY 1 ORDER BY 1"},
		{"a district has taken what its history shows",
			"SELECT d_w_id, d_id, d_ytd FROM district ORDER BY 1, 2",
			"SELECT h_w_id, h_d_id, SUM(h_amount) FROM history" + byDistrict},
		{"a district's orders are numbered from 1 up to its counter",
			"SELECT d_w_id, d_id, d_next_o_id - 1, d_next_o_id - 1 FROM district ORDER BY 1, 2",
			"SELECT o_w_id, o_d_id, MAX(o_id), COUNT(*) FROM orders" + byDistrict},
		{"the new orders are an unbroken run of those without a carrier",
			"SELECT no_w_id, no_d_id, MAX(no_o_id), COUNT(*) FROM new_order" + byDistrict,
			"SELECT o_w_id, o_d_id, MAX(o_id), MAX(o_id) - MIN(o_id) + 1 FROM orders WHERE o_carrier_id IS NULL" + byDistrict},
		{"orders have the lines that they count, delivered with them",
			"SELECT o_w_id, o_d_id, SUM(o_ol_cnt), SUM(IF(o_carrier_id IS NULL, 0, o_ol_cnt)) FROM orders" + byDistrict,
			"SELECT ol_w_id, ol_d_id, COUNT(*), COUNT(ol_delivery_d) FROM order_line" + byDistrict},
		{"customers have paid, or owe, what was delivered",
			"SELECT c_w_id, c_d_id, SUM(c_balance + c_ytd_payment) FROM customer" + byDistrict,
			"SELECT ol_w_id, ol_d_id, SUM(ol_amount) FROM order_line WHERE ol_delivery_d IS NOT NULL" + byDistrict},
		{"stock has given out what was ordered since the load",
			"SELECT COALESCE(SUM(s_ytd), 0) FROM stock",
			fmt.Sprintf("SELECT COALESCE(SUM(ol_quantity), 0) FROM order_line WHERE ol_o_id > %d", size.customers)},
	}
}

// Check returns the first consistency condition that an idle database breaks.
func Check(ctx context.Context, db *sql.DB, size Size) error {
	for _, c := range conditions(size) {
		left, err := Answer(ctx, db, c.left)
		if err != nil {
			return err
		}
		right, err := Answer(ctx, db, c.right)
		if err != nil {
			return err
		}
		if left != right {
			return fmt.Errorf("it no longer holds that %s:\n%sagainst\n%s", c.name, left, right)
		}
	}
	return nil
}

// Reports returns joins and aggregates over the whole database, each with one
// right order of rows.
func Reports() []string {
	return []string{
		`SELECT ol_number, COUNT(*), SUM(ol_quantity), SUM(ol_amount) FROM order_line GROUP BY ol_number ORDER BY ol_number`,
		`SELECT o_carrier_id, COUNT(*), SUM(ol_quantity) FROM orders
			JOIN order_line ON ol_w_id = o_w_id AND ol_d_id = o_d_id AND ol_o_id = o_id
			WHERE o_ol_cnt >= 12 GROUP BY o_carrier_id ORDER BY o_carrier_id`,
		`SELECT c_last, SUM(ol_amount) AS owed FROM new_order
			JOIN orders ON o_w_id = no_w_id AND o_d_id = no_d_id AND o_id = no_o_id
			JOIN customer ON c_w_id = o_w_id AND c_d_id = o_d_id AND c_id = o_c_id
			JOIN order_line ON ol_w_id = o_w_id AND ol_d_id = o_d_id AND ol_o_id = o_id
			WHERE c_credit = 'BC' GROUP BY c_last ORDER BY owed DESC, c_last LIMIT 10`,
		`SELECT i_id, SUM(ol_amount) AS revenue FROM order_line JOIN item ON i_id = ol_i_id
			WHERE i_price > 90 AND ol_delivery_d IS NULL GROUP BY i_id ORDER BY revenue DESC, i_id LIMIT 10`,
		`SELECT s_w_id, COUNT(*), SUM(s_quantity * i_price) FROM stock JOIN item ON i_id = s_i_id
			WHERE s_quantity < 30 GROUP BY s_w_id ORDER BY s_w_id`,
	}
}

// Answer returns a query's rows as text. Numbers are spelled to two places, so
// that equal values compare equal whatever their types.
func Answer(ctx context.Context, db *sql.DB, query string) (string, error) {
	rows, err := db.QueryContext(ctx, query)
	if err != nil {
		return "", fmt.Errorf("%s: %w", query, err)
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return "", err
	}
	cells, targets := make([]sql.RawBytes, len(columns)), make([]any, len(columns))
	for i := range cells {
		targets[i] = &cells[i]
	}
	var text strings.Builder
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return "", err
		}
		for _, cell := range cells {
			if number, err := strconv.ParseFloat(string(cell), 64); err == nil {
				fmt.Fprintf(&text, "%.2f ", number)
			} else {
				fmt.Fprintf(&text, "%q ", cell)
			}
		}
		text.WriteByte('\n')
	}
	return text.String(), rows.Err()
}

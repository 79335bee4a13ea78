package orders

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hamaldb/hamal/gms/hamaltest"
)

func TestTheWorkloadKeepsConditionsThatDamageBreaks(t *testing.T) {
	ctx, db, size := t.Context(), hamaltest.Start(t).DB, Size{warehouses: 2, items: 200, customers: 10}
	if err := Load(ctx, db, Script(size)); err != nil {
		t.Fatal(err)
	}
	for done := 0; done < 200; {
		tally, err := Run(ctx, db, size, 4, 200*time.Millisecond)
		if err != nil {
			t.Fatal(err)
		}
		done += len(tally.Latencies)
	}
	if err := Check(ctx, db, size); err != nil {
		t.Fatal(err)
	}
	for _, report := range Reports() {
		if _, err := Answer(ctx, db, report); err != nil {
			t.Error(err)
		}
	}

	// Check reports the first broken condition, so they are broken from the last.
	damage := []string{
		"UPDATE warehouse SET w_ytd = w_ytd + 0.01 WHERE w_id = 2",
		"DELETE FROM history LIMIT 1",
		"UPDATE district SET d_next_o_id = d_next_o_id + 1 WHERE d_id = 3",
		"INSERT INTO new_order VALUES (1, 1, 1)",
		"DELETE FROM order_line WHERE ol_o_id = 1 AND ol_number = 1",
		"UPDATE customer SET c_balance = c_balance - 1 WHERE c_id = 5",
		"UPDATE stock SET s_ytd = s_ytd + 1 WHERE s_i_id = 7",
	}
	for i, c := range slices.Backward(conditions(size)) {
		if _, err := db.Exec(damage[i]); err != nil {
			t.Fatal(err)
		}
		if err := Check(ctx, db, size); err == nil || !strings.Contains(err.Error(), c.name) {
			t.Errorf("after %s: got %v, want a report that it does not hold that %s", damage[i], err, c.name)
		}
	}
}

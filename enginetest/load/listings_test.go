package load

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
)

func TestListingsAreWholeWhileOthersDrop(t *testing.T) {
	server := testserver.Open(t).NewDatabase(t)
	other := server.Database() + "_other"
	admin := server.Connect(t)
	admin.Must(t, "CREATE TABLE kept (id INT PRIMARY KEY)", "CREATE TABLE copied (name TEXT)")

	changes := []string{
		"CREATE DATABASE " + other,
		"CREATE TABLE " + other + ".parent (id INT PRIMARY KEY AUTO_INCREMENT, n INT CHECK (n > 0))",
		"CREATE TABLE " + other + ".child (id INT, FOREIGN KEY (id) REFERENCES " + other + ".parent (id))",
		"CREATE VIEW " + other + ".v AS SELECT id FROM " + other + ".parent",
		"CREATE PROCEDURE " + other + ".p(n INT) SELECT n",
		"CREATE FUNCTION " + other + ".f(n INT) RETURNS INT DETERMINISTIC RETURN n",
		"CREATE TABLE a (id INT PRIMARY KEY)", "RENAME TABLE a TO z",
		"CREATE TRIGGER doubles BEFORE INSERT ON z FOR EACH ROW SET NEW.id = 2 * NEW.id",
		"DROP TABLE z", "DROP DATABASE " + other,
	}
	listings := []string{
		"SHOW TABLE STATUS", "SHOW FULL TABLES", "SHOW TRIGGERS", "SHOW PROCEDURE STATUS", "SHOW FUNCTION STATUS",
		"INSERT INTO copied SELECT table_name FROM information_schema.tables WHERE table_name = 'z'",
	}
	for _, table := range []string{
		"tables", "columns", "statistics", "key_column_usage", "table_constraints", "check_constraints",
		"referential_constraints", "views", "triggers", "routines", "parameters",
	} {
		listings = append(listings, "SELECT COUNT(*) FROM information_schema."+table)
	}
	// A listing shows one moment, so a table has the same name each time that it is read.
	const renamed = "SELECT COUNT(*) FROM information_schema.tables t WHERE table_schema = DATABASE() AND NOT EXISTS" +
		" (SELECT 1 FROM information_schema.columns c WHERE c.table_schema = t.table_schema AND c.table_name = t.table_name)"

	var done atomic.Bool
	server.Together(t, 2, func(i int, c *testserver.Conn) (err error) {
		defer done.Store(true)
		if i == 0 {
			for err == nil && !done.Load() {
				err = c.Run(changes...)
			}
			return err
		}
		for range scaled(100) {
			if err := c.Run(listings...); err != nil {
				return err
			}
			if got := c.Do(renamed); !got.Matches("(0)") {
				return fmt.Errorf("tables without columns: %s", got)
			}
		}
		return nil
	})
}

package enginetest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/vfs"
)

// An object is one kind of thing in the catalog.
type object struct {
	kind   string
	create []string
	show   []string      // must give the same rows after a restart
	use    func(*client) // shows that it still works
}

var objects = []object{
	{"database", []string{"CREATE DATABASE latin COLLATE latin1_german1_ci"}, []string{"SHOW CREATE DATABASE latin"},
		func(c *client) {
			c.run("CREATE TABLE latin.t (s CHAR(1))")
			c.expect("SELECT collation_name FROM information_schema.columns WHERE table_schema = 'latin'", "latin1_german1_ci")
		}},
	{"columns", []string{
		`CREATE TABLE typed (i BIGINT UNSIGNED COMMENT 'it''s', d DECIMAL(30,4), f FLOAT, b BIT(3), y YEAR, at DATETIME(3), e ENUM('a','b'),
			s SET('x','y'), c CHAR(2) COLLATE utf8mb4_bin, v VARBINARY(4), x MEDIUMTEXT, j JSON, g POINT SRID 4326) COMMENT 'all sorts'`,
		`INSERT INTO typed VALUES (18446744073709551615, -1.5, 2.5, 5, 2001, '2001-02-03 04:05:06.789', 'b', 'x,y', 'é', 0x00ff, REPEAT('z', 300),
			'{"a": [1, 2]}', ST_SRID(POINT(1, 2), 4326))`,
		"ALTER TABLE typed ADD later INT DEFAULT 7", "ALTER TABLE typed ALTER later SET DEFAULT 8",
	}, []string{"SHOW CREATE TABLE typed", "SELECT * FROM typed"},
		func(c *client) {
			c.run("INSERT INTO typed (i) VALUES (1)")
			c.expect("SELECT later FROM typed", "7\n8")
		}},
	{"ordered indexes", []string{
		"CREATE TABLE keyed (id INT PRIMARY KEY, u INT UNIQUE, s VARCHAR(20), KEY plain (s, u), KEY prefix (s(2)), UNIQUE KEY functional ((u % 10)))",
		"INSERT INTO keyed VALUES (1, 11, 'abc'), (2, 12, 'abd')",
	}, []string{"SHOW CREATE TABLE keyed", "SHOW INDEX FROM keyed"},
		func(c *client) {
			for _, row := range []string{"(1, 13, '')", "(3, 12, '')", "(3, 22, '')"} {
				c.refuse("INSERT INTO keyed VALUES "+row, "uplicate")
			}
			c.expect("SELECT id FROM keyed WHERE s = 'ABD'", "2")
			c.expect("CHECK TABLE keyed", "db.keyed|check|status|OK")
		}},
	{"full-text index", []string{
		"CREATE TABLE texts (id INT PRIMARY KEY, body TEXT, FULLTEXT (body))", "INSERT INTO texts VALUES (1, 'quick brown'), (2, 'lazy hound')",
	}, []string{"SHOW CREATE TABLE texts"},
		func(c *client) {
			c.run("INSERT INTO texts VALUES (3, 'brown hound')")
			c.expect("SELECT id FROM texts WHERE MATCH (body) AGAINST ('brown') ORDER BY id", "1\n3")
		}},
	{"spatial index", []string{
		"CREATE TABLE places (id INT PRIMARY KEY, p POINT NOT NULL SRID 0, SPATIAL KEY (p))", "INSERT INTO places VALUES (1, POINT(1, 1)), (2, POINT(9, 9))",
	}, []string{"SHOW CREATE TABLE places"},
		func(c *client) { c.expect("SELECT id FROM places WHERE ST_Intersects(p, POINT(9, 9))", "2") }},
	{"vector index", []string{
		"CREATE TABLE vectors (id INT PRIMARY KEY, v JSON NOT NULL, VECTOR INDEX near (v))", "INSERT INTO vectors VALUES (1, '[5, 5]'), (2, '[1, 1]')",
	}, []string{"SHOW CREATE TABLE vectors"},
		func(c *client) { c.expect("SELECT id FROM vectors ORDER BY VEC_DISTANCE('[0, 0]', v) LIMIT 1", "2") }},
	{"checks, defaults and generated columns", []string{
		`CREATE TABLE ruled (a INT CHECK (a > 0), b INT DEFAULT (a * 2), stored_sum INT AS (a + b) STORED, virtual_sum INT AS (a + 1),
			at DATETIME ON UPDATE CURRENT_TIMESTAMP, CONSTRAINT idle CHECK (a > 100) NOT ENFORCED)`,
	}, []string{"SHOW CREATE TABLE ruled"},
		func(c *client) {
			c.refuse("INSERT INTO ruled (a) VALUES (0)", "ruled_chk_1")
			c.run("INSERT INTO ruled (a) VALUES (2)", "UPDATE ruled SET a = 3")
			c.expect("SELECT b, stored_sum, virtual_sum, at IS NULL FROM ruled", "4|7|4|false")
		}},
	{"foreign key", []string{
		"CREATE TABLE parent (id INT PRIMARY KEY)", "CREATE TABLE child (p INT, FOREIGN KEY (p) REFERENCES parent (id) ON DELETE CASCADE)",
		"INSERT INTO parent VALUES (1)", "INSERT INTO child VALUES (1)",
	}, []string{"SHOW CREATE TABLE child"},
		func(c *client) {
			c.refuse("INSERT INTO child VALUES (2)", "child_ibfk_1")
			c.run("DELETE FROM parent")
			c.expect("SELECT COUNT(*) FROM child", "0")
		}},
	{"auto-increment counter", []string{
		"CREATE TABLE counted (id INT AUTO_INCREMENT PRIMARY KEY) AUTO_INCREMENT = 40", "INSERT INTO counted VALUES (), ()", "DELETE FROM counted",
	}, []string{"SHOW CREATE TABLE counted"},
		func(c *client) {
			c.run("INSERT INTO counted VALUES ()")
			c.expect("SELECT id FROM counted", "42")
		}},
	{"view", []string{"CREATE VIEW doubled AS SELECT 2 * 21 AS n"}, []string{"SHOW CREATE VIEW doubled"},
		func(c *client) { c.expect("SELECT n FROM doubled", "42") }},
	{"triggers", []string{
		"CREATE TABLE watched (n INT)",
		"CREATE TRIGGER multiply BEFORE INSERT ON watched FOR EACH ROW SET NEW.n = NEW.n * 10",
		"CREATE TRIGGER increase BEFORE INSERT ON watched FOR EACH ROW PRECEDES multiply SET NEW.n = NEW.n + 1",
	}, []string{"SHOW TRIGGERS"},
		func(c *client) {
			c.run("INSERT INTO watched VALUES (1)")
			c.expect("SELECT n FROM watched", "20")
		}},
	{"procedure", []string{"CREATE PROCEDURE answer(OUT n INT) SET n = 42"}, []string{"SHOW CREATE PROCEDURE answer"},
		func(c *client) {
			c.run("CALL answer(@n)")
			c.expect("SELECT @n", "42")
		}},
	{"function", []string{"CREATE FUNCTION twice(n INT) RETURNS INT DETERMINISTIC RETURN 2 * n"}, []string{"SHOW CREATE FUNCTION twice"},
		func(c *client) { c.expect("SELECT twice(21)", "42") }},
	{"event", []string{"CREATE EVENT yearly ON SCHEDULE EVERY 1 YEAR STARTS '2037-01-01 00:00:00' COMMENT 'rare' DO DELETE FROM watched"},
		[]string{"SHOW CREATE EVENT yearly"},
		func(c *client) { c.expect("SELECT status FROM information_schema.events", "ENABLED") }},
	{"users, roles and grants", []string{
		"CREATE TABLE readable (n INT)", "CREATE TABLE secret (n INT)", "CREATE USER ann@localhost IDENTIFIED BY 'password'", "CREATE ROLE readers",
		"GRANT SELECT ON db.readable TO readers", "GRANT readers TO ann@localhost WITH ADMIN OPTION", "GRANT INSERT ON db.* TO ann@localhost",
	}, []string{
		"SHOW GRANTS FOR ann@localhost", "SHOW GRANTS FOR readers", "SELECT * FROM mysql.role_edges",
		"SELECT plugin, authentication_string FROM mysql.user WHERE user = 'ann'",
	},
		func(c *client) {
			ann := c.as("ann", "localhost")
			ann.run("INSERT INTO db.readable VALUES (1)")
			ann.expect("SELECT n FROM db.readable", "1")
			ann.refuse("SELECT n FROM db.secret", "denied")
		}},
	{"persisted variable", []string{"SET PERSIST net_retry_count = 77", "SET GLOBAL net_retry_count = 10", "SET PERSIST log_output = 'TABLE'", "SET GLOBAL log_output = 'FILE'"}, nil,
		func(c *client) { c.expect("SELECT @@GLOBAL.net_retry_count, @@GLOBAL.log_output", "77|TABLE") }},
	{"statistics", []string{"CREATE TABLE measured (s VARCHAR(9) PRIMARY KEY)", "INSERT INTO measured VALUES ('a'), ('b')", "ANALYZE TABLE measured"},
		[]string{"SELECT CAST(histogram AS CHAR) FROM information_schema.column_statistics"},
		func(c *client) {
			c.expect("SELECT JSON_UNQUOTE(JSON_EXTRACT(histogram, '$.statistic.row_count')) FROM information_schema.column_statistics", "2")
		}},
	{"temporary table, which must not survive", []string{"CREATE TEMPORARY TABLE passing (n INT)"}, nil,
		func(c *client) { c.refuse("SELECT * FROM passing", "not found") }},
}

func TestEveryKindOfObjectSurvives(t *testing.T) {
	endings := map[string]func(*client, *vfs.Mem) *vfs.Mem{
		"a restart": func(c *client, disk *vfs.Mem) *vfs.Mem {
			require.NoError(c.t, c.store.Close())
			return disk
		},
		"a loss of power": func(c *client, disk *vfs.Mem) *vfs.Mem { return disk.Crash(seed.Of(c.t)) },
	}
	for name, end := range endings {
		t.Run(name, func(t *testing.T) {
			disk := vfs.NewMem()
			before := openStore(t, disk)
			require.NoError(t, before.store.CreateRoot("password"))
			shown := map[string]string{}
			for _, o := range objects {
				before.run(o.create...)
				for _, query := range o.show {
					shown[query] = before.run(query)
					require.NotEmpty(t, shown[query], query)
				}
			}

			after := *openStore(t, end(before, disk))
			for _, o := range objects {
				t.Run(o.kind, func(t *testing.T) {
					after.t = t
					for _, query := range o.show {
						after.expect(query, shown[query])
					}
					o.use(&after)
				})
			}
		})
	}
}

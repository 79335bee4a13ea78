package enginetest

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/seed"
	"github.com/hamaldb/hamal/internal/vfs"
)

var planStep = regexp.MustCompile(`\w+Join|name: \w+|IndexedTableAccess\(\w+`)

func TestJoinsByKeyStartFromTheFewestRows(t *testing.T) {
	c := openStore(t, vfs.NewMem())
	c.run("CREATE TABLE shop (id INT PRIMARY KEY, name CHAR(9))",
		"CREATE TABLE item (id INT PRIMARY KEY, price INT)",
		"CREATE TABLE sale (shop INT, id INT, buyer INT, note INT, PRIMARY KEY (shop, id), KEY (buyer))",
		"CREATE TABLE line (shop INT, sale INT, n INT, item INT, PRIMARY KEY (shop, sale, n))",
		"INSERT INTO shop VALUES (0, 'north'), (1, 'south')",
		"INSERT INTO item VALUES "+listOf(1000, "(%[1]d, %[1]d)"),
		"INSERT INTO sale VALUES "+listOf(1000, "(%[1]d %% 2, %[1]d, %[1]d %% 200, %[1]d)"),
		"INSERT INTO line SELECT shop, sale.id, item.id, sale.id FROM sale, item WHERE item.id <= 5")
	const itsLines = " line.shop = sale.shop AND line.sale = sale.id"
	plans := map[string]string{
		"line JOIN sale ON" + itsLines + " WHERE note = 7":                                      "LookupJoin sale line",
		"line JOIN sale ON" + itsLines + " WHERE buyer = 7":                                     "LookupJoin sale line",
		"sale JOIN line ON" + itsLines + " WHERE line.shop = 1 AND line.sale BETWEEN 10 AND 20": "LookupJoin line sale",
		"item JOIN line ON item.id = line.item WHERE line.shop = 1 AND line.sale < 20":          "LookupJoin line item",
		"sale JOIN shop ON shop.id = sale.shop WHERE name = 'north'":                            "LookupJoin shop sale",
		"shop JOIN sale ON shop.id = sale.shop WHERE sale.shop = 1 AND sale.id = 7":             "LookupJoin sale shop",
		"item JOIN line ON item.id = line.item JOIN sale ON" + itsLines + " WHERE buyer = 7":    "LookupJoin LookupJoin sale line item",
		"sale LEFT JOIN line ON" + itsLines + " WHERE buyer = 7":                                "LeftOuterLookupJoin sale line",
		"line JOIN item ON item.price = line.item":                                              "HashJoin line item",
	}
	bare := strings.NewReplacer("name: ", "", "IndexedTableAccess(", "")
	for _, first := range []string{"DO 0", "ANALYZE TABLE shop, item, sale, line"} {
		c.run(first)
		for join, want := range plans {
			plan := c.run("EXPLAIN PLAN SELECT * FROM " + join)
			require.Equal(t, want, bare.Replace(strings.Join(planStep.FindAllString(plan, -1), " ")), "after %s: %s\n%s", first, join, plan)
		}
	}
}

// Hamal runs filters, lookup joins and grouping itself. GMS's iterators are the model.
func TestOperatorsAnswerAsGMSDoes(t *testing.T) {
	random := seed.Random(t)
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	numbers := []string{"NULL", "-2", "0", "1", "3", "300"}
	columns := []struct {
		name, kind string
		values     []string
	}{
		{"i", "INT", numbers},
		{"b", "BIGINT", numbers},
		{"u", "BIGINT UNSIGNED", []string{"NULL", "0", "3", "18446744073709551615"}},
		{"d", "DECIMAL(7,2)", []string{"NULL", "-2.25", "0", "1.5", "3"}},
		{"f", "DOUBLE", []string{"NULL", "0", "1.5e0", "3"}},
		{"s", "VARCHAR(3)", []string{"NULL", "''", "'a'", "'A'", "'á'", "'ab'"}},
		{"x", "VARCHAR(3) COLLATE utf8mb4_0900_bin", []string{"NULL", "'a'", "'A'"}},
		{"at", "DATETIME", []string{"NULL", "'2001-01-01'", "'2001-01-01 00:00:01'", "'1969-12-31'"}},
	}
	c := openStore(t, vfs.NewMem())
	definition := "CREATE TABLE t (id INT PRIMARY KEY"
	for _, column := range columns {
		definition += fmt.Sprintf(", %[1]s %[2]s, KEY (%[1]s)", column.name, column.kind)
	}
	c.run(definition+", KEY (i, s))", "SET hamal_statement_cache = OFF")
	for id := range 30 {
		row := fmt.Sprint(id)
		for _, column := range columns {
			row += ", " + pick(column.values...)
		}
		c.run("INSERT INTO t VALUES (" + row + ")")
	}

	model := *c
	model.engine = c.store.NewEngine(analyzer.NewBuilder(c.store.Provider()))
	model.engine.EngineAnalyzer().ExecBuilder.PriorityBuilder = nil
	model.session = model.engine.NewSession()
	model.run("USE db", "SET hamal_statement_cache = OFF")

	for _, query := range []string{"SELECT id FROM t WHERE s = 'a' OR f = 77", "SELECT id FROM t WHERE x = 'a' OR f = 77"} {
		c.expect(query, model.run(query))
	}

	var condition func(depth int) string
	condition = func(depth int) string {
		if depth > 0 {
			return "(" + condition(depth-1) + pick(" AND ", " OR ", " AND NOT ") + condition(random.IntN(depth)) + ")"
		}
		column := columns[random.IntN(len(columns))]
		other := pick(pick(column.values...), pick(column.values...), "r."+column.name)
		return pick("l.", "r.") + column.name + pick(" = ", " <> ", " < ", " <= ", " > ", " >= ") + other
	}
	for range 300 {
		by := columns[random.IntN(len(columns))].name
		on := pick("l."+by+" = r."+by, "l."+by+" <=> r."+by, "l.b = r.i", "l.i = r.u", "l.i = r.d", "l.i = r.i AND l.s = r.s", "l.i + 1 = r.id")
		from := fmt.Sprintf(" FROM t l %s t r ON %s%s WHERE %s", pick("JOIN", "LEFT JOIN"), on, pick("", " AND "+condition(0)), condition(random.IntN(3)))
		const totals = "COUNT(*), COUNT(r.s), SUM(l.i), SUM(r.d), SUM(r.u), SUM(l.f), AVG(l.d), MAX(r.at), GROUP_CONCAT(r.id ORDER BY l.id, r.id)"
		query := "SELECT /*+ LOOKUP_JOIN(l, r) */ " + pick("l.id, r.*"+from, totals+from, "l."+by+", "+totals+from+" GROUP BY l."+by)
		// GMS sums integers as doubles, and is exact for decimals.
		c.expect(query, model.run(strings.Replace(query, "SUM(r.u)", "SUM(CAST(r.u AS DECIMAL(20)))", 1)))
	}
}

func TestNotInHeedsNulls(t *testing.T) {
	c := openStore(t, vfs.NewMem())
	c.run("CREATE TABLE l (id INT PRIMARY KEY, v INT, KEY (v))", "CREATE TABLE r (id INT PRIMARY KEY, v INT, KEY (v))")
	for _, rows := range []int{3, 600} {
		c.run("DELETE FROM l", "DELETE FROM r", "INSERT INTO l VALUES (-1, NULL), (0, 0), (1, 1)", "INSERT INTO r VALUES "+listOf(rows, "(%[1]d, %[1]d)"))
		for _, column := range []string{"id", "v"} {
			for _, lock := range []string{"", " FOR UPDATE"} {
				c.expect("SELECT id FROM l WHERE v NOT IN (SELECT "+column+" FROM r)"+lock, "0")
				c.expect("SELECT id FROM l WHERE v NOT IN (SELECT "+column+" FROM r WHERE id < 0) ORDER BY id"+lock, "-1\n0\n1")
				c.expect("SELECT l.id FROM l LEFT JOIN r o ON o.id = l.id WHERE o.id NOT IN (SELECT "+column+" FROM r)"+lock, "")
			}
		}
		c.run("INSERT INTO r VALUES (9999, NULL)")
		c.expect("SELECT id FROM l WHERE v NOT IN (SELECT v FROM r)", "")
		c.expect("SELECT id FROM r o WHERE id + 10000 NOT IN (SELECT v FROM r)", "")
		c.expect("SELECT id FROM l WHERE id NOT IN (SELECT v FROM r)", "")
	}
}

package cache

import (
	"fmt"
	"testing"
)

// newDepot has what order entry has: keys of several parts, and foreign keys between them.
func newDepot(t *testing.T) twins {
	_, app := newTwins(t)
	app.must(
		`CREATE TABLE sites (id SMALLINT PRIMARY KEY, tax DECIMAL(4,4), sales DECIMAL(12,2), next_sale INT)`,
		`CREATE TABLE buyers (site SMALLINT, id INT, family VARCHAR(16), given VARCHAR(16), owed DECIMAL(12,2), paid FLOAT, visits SMALLINT, notes TEXT,
			PRIMARY KEY (site, id), KEY (site, family, given), FOREIGN KEY (site) REFERENCES sites (id) ON DELETE CASCADE)`,
		`CREATE TABLE goods (site SMALLINT, id INT, held SMALLINT, sold DECIMAL(8,0), shelf CHAR(8), PRIMARY KEY (site, id), KEY (id))`,
		`CREATE TABLE sales (site SMALLINT, id INT, buyer INT, made TIMESTAMP DEFAULT CURRENT_TIMESTAMP, van TINYINT UNSIGNED,
			PRIMARY KEY (site, id), UNIQUE (site, buyer, id), FOREIGN KEY (site, buyer) REFERENCES buyers (site, id))`,
		`CREATE TABLE parts (site INT, sale INT, n TINYINT, good INT, cost DECIMAL(6,2), sent DATETIME, PRIMARY KEY (site, sale, n))`,
		`CREATE TABLE waiting (site SMALLINT, sale INT, PRIMARY KEY (site, sale), FOREIGN KEY (site, sale) REFERENCES sales (site, id))`,
		`CREATE TABLE ledger (site SMALLINT, buyer INT, made DATETIME(6), amount DECIMAL(6,2), FOREIGN KEY (site, buyer) REFERENCES buyers (site, id))`,
		`CREATE TABLE tags (kind VARCHAR(8), name VARCHAR(8), uses INT, PRIMARY KEY (kind, name))`,
		`INSERT INTO tags VALUES ('a', 'b', 1), ('a', 'c', 2), ('b', 'b', 3)`,
		`INSERT INTO sites VALUES (1, 0.1, 300, 7), (2, 0.05, 100, 7)`)
	for i := range 12 {
		site, id := 1+i/6, 1+i%6
		app.must(
			fmt.Sprintf("INSERT INTO buyers VALUES (%d, %d, 'f%d', 'g%d', -10, 10, 1, 'new')", site, id, i%2, 20-i),
			fmt.Sprintf("INSERT INTO goods VALUES (%d, %d, %d, 0, 's')", site, id, 10+i),
			fmt.Sprintf("INSERT INTO sales VALUES (%d, %d, %d, '2024-01-02', NULL)", site, id, 1+i%2),
			fmt.Sprintf("INSERT INTO parts VALUES (%d, %d, 1, %[2]d, 1.5, NULL), (%[1]d, %d, 2, 3, 2, NULL)", site, id),
			fmt.Sprintf("INSERT INTO waiting VALUES (%d, %d)", site, id))
	}
	return app
}

func TestTheCacheRunsOrderEntry(t *testing.T) {
	newDepot(t).mustHit([]call{
		{"SELECT owed, tax FROM buyers, sites WHERE sites.id = ? AND site = sites.id AND buyers.id = ?", []any{1, 2}},
		{"SELECT b.owed, s.tax FROM buyers AS b INNER JOIN sites AS s ON (s.id = b.site) WHERE b.site = ? AND b.id = ? FOR UPDATE", []any{1, 2}},
		{"SELECT held, shelf place FROM d.goods WHERE id = ? AND site = ? LOCK IN SHARE MODE", []any{1, 2}},
		{"/* new sale */ SELECT `held` FROM `goods` FORCE INDEX (PRIMARY) WHERE (`id` = ?) AND (`site` = ?) -- why", []any{1, 2}},
		{"SELECT id, held FROM goods WHERE (site, id) IN ((?, ?), (?, ?)) FOR UPDATE", []any{2, 1, 1, 2}},
		{"SELECT id, held FROM goods WHERE (site, id) IN ((?, ?)) FOR UPDATE", []any{2, 1}},
		{"SELECT id, held FROM goods WHERE (site, id) = (?, ?)", []any{2, 1}},
		{"SELECT id, held FROM goods WHERE (site = ? AND id = ?) OR (id = ? AND site = ?) FOR UPDATE", []any{2, 1, 3, 1}},
		{"SELECT id, held FROM goods WHERE site = ? AND (id = ? OR id = ?) ORDER BY id FOR UPDATE", []any{2, 3, 1}},
		{"SELECT id, held FROM goods WHERE site = ? AND id IN (?, ?, ?) ORDER BY id FOR UPDATE", []any{2, 3, 1, 3}},
		{"SELECT uses FROM tags WHERE (kind, name) IN ((?, ?), (?, ?))", []any{"B", "b", "a", "C"}},
		{"SELECT held FROM goods WHERE 1 = 1 AND site = ? AND id = ?", []any{1, 2}},
		{"SELECT count(id) namecnt FROM buyers WHERE site = ? AND family = ?", []any{1, "f1"}},
		{"SELECT id, owed FROM buyers WHERE site = ? AND family = ? ORDER BY given", []any{1, "f1"}},
		{"SELECT id FROM buyers WHERE site = ? AND family = ? ORDER BY given LIMIT ?, ? FOR UPDATE", []any{1, "f1", 1, 1}},
		{"SELECT id, made, COALESCE(van, 0) FROM sales WHERE site = ? AND buyer = ? ORDER BY id DESC LIMIT 1", []any{1, 2}},
		{"SELECT id, made FROM sales WHERE site = ? AND buyer = ? AND id = (SELECT MAX(id) FROM sales WHERE site = ? AND buyer = ?)", []any{1, 2, 1, 2}},
		{"SELECT COALESCE(MIN(sale), 0) FROM waiting WHERE site = ?", []any{1}},
		{"SELECT MIN(sale) FROM waiting WHERE site = ? FOR UPDATE", []any{1}},
		{"SELECT sale FROM waiting WHERE site = ? AND sale > -1 LIMIT 1", []any{1}},
		{"SELECT sale FROM waiting WHERE site = ? ORDER BY sale ASC LIMIT 1 FOR UPDATE SKIP LOCKED", []any{1}},
		{"SELECT IFNULL(SUM(cost), 0) AS total FROM parts WHERE sale = ? AND site = ?", []any{1, 2}},
		{"SELECT CAST(SUM(cost) AS CHAR), CAST(MAX(cost) * 100 AS SIGNED) FROM parts WHERE sale = ? AND site = ?", []any{1, 2}},
		{"SELECT DISTINCT good FROM parts WHERE site = ? AND sale < ? AND sale >= (? - 20)", []any{1, 5, 5}},
		{"SELECT count(*) FROM goods WHERE site = ? AND id = ? AND held < ?", []any{1, 2, 15}},
		{"SELECT count(*) FROM goods WHERE site = ? AND id IN (?, ?) AND held < ?", []any{1, 2, 3, 15}},
		{"SELECT /*+ OTHER_SERVERS(parts) */ COUNT(DISTINCT (id)) low FROM parts, goods WHERE parts.site = ? AND sale < ? AND sale >= ? - 20" +
			" AND goods.site = ? AND id = good AND held < ?", []any{1, 5, 5, 1, 15}},
		{"SELECT COUNT(DISTINCT g.id) FROM parts p STRAIGHT_JOIN goods g ON g.site = p.site AND g.id = p.good" +
			" WHERE p.site = ? AND p.sale BETWEEN ? AND ? AND g.held < ?", []any{1, 2, 5, 15}},
		{"SELECT COUNT(DISTINCT g.id) FROM sites s JOIN parts p ON p.site = s.id AND sale < next_sale AND sale >= next_sale - 3" +
			" JOIN goods g ON g.site = p.site AND g.id = good WHERE s.id = ? AND held < ?", []any{1, 15}},
		{"UPDATE sites SET next_sale = ? + 1 WHERE id = ?", []any{199, 1}},
		{"UPDATE sites SET sales = sales + ? WHERE id = ?", []any{12.34, 1}},
		{"UPDATE sites SET sales = sales + CAST(? AS DECIMAL(6, 2)) WHERE id = ?", []any{"12.34", 1}},
		{"UPDATE goods SET held = held - ?, sold = sold + ? WHERE site = ? AND id = ?", []any{2.0, 2.0, 1.0, 2.0}},
		{"UPDATE goods SET held = held - ?, sold = sold + ? WHERE site = ? AND id = ?", []any{"2", "2", "1", "2"}},
		{"UPDATE goods g SET g.held = CASE WHEN held - ? >= 10 THEN held - ? ELSE held - ? + 91 END WHERE site = ? AND id = ?", []any{5, 5, 5, 1, 2}},
		{"UPDATE goods SET held = CASE id WHEN ? THEN ? WHEN ? THEN ? END WHERE site = ? AND id IN (?, ?)", []any{1, 200, 2, 40000 / 2, 1, 1, 2}},
		{"UPDATE goods SET held = IF(held > ?, held, held + 91) - ? WHERE site = ? AND id = ? LIMIT 1", []any{15, 5, 1, 2}},
		{"UPDATE buyers SET owed = ?, paid = paid + ?, visits = visits + 1, notes = SUBSTR(CONCAT(?, ' ', id, notes), 1, 500) WHERE site = ? AND id = ?",
			[]any{number("-12.340000"), 12.34, "paid", 1, 2}},
		{"UPDATE buyers SET notes = LEFT(CONCAT_WS('|', ?, notes), 500) WHERE site = ? AND id = ?", []any{"paid", 1, 2}},
		{"UPDATE sales SET van = ? WHERE (site, id) IN ((?, ?), (?, ?))", []any{3, 1, 1, 2, 1}},
		{"UPDATE parts SET sent = NOW() WHERE sale = ? AND site = ?", []any{1, 2}},
		{"UPDATE parts SET sent = ? WHERE sale = ? AND site = ?", []any{"2024-01-02 03:04:05.678", 1, 2}},
		{"UPDATE parts SET sent = FROM_UNIXTIME(?) WHERE sale = ? AND site = ?", []any{1700000000, 1, 2}},
		{"DELETE FROM waiting WHERE sale = ? AND site = ?", []any{1, 2}},
		{"DELETE FROM waiting WHERE (site, sale) IN ((?, ?), (?, ?))", []any{1, 2, 2, 2}},
		{"INSERT INTO sales (id, site, buyer, made) VALUES(?, ?, ?, CURRENT_TIMESTAMP)", []any{7, 1, 2}},
		{"INSERT INTO sales VALUES (?, ?, ?, DEFAULT, NULL)", []any{1, 7, 2}},
		{"INSERT INTO ledger VALUES (?, ?, NOW(6), ?)", []any{1, 2, 12.340000152587891}},
		{"INSERT INTO ledger VALUES (?, ?, CURRENT_TIMESTAMP(3), ?)", []any{1, 2, "12.34"}},
		{"INSERT INTO ledger SET site = ?, buyer = ?, amount = ?", []any{1, 2, 3}},
		{"INSERT INTO parts (site, sale, n, cost)\n\tVALUES (?,?,?,?),\n(?,?,?,? )", []any{1, 7, 1, number("1.23456"), 1, 7, 2, 2.5}},
		{"INSERT INTO tags VALUES (?, ?, ?), (?, ?, ?), (?, ?, ?) ON DUPLICATE KEY UPDATE uses = uses + VALUES(uses) + ?", []any{"a", "B", 5, "c", "c", 6, "c", "c", 7, 1}},
		{"INSERT INTO goods (site, id, held) VALUES (?, ?, ?) AS new ON DUPLICATE KEY UPDATE held = new.held, sold = goods.sold + 1", []any{1, 2, 50}},
	})
}

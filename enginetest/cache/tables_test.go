package cache

type table struct {
	name, definition string
	columns          []column // the primary key's come first
	keyed            int
}

// generated is the column that no insert may give a value.
const generated = "twice"

func tables() []table {
	ids := []any{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 20, 130, 300}
	return []table{
		{"parents", `(id INT AUTO_INCREMENT PRIMARY KEY, k INT, tiny TINYINT UNSIGNED NOT NULL DEFAULT 3, name VARCHAR(6),
			price DECIMAL(6,2) DEFAULT 1.5, day DATE, ratio DOUBLE, KEY (k), KEY (name, tiny))`, []column{
			{"id", ids}, {"k", smallIntegers}, {"tiny", smallIntegers}, {"name", words},
			{"price", []any{0, 2, number("1.5"), number("-1.25"), number("9999.99")}},
			{"day", []any{"2024-01-02", "2024-02-29", "1999-12-31 00:00:00"}}, {"ratio", []any{0, 1.5, number("2.25")}},
		}, 1},
		{"children", `(a SMALLINT, b BIGINT, parent INT, code CHAR(6) COLLATE utf8mb4_0900_bin, raw VARBINARY(6), moment DATETIME(1),
			mood ENUM('sad', 'ok'), PRIMARY KEY (a, b), UNIQUE (code), KEY (a, moment), FOREIGN KEY (parent) REFERENCES parents (id), CHECK (b <> 100))`, []column{
			{"a", []any{-1, 1, 2}}, {"b", ids}, {"parent", ids[1:8]}, {"code", words}, {"raw", []any{"a", "A", "", "\xff\x00"}},
			{"moment", []any{"2024-01-02", "2024-01-02 03:04:05", "2024-01-02 03:04:05.5"}}, {"mood", []any{"sad", "ok"}},
		}, 2},
		{"heap", `(n BIGINT UNSIGNED, note TEXT, latin VARCHAR(6) CHARACTER SET latin1, stamp TIMESTAMP NULL, KEY (n))`, []column{
			{"n", smallIntegers}, {"note", words}, {"latin", words}, {"stamp", []any{"2024-01-02 03:04:05", "2001-01-01"}},
		}, 0},
		{"kinds", `(id MEDIUMINT UNSIGNED PRIMARY KEY, born YEAR, label VARCHAR(6), flags BIT(4), tags SET('a', 'b', 'c'), span TIME, weight FLOAT, data BLOB,
			touched DATETIME DEFAULT '2001-01-01' ON UPDATE CURRENT_TIMESTAMP, KEY (label(2)), KEY (data(1)), KEY (born DESC, weight), KEY (span))`, []column{
			{"id", ids}, {"born", []any{1999, 2024, "2024", 24, 0}}, {"label", words}, {"flags", []any{0, 1, 5, 15}},
			{"tags", []any{"", "a", "b,a", "A,c", 2}}, {"span", []any{"01:02:03", "-00:00:01", "100:00:00", "01:02:03.5", 10203}},
			{"weight", []any{0, 2, 1.5, 0.1, number("0.1"), number("2.25")}}, {"data", []any{"a", "A", "ab", "", "\xff\x00"}},
		}, 1},
		{"derived", `(word VARCHAR(6), x INT, y INT, twice BIGINT AS (y * 2) STORED, PRIMARY KEY (word, x DESC), KEY (y DESC, x), KEY (twice))`, []column{
			{"word", words}, {"x", smallIntegers}, {"y", smallIntegers}, {"twice", smallIntegers},
		}, 2},
	}
}

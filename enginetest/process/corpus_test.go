package process

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
)

// A sample is a public database in the corpus.
type sample struct {
	database string
	scripts  []string
	// Each question must get MariaDB's answer.
	questions []string
}

func TestChinook(t *testing.T) {
	sample{database: "Chinook", scripts: []string{"chinook.sql"}}.test(t)
}

func TestSakila(t *testing.T) {
	sample{"sakila", []string{"sakila-schema.sql", "sakila-data.sql"}, []string{
		"SELECT * FROM customer_list",
		"SELECT * FROM staff_list",
		"SELECT * FROM sales_by_store",
		"SELECT * FROM sales_by_film_category",
		"SELECT * FROM film_list",
		"SELECT * FROM nicer_but_slower_film_list",
		"SELECT * FROM actor_info",
		"SELECT customer_id, get_customer_balance(customer_id, '2005-08-01') FROM customer WHERE customer_id <= 40",
		"SELECT inventory_id, inventory_in_stock(inventory_id), inventory_held_by_customer(inventory_id) FROM inventory WHERE inventory_id <= 120",
		"CALL film_in_stock(2, 2, @n); SELECT @n",
		"CALL film_not_in_stock(2, 2, @n); SELECT @n",
		"BEGIN; INSERT INTO film (film_id, title, language_id) VALUES (2000, 'NEW', 1); SELECT * FROM film_text WHERE film_id = 2000; ROLLBACK",
	}}.test(t)
}

func (d sample) test(t *testing.T) {
	var script string
	for _, name := range d.scripts {
		script += readCorpus(t, name)
	}
	t.Parallel()
	first := startHamal(t)
	first.load(t, script)
	first.crash(t)
	d.checkDigest(t, first)

	copied := startHamal(t)
	copied.load(t, d.dump(t, first))
	d.checkDigest(t, copied)

	t.Run("beside MariaDB", func(t *testing.T) {
		peer, migrated := startMariaDB(t), startHamal(t)
		peer.load(t, script)
		migrated.load(t, d.dump(t, peer))
		d.checkDigest(t, migrated)
		for _, question := range d.questions {
			want := d.ask(t, peer, question)
			for source, s := range map[string]server{"the scripts": first, "Hamal's dump": copied, "MariaDB's dump": migrated} {
				if got := d.ask(t, s, question); !slices.Equal(got, want) {
					got, want := firstDifference(got, want)
					t.Errorf("loaded from %s: %s\nwant %s\ngot  %s", source, question, want, got)
				}
			}
		}
	})
}

func readCorpus(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(testserver.Corpus(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func (s server) load(t *testing.T, script string, options ...string) string {
	t.Helper()
	return s.client(t, script, append([]string{"mariadb", "--no-defaults", "--default-character-set=utf8mb4"}, options...)...)
}

func (d sample) dump(t *testing.T, s server) string {
	t.Helper()
	return s.client(t, "", "mariadb-dump", "--no-defaults", "--single-transaction", "--routines", "--databases", d.database)
}

func (d sample) checkDigest(t *testing.T, s server) {
	t.Helper()
	got := s.client(t, "", "bash", testserver.Corpus(t, "digest"), d.database)
	if want := readCorpus(t, d.database+".digest"); got != want {
		t.Errorf("the digest is\n%swant\n%s", got, want)
	}
}

// ask returns an answer's rows, sorted. So is each list within a value, since
// GROUP_CONCAT promises no order unless asked for one.
func (d sample) ask(t *testing.T, s server, question string) []string {
	t.Helper()
	rows := strings.Split(s.load(t, question, "--batch", d.database), "\n")
	for i, row := range rows {
		values := strings.Split(row, "\t")
		for j, value := range values {
			values[j] = strings.Join(slices.Sorted(strings.SplitSeq(value, ", ")), ", ")
		}
		rows[i] = strings.Join(values, "\t")
	}
	slices.Sort(rows)
	return rows
}

func firstDifference(a, b []string) (string, string) {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	return append(a, "no more rows")[0], append(b, "no more rows")[0]
}

package hamaltest_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/hamaldb/hamal/gms/hamaltest"
)

func Example() {
	t := new(exampleT) // in a test, use its *testing.T
	defer t.finish()

	db := hamaltest.Start(t).DB
	if _, err := db.Exec("CREATE TABLE jobs (id INT PRIMARY KEY); INSERT INTO jobs VALUES (7), (8)"); err != nil {
		t.Fatal(err)
	}
	var next int
	if err := db.QueryRow("SELECT id FROM jobs LIMIT 1 FOR UPDATE SKIP LOCKED").Scan(&next); err != nil {
		t.Fatal(err)
	}
	fmt.Println(next)
	// Output: 7
}

type exampleT struct{ cleanups []func() }

func (*exampleT) Helper()            {}
func (*exampleT) Fatal(args ...any)  { log.Fatal(args...) }
func (t *exampleT) Cleanup(f func()) { t.cleanups = append(t.cleanups, f) }

func (t *exampleT) finish() {
	for _, cleanup := range slices.Backward(t.cleanups) {
		cleanup()
	}
}

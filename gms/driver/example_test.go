package driver_test

import (
	"database/sql"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/go-sql-driver/mysql"

	_ "github.com/hamaldb/hamal/gms/driver"
)

func Example() {
	dir, err := os.MkdirTemp("", "shop")
	check(err)
	defer os.RemoveAll(dir)

	db, err := sql.Open("hamal", dir)
	check(err)
	defer db.Close()

	_, err = db.Exec("CREATE TABLE stock (item VARCHAR(20) PRIMARY KEY, count INT)")
	check(err)
	_, err = db.Exec("INSERT INTO stock VALUES (?, ?)", "rope", 12)
	check(err)

	var count int
	check(db.QueryRow("SELECT count FROM stock WHERE item = ?", "rope").Scan(&count))
	fmt.Println(count)

	_, err = db.Exec("INSERT INTO stock VALUES (?, ?)", "rope", 1)
	if failure, ok := errors.AsType[*mysql.MySQLError](err); ok {
		fmt.Println(failure.Number)
	}
	// Output:
	// 12
	// 1062
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

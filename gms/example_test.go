package gms_test

import (
	"context"
	stdsql "database/sql"
	"fmt"
	"log"
	"net"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	_ "github.com/go-sql-driver/mysql"

	"github.com/hamaldb/hamal/gms"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// A MySQL server inside your program. Use Open for a store on disk.
func ExampleStore_Serve() {
	store, err := gms.OpenInMemory(gms.Options{})
	check(err)
	defer store.Close()
	check(store.CreateRoot("secret"))

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	server, err := store.Serve(listener, gms.ServerOptions{})
	check(err)

	db, err := stdsql.Open("mysql", fmt.Sprintf("root:secret@tcp(%s)/", server.Addr()))
	check(err)
	defer db.Close()
	var level string
	check(db.QueryRow("SELECT @@transaction_isolation").Scan(&level))
	fmt.Println(level)
	// Output: REPEATABLE-READ
}

// A GMS engine of your own, here with one more function. Its sessions have the
// server's transactions.
func ExampleStore_NewEngine() {
	store, err := gms.OpenInMemory(gms.Options{})
	check(err)
	defer store.Close()

	engine := store.NewEngine(analyzer.NewBuilder(store.Provider()))
	engine.EngineAnalyzer().Catalog.RegisterFunction(sql.NewEmptyContext(), sql.Function0{
		Name: "batch_size",
		Fn:   func(*sql.Context) sql.Expression { return expression.NewLiteral(int64(12), types.Int64) },
	})
	run := func(s *gms.Session, query string) []sql.Row {
		ctx := s.NewContext(context.Background())
		_, iter, _, err := engine.Query(ctx, query)
		check(err)
		rows, err := sql.RowIterToRows(ctx, iter)
		check(err)
		return rows
	}

	writer, reader := engine.NewSession(), engine.NewSession()
	defer writer.Close()
	defer reader.Close()
	run(writer, "CREATE DATABASE shop")
	run(writer, "CREATE TABLE shop.stock (item VARCHAR(20) PRIMARY KEY, count INT)")
	run(writer, "BEGIN")
	run(writer, "INSERT INTO shop.stock VALUES ('eggs', batch_size())")
	fmt.Println("before COMMIT:", run(reader, "SELECT * FROM shop.stock"))
	run(writer, "COMMIT")
	fmt.Println("after COMMIT:", run(reader, "SELECT * FROM shop.stock"))
	// Output:
	// before COMMIT: []
	// after COMMIT: [[eggs 12]]
}

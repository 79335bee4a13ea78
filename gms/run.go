package gms

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// Run runs statements separated by semicolons, as a server would for a client
// in this process, and passes each result to read. It stops at the first error,
// which is a *mysql.SQLError of vitess with MySQL's number, unless it is read's own.
//
// If the session has every privilege, LOAD DATA LOCAL reads this process's files.
func (s *Session) Run(ctx context.Context, statements string, read func(*sql.Context, sql.Schema, sql.RowIter) error) error {
	if s.inner.IsOwner() {
		s.inner.SetPeer(thisProcess{})
	}
	for more := true; more; more = statements != "" {
		statement, rest, err := s.inner.Parse(statements, true)
		if err != nil {
			return sqlerr.Convert(err)
		}
		statementCtx := s.NewContext(ctx)
		rows, err := s.inner.Execute(statementCtx, statement, nil)
		if err != nil {
			return sqlerr.Convert(err)
		}
		// A CALL's rows are the last of its results.
		for _, earlier := range rows.Results()[:max(len(rows.Results())-1, 0)] {
			if err := read(statementCtx, earlier.Schema, sql.RowsToRowIter(earlier.Rows...)); err != nil {
				return err
			}
		}
		numbered := numberedRows{rows}
		if err := cmp.Or(read(statementCtx, rows.Schema(), numbered), numbered.Close(statementCtx)); err != nil {
			return err
		}
		statements = rest
	}
	return nil
}

type thisProcess struct{}

func (thisProcess) HangUp() {}

func (thisProcess) OpenFile(name string) (io.ReadCloser, error) { return os.Open(name) }

// numberedRows gives errors their numbers.
type numberedRows struct{ sql.RowIter }

func (r numberedRows) Next(ctx *sql.Context) (sql.Row, error) {
	row, err := r.RowIter.Next(ctx)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, sqlerr.Convert(err)
	}
	return row, err
}

func (r numberedRows) Close(ctx *sql.Context) error {
	if err := r.RowIter.Close(ctx); err != nil {
		return sqlerr.Convert(err)
	}
	return nil
}

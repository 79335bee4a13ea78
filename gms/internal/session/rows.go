package session

import (
	"cmp"
	"io"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/gms/internal/compound"
)

// Rows are a statement's result. They implement sql.RowIter.
type Rows struct {
	schema  sql.Schema
	flags   *sql.QueryFlags
	ready   []sql.Row   // read, and not yet returned
	iter    sql.RowIter // nil once closed
	results []compound.Result
	run     *run // nil once the statement has ended
}

// Schema describes the rows.
func (r *Rows) Schema() sql.Schema { return r.schema }

// Flags returns what GMS learnt about the statement, or nil.
func (r *Rows) Flags() *sql.QueryFlags { return r.flags }

// Next returns the next row, or io.EOF once the statement has ended well.
func (r *Rows) Next(*sql.Context) (sql.Row, error) {
	if len(r.ready) > 0 {
		row := r.ready[0]
		r.ready = r.ready[1:]
		return row, nil
	}
	if r.run == nil {
		return nil, io.EOF
	}
	row, err := r.read(r.run.ctx)
	if r.iter == nil {
		err = cmp.Or(r.end(err), io.EOF)
	}
	return row, err
}

// Close ends the statement, if it is still running.
func (r *Rows) Close(*sql.Context) error {
	r.ready = nil
	if r.run == nil {
		return nil
	}
	return r.end(r.closeIter(r.run.ctx))
}

func (r *Rows) end(err error) error {
	run := r.run
	r.run = nil
	return run.end(err)
}

// fill reads ahead: one row if the rest may be streamed, and otherwise all.
func (r *Rows) fill(ctx *sql.Context, stream bool) error {
	for {
		row, err := r.read(ctx)
		if r.iter == nil {
			return err
		}
		if r.ready = append(r.ready, row); stream {
			return nil
		}
	}
}

// read returns a row, or else closes the iterator.
func (r *Rows) read(ctx *sql.Context) (sql.Row, error) {
	row, err := r.step(ctx)
	switch {
	case err == nil:
		return row, nil
	case isEOF(err):
		// GMS may take an interruption for the end of the rows. That is asked first,
		// because closing them cancels a context that came from GMS's process list.
		return nil, cmp.Or(ctx.Err(), r.closeIter(ctx))
	}
	_ = r.closeIter(ctx) // at most repeats err
	return nil, err
}

func (r *Rows) step(ctx *sql.Context) (_ sql.Row, err error) {
	defer sessionOf(ctx).Recover(&err)
	return r.iter.Next(ctx)
}

func (r *Rows) closeIter(ctx *sql.Context) (err error) {
	defer sessionOf(ctx).Recover(&err)
	iter := r.iter
	r.iter = nil
	return iter.Close(ctx)
}

// isEOF tells the end of the rows from a file that ended too soon.
func isEOF(err error) bool {
	return err == io.EOF //nolint:errorlint // a wrapped io.EOF is a real failure
}

// closeRows ends a SELECT that its reader has left unfinished.
func (s *Session) closeRows() {
	if s.rows != nil {
		_ = s.rows.Close(nil) // there is no one left to tell
	}
}

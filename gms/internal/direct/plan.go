package direct

import (
	"errors"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/locking"
	"github.com/hamaldb/hamal/gms/internal/protocol"
)

var (
	// ErrUnsupported says that a shape needs the stock path, whatever its values.
	ErrUnsupported = errors.New("the statement has no direct plan")
	// ErrDeclined says that these values need the stock path.
	ErrDeclined = errors.New("the values need the stock path")
)

// A Plan is a compiled shape. It never changes, and any number of sessions may
// run it for as long as the catalog and their settings stay the same.
type Plan struct {
	statement statement
	uses      []locking.Use
	estimated bool

	slots     int // the tables' columns, the constants and the aggregates
	constants []constant
	subquery  *subquery // nil for none
	formulas  int
	premises  []*formula // conditions on no column, which must be true
	eager     []*formula // a query's: it cannot decline later
	converted []int      // arguments that must not be text, unless it is a number or a time
	steps     []*step    // a nested loop, outermost first
	limit     int        // which argument, or -1
	offset    int
}

// A statement is what a plan does: a query, an insert or a change.
type statement interface {
	run(r *Runner) error
}

// Uses returns the tables to lock before a run.
func (p *Plan) Uses() []locking.Use { return p.uses }

// Estimated reports whether the plan rests on how much data there was, and so
// should be made again now and then.
func (p *Plan) Estimated() bool { return p.estimated }

// A Call is the values for one run.
type Call struct {
	Arguments []protocol.Argument
	Rows      int // of an INSERT: each has an equal share of the arguments
	Trailing  int // arguments after the rows, which are no part of the shares
}

// Row returns the arguments of one row and those that trail, as the shape numbers
// them. They may be in room.
func (c Call) Row(n int, room []protocol.Argument) []protocol.Argument {
	shared := len(c.Arguments) - c.Trailing
	each := shared / c.Rows
	if c.Trailing == 0 {
		return c.Arguments[n*each:][:each]
	}
	return append(append(room[:0], c.Arguments[n*each:][:each]...), c.Arguments[shared:]...)
}

// An Output is where a query's rows go.
type Output struct {
	Conn   *protocol.Conn
	Format protocol.Format
}

// A Result is what remains to be told of a run that went well.
type Result struct {
	Query    bool // rows have been written, and want their end
	Affected uint64
	InsertID uint64
	Info     string
}

// A Runner runs plans for one session, and keeps its buffers between runs.
type Runner struct {
	// Binder makes literals of arguments.
	Binder *planbuilder.Builder

	runState
	fields   backend.Fields // by slot: the current row, as stored
	row      sql.Row        // by slot: as much of it as a formula has needed decoded
	bound    []sql.Expression
	bytes    []byte // that constants and new values point into
	loops    []loop
	records  records
	groups   groups
	inner    *Runner // of the subquery
	identity []byte
	pending  backend.Fields // the rows to be inserted
	old      backend.Fields // the row being updated
}

type runState struct {
	plan      *Plan
	ctx       *sql.Context
	tx        *backend.Tx
	call      Call
	arguments []protocol.Argument // of the row being inserted; otherwise all
	out       Output
	before    engine.Savepoint
	result    Result

	limit, offset int64 // what is left of each
	passed        int   // rows, for looking at the context now and then
	found         int64 // rows sent, or matched by a change
	seen          map[string]struct{}
	cursor        *engine.Cursor // the innermost
}

// Bind readies a run. It touches no table, and fails only with ErrDeclined.
func (r *Runner) Bind(ctx *sql.Context, p *Plan, call Call) error {
	r.runState = runState{plan: p, ctx: ctx, call: call, arguments: call.Arguments}
	r.fields, r.row, r.bound = resize(r.fields, p.slots), resize(r.row, p.slots), resize(r.bound, p.formulas)
	if r.bytes == nil {
		r.bytes = make([]byte, 0, 256) // an empty field is not nil
	}
	for i := range p.constants {
		if !r.bindConstant(&p.constants[i]) {
			return ErrDeclined
		}
	}
	for _, i := range p.converted {
		if !convertsCleanly(r.arguments[i]) {
			return ErrDeclined
		}
	}
	for _, f := range p.eager {
		if _, err := r.expression(f); err != nil {
			return ErrDeclined
		}
	}
	for _, f := range p.premises {
		if t, _ := r.compute(f); t != expr.Yes {
			return ErrDeclined
		}
	}
	if p.subquery != nil && p.subquery.bind(r) != nil {
		return ErrDeclined
	}
	var limited, offset bool
	r.limit, limited = r.count(p.limit, maxCount)
	r.offset, offset = r.count(p.offset, 0)
	if !limited || !offset || r.limit == 0 || ctx.WarningCount() > 0 {
		return ErrDeclined
	}
	return nil
}

const maxCount = 1 << 61

func (r *Runner) count(argument int, otherwise int64) (n int64, ok bool) {
	if argument < 0 {
		return otherwise, true
	}
	a := r.arguments[argument]
	return int64(a.Bits), (a.Kind == protocol.Signed || a.Kind == protocol.Unsigned) && a.Bits < maxCount
}

// Run runs what was bound. The transaction must have locked the plan's Uses, and
// may be nil if there are none.
func (r *Runner) Run(tx *backend.Tx, out Output) (Result, error) {
	if r.tx, r.out = tx, out; tx != nil {
		r.before = tx.Savepoint().Rows
	}
	err := r.plan.statement.run(r)
	return r.result, err
}

// Release must follow Bind. It lets go of all that the run referred to.
func (r *Runner) Release() {
	const keepAtMost = 64 << 10
	if r.inner != nil && r.inner.plan != nil {
		r.inner.Release()
	}
	for _, e := range r.bound {
		dispose(r.ctx, e)
	}
	if cap(r.bytes)+cap(r.identity)+24*cap(r.pending)+r.records.size()+r.groups.size() > keepAtMost {
		*r = Runner{Binder: r.Binder}
		return
	}
	clear(r.fields)
	clear(r.row)
	clear(r.bound)
	clear(r.pending)
	clear(r.old)
	r.records.reset()
	r.groups.reset()
	r.runState, r.bytes, r.pending = runState{}, r.bytes[:0], r.pending[:0]
}

// resize returns a slice of n elements. Those that s had room for keep their values.
func resize[S ~[]E, E any](s S, n int) S {
	if n > cap(s) {
		return append(s[:cap(s)], make(S, n-cap(s))...)
	}
	return s[:n]
}

// since returns what has been added to r.bytes since it had this length.
func (r *Runner) since(start int) []byte { return r.bytes[start:len(r.bytes):len(r.bytes)] }

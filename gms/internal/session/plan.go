package session

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/accounts"
	"github.com/hamaldb/hamal/gms/internal/bounded"
	"github.com/hamaldb/hamal/gms/internal/integrity"
	"github.com/hamaldb/hamal/gms/internal/locking"
	"github.com/hamaldb/hamal/gms/internal/replan"
	"github.com/hamaldb/hamal/gms/internal/routine"
	"github.com/hamaldb/hamal/gms/internal/schema"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// arguments are the values of a statement's placeholders, by name: v1, v2...
type arguments struct {
	trees  map[string]ast.Expr       // from a client
	values map[string]sql.Expression // from EXECUTE ... USING
}

// Bind checks a statement's names and privileges, and returns it unanalyzed.
func (s *Session) Bind(ctx *sql.Context, st *Statement) (_ sql.Node, err error) {
	defer s.Recover(&err)
	r := run{session: s, ctx: ctx.WithQuery(st.text), statement: st}
	n, _, err := r.bind()
	return n, err
}

// Describe checks a statement that is being prepared, and returns the columns
// of its result if they can be known before it runs.
func (s *Session) Describe(ctx *sql.Context, st *Statement) (_ sql.Schema, err error) {
	defer s.Recover(&err)
	if st.class == classCommand {
		return commandSchema(st.command), nil
	}
	n, err := s.Bind(ctx, st)
	if err != nil {
		return nil, err
	}
	return resultOf(ctx, n), nil
}

func resultOf(ctx *sql.Context, bound sql.Node) sql.Schema {
	switch n := bound.(type) {
	case *plan.InsertInto:
		if n.Returning == nil {
			return nil
		}
	case *plan.Update, *plan.DeleteFrom, *plan.Call, *plan.ExecuteQuery:
		return nil
	}
	return bound.Schema(ctx)
}

// Plan returns the plan that a statement would run by.
func (s *Session) Plan(ctx *sql.Context, st *Statement) (sql.Node, error) {
	return s.planWith(ctx, st, arguments{})
}

func (s *Session) planWith(ctx *sql.Context, st *Statement, args arguments) (_ sql.Node, err error) {
	defer s.Recover(&err)
	r := run{session: s, ctx: ctx.WithQuery(st.text), statement: st, args: args}
	n, flags, err := r.bind()
	if err != nil {
		return nil, err
	}
	return r.analyze(n, flags)
}

// bind resolves the statement's names, and checks privileges.
func (r *run) bind() (sql.Node, *sql.QueryFlags, error) {
	if r.statement.tree == nil {
		return plan.NothingImpl, new(sql.QueryFlags), nil
	}
	s := r.session
	if database := schema.RenamesFrom(r.statement.tree); database != "" && s.GetCurrentDatabase() == "" {
		s.SetCurrentDatabase(database)
		defer s.SetCurrentDatabase("")
	}
	r.ctx.Context = schema.WithMoment(r.ctx.Context, s.engine.catalog, r.statement.tree)
	b := planbuilder.New(schema.ForBinding(r.ctx, r.statement.tree), s.engine.analyzer.Catalog, nil)
	if len(r.args.trees) > 0 {
		b.SetBindings(r.args.trees)
	} else if r.args.values != nil {
		b.SetBindingsWithExpr(r.args.values)
	}

	earlier := len(s.Warnings())
	tree, _ := splitFunctional(r.statement.tree)
	n, flags, err := b.BindOnly(tree, r.statement.text, nil)
	if !s.frame.inTrigger {
		s.dropWarnings(n, earlier)
	}
	if drop, ok := r.statement.tree.(*ast.DDL); ok && drop.Action == ast.DropStr && len(drop.FromTables) > 0 && sql.ErrTableNotFound.Is(err) {
		_, name, _ := strings.Cut(err.Error(), ": ")
		return nil, nil, sql.ErrUnknownTable.New(name) // MySQL's number is another for DROP
	}
	if err != nil {
		return nil, nil, err
	}
	if !s.owner {
		if err := accounts.CheckWrite(r.ctx, s.Catalog().AuthHandler, r.statement.tree); err != nil {
			return nil, nil, err
		}
	}
	if args := b.BindCtx(); args != nil && len(args.UnusedBindings()) > 0 {
		return nil, nil, sqlerr.WrongArguments.New("invalid arguments. expected: %d, found: %d",
			len(args.Bindings)-len(args.UnusedBindings()), len(args.Bindings))
	}
	if _, loads := r.statement.tree.(*ast.Load); loads {
		flags.Set(sql.QFlagInsert) // or no trigger would fire
	}
	r.hasClauses = locking.ApplyClauses(n, flags)
	n = schema.CompleteLike(r.ctx, s.engine.catalog, tree, n)
	replan.Joins(r.ctx, n, flags)
	if err := locking.RewriteFilters(r.ctx, n, locking.ShowRanges); err != nil {
		return nil, nil, err
	}
	if err := replan.Mend(r.ctx, n); err != nil {
		return nil, nil, err
	}
	if err := locking.RewriteFilters(r.ctx, n, bounded.HideLongLists); err != nil {
		return nil, nil, err
	}
	locking.AvoidShortcuts(r.ctx, n, flags)
	return n, flags, nil
}

// dropWarnings forgets the given number of warnings, those of earlier
// statements, unless n is one of the statements that leave them.
func (s *Session) dropWarnings(n sql.Node, earlier int) {
	switch n := n.(type) {
	case *plan.Limit, *plan.Offset:
		s.dropWarnings(n.Children()[0], earlier)
	case *plan.Set:
	case plan.ShowWarnings:
		s.ClearWarningCount()
	default:
		newestFirst := s.Warnings()
		s.ClearWarnings()
		for i := len(newestFirst) - earlier - 1; i >= 0; i-- {
			s.Warn(newestFirst[i])
		}
	}
}

func (r *run) analyze(n sql.Node, flags *sql.QueryFlags) (sql.Node, error) {
	s := r.session
	switch n := n.(type) {
	case *plan.PrepareQuery:
		return n, r.prepare(n)
	case *plan.DeallocateQuery:
		if !s.deallocate(n.Name) {
			return nil, sql.ErrUnknownPreparedStatement.New(n.Name)
		}
		return n, nil
	case *plan.CreateTable:
		if copiesFunctional(n) {
			return n, nil
		}
	case *plan.CreateDB:
		if n.Collation == sql.Collation_Unspecified {
			n.Collation, _ = sql.ParseCollation("", s.text("collation_server"), false) // checked when it was set
		}
	}
	n, err := r.optimize(n, flags)
	if err != nil || r.statement.class != classWrite {
		return n, err
	}
	if err := integrity.Enforce(r.ctx, n); err != nil || !r.statement.upserts() {
		return n, err
	}
	return routine.WithUpsertTriggers(r.ctx, n)
}

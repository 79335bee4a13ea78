package locking

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// A Use is one mention of a stored table in a plan.
type Use struct {
	Table   *backend.Table
	Name    string // what the statement calls it
	Write   bool   // rows are changed, or locked FOR UPDATE
	Locking bool   // rows are locked, whatever the statement's default
	InView  bool

	id sql.TableId // which rises through the statement's text
}

// Uses marks the scans that feed an UPDATE or a DELETE, so that they lock each
// row and return its newest version. It returns every table that n mentions, in
// the order of the statement and not of the plan.
func Uses(ctx *sql.Context, n sql.Node, flags *sql.QueryFlags) []Use {
	f := finder{ctx: ctx, subqueries: flags.SubqueryIsSet()}
	f.visit(n, place{})
	slices.SortStableFunc(f.uses, func(a, b Use) int { return cmp.Compare(a.id, b.id) })
	return f.uses
}

type finder struct {
	ctx        *sql.Context
	subqueries bool // there may be some
	uses       []Use
}

// A place is what a node's ancestors say about it.
type place struct {
	targets   []string // names that the enclosing UPDATE or DELETE changes
	updating  bool
	inserting bool
	alias     *plan.TableAlias
	inView    bool
}

// inner is the place of a query nested at p.
func (p place) inner() place { return place{inView: p.inView} }

func (f *finder) visit(n sql.Node, p place) {
	if f.subqueries {
		eachSubquery(n, func(s *plan.Subquery) { f.visit(s.Query, p.inner()) })
	}
	if p.updating {
		compareExactly(f.ctx, n)
	}
	switch n := n.(type) {
	case *plan.ResolvedTable, *plan.IndexedTableAccess:
		f.scan(n, p)
		return
	case *plan.InsertInto:
		f.visit(n.Destination, place{inserting: true, updating: n.OnDupExprs.HasUpdates()})
		f.visit(n.Source, p.inner())
		return
	case *plan.Update:
		p.updating = true
	case *plan.UpdateSource:
		p.targets = updateTargets(n)
	case *plan.DeleteFrom:
		p.targets = deleteTargets(n)
	case *plan.TableAlias:
		p.alias = n
	case *plan.SubqueryAlias:
		p = p.inner()
		p.inView = true
	}
	for _, input := range expr.Inputs(n) {
		f.visit(input, p)
	}
}

func (f *finder) scan(n sql.Node, p place) {
	t := tableOf(n)
	if t == nil {
		return
	}
	name, id := t.Name(), n.(plan.TableIdNode).Id()
	if p.alias != nil {
		name, id = p.alias.Name(), p.alias.Id()
	}
	reading := t.Reading()
	if slices.ContainsFunc(p.targets, func(target string) bool { return strings.EqualFold(target, name) }) {
		reading = schema.Reading{Lock: engine.Exclusive, SemiConsistent: p.updating && walksPrimaryKey(n)}
		setReading(n, reading)
	}
	f.uses = append(f.uses, Use{
		Table:   t.Definition(),
		Name:    name,
		Write:   p.inserting || reading.Lock == engine.Exclusive,
		Locking: p.inserting || reading.Lock != engine.NoLock,
		InView:  p.inView,
		id:      id,
	})
}

// walksPrimaryKey reports whether a scan is of the one kind for which InnoDB
// reads semi-consistently.
func walksPrimaryKey(n sql.Node) bool {
	access, ok := n.(*plan.IndexedTableAccess)
	return !ok || access.Index().ID() == "PRIMARY"
}

func updateTargets(n *plan.UpdateSource) []string {
	var names []string
	for _, e := range n.UpdateExprs.ExplicitUpdateExprs() {
		if set, ok := e.(*expression.SetField); ok {
			if column, ok := set.LeftChild.(sql.Tableable); ok {
				names = append(names, column.Table())
			}
		}
	}
	return names
}

func deleteTargets(n *plan.DeleteFrom) []string {
	var names []string
	var add func(target sql.Node)
	add = func(target sql.Node) {
		switch target := target.(type) {
		case *plan.TableAlias, *plan.ResolvedTable, *plan.IndexedTableAccess:
			names = append(names, target.(sql.Nameable).Name())
		default:
			for _, input := range expr.Inputs(target) {
				add(input)
			}
		}
	}
	for _, target := range n.GetDeleteTargets() {
		add(target)
	}
	return names
}

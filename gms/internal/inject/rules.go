package inject

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// SkipRule has an analyzer pass over one of GMS's rules for the plans that skip chooses.
func SkipRule(a *analyzer.Analyzer, name string, skip func(*sql.Context, sql.Node) bool) {
	for _, batch := range a.Batches {
		at := slices.IndexFunc(batch.Rules, func(r analyzer.Rule) bool { return r.Id.String() == name })
		if at < 0 {
			continue
		}
		batch.Rules = slices.Clone(batch.Rules) // they may be GMS's own
		apply := batch.Rules[at].Apply
		batch.Rules[at].Apply = func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, sel analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
			if skip(ctx, n) {
				return n, transform.SameTree, nil
			}
			return apply(ctx, a, n, scope, sel, flags)
		}
	}
}

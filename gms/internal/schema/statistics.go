package schema

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/stats"

	"github.com/hamaldb/hamal/backend"
)

// Statistics gives the planner each table's present size, and the histograms
// that ANALYZE TABLE has stored.
type Statistics struct{ catalog *backend.Catalog }

var _ sql.StatsProvider = (*Statistics)(nil)

// NewStatistics returns the statistics of a catalog.
func NewStatistics(catalog *backend.Catalog) *Statistics { return &Statistics{catalog} }

// storedTable returns nil for a table that is not one of ours.
func storedTable(ctx *sql.Context, t sql.Table) *backend.Table {
	if node, ok := t.(sql.TableNode); ok {
		t = node.UnderlyingTable()
	}
	if ours, ok := sql.GetUnderlyingTable(t).(*Table); ok {
		return ours.stored(ctx)
	}
	return nil
}

// AnalyzeTable implements sql.StatsProvider.
func (s *Statistics) AnalyzeTable(ctx *sql.Context, table sql.Table, _ string) error {
	t := storedTable(ctx, table)
	tx, err := txOf(ctx)
	if t == nil || err != nil {
		return err
	}
	return tx.Analyze(ctx, t)
}

// GetTableStats implements sql.StatsProvider.
func (s *Statistics) GetTableStats(ctx *sql.Context, _, _ string, table sql.Table) ([]sql.Statistic, error) {
	if t := storedTable(ctx, table); t != nil {
		return s.of(ctx, t)
	}
	return nil, nil
}

// GetStats implements sql.StatsProvider.
func (s *Statistics) GetStats(ctx *sql.Context, q sql.StatQualifier, columns []string) (sql.Statistic, bool) {
	t, ok := s.catalog.Table(openTx(ctx), q.Database, q.Tab)
	if !ok {
		return nil, false
	}
	all, _ := s.of(ctx, t) // the planner can do without
	for _, stat := range all {
		if stat.Qualifier() == q && sameNames(stat.Columns(), columns) {
			return stat, true
		}
	}
	return nil, false
}

func sameNames(a, b []string) bool { return slices.EqualFunc(a, b, strings.EqualFold) }

// of returns the histograms that still describe a table.
func (s *Statistics) of(ctx *sql.Context, t *backend.Table) (all []sql.Statistic, _ error) {
	histograms := s.catalog.Histograms(openTx(ctx), t)
	if len(histograms) == 0 {
		return nil, nil
	}
	size, err := t.Size()
	if err != nil {
		return nil, err
	}
	rows, columns := uint64(size.Rows), schemaOf(t).Schema
	for i := range histograms {
		h := &histograms[i]
		if !h.Given && (rows > 2*h.Rows || rows < h.Rows/2) {
			continue // it would mislead more than none
		}
		if stat := statisticOf(ctx, t, columns, h); stat != nil {
			all = append(all, stat)
		}
	}
	return all, nil
}

// statisticOf returns nil if DDL has changed what h was about.
func statisticOf(ctx *sql.Context, t *backend.Table, columns sql.Schema, h *backend.Histogram) *stats.Statistic {
	stat := &stats.Statistic{
		RowCnt: h.Rows, DistinctCnt: h.Distinct, NullCnt: h.Nulls, AvgRowSize: h.RowSize, Created: h.Created,
		Qual: sql.NewStatQualifier(t.Database(), "", t.Name(), h.Index), LowerBnd: h.Lowest.Values,
	}
	var all sql.ColSet
	for i := range columns {
		all.Add(sql.ColumnId(i + 1))
	}
	var places []int
	for _, name := range h.Columns {
		at := columns.IndexOfColName(name)
		if at < 0 {
			return nil
		}
		places = append(places, at)
		stat.Cols, stat.Typs = append(stat.Cols, strings.ToLower(name)), append(stat.Typs, columns[at].Type)
		stat.Colset.Add(sql.ColumnId(at + 1))
	}
	stat.Fds = sql.NewTablescanFDs(all, nil, nil, sql.ColSet{})
	if at := t.Definition().IndexAt(h.Index); at >= 0 && slices.Equal(t.Indexes()[at].Columns(), places) {
		var err error
		if stat.Fds, _, err = stats.IndexFds(ctx, strings.ToLower(t.Name()), columns, newIndex(t, t.Indexes()[at])); err != nil {
			return nil
		}
	} else if !h.Given {
		return nil
	}
	for _, b := range h.Buckets {
		bucket := &stats.Bucket{RowCnt: b.Rows, DistinctCnt: b.Distinct, NullCnt: b.Nulls, BoundCnt: b.Highest.Rows, BoundVal: b.Highest.Values}
		for _, common := range b.Common {
			bucket.McvVals, bucket.McvsCnt = append(bucket.McvVals, common.Values), append(bucket.McvsCnt, common.Rows)
		}
		stat.Hist = append(stat.Hist, bucket)
	}
	return stat
}

// SetStats implements sql.StatsProvider.
func (s *Statistics) SetStats(ctx *sql.Context, stat sql.Statistic) error {
	h := backend.Histogram{
		Index: stat.Qualifier().Idx, Columns: stat.Columns(), Created: stat.CreatedAt(), Given: true,
		Rows: stat.RowCount(), Distinct: stat.DistinctCount(), Nulls: stat.NullCount(), RowSize: stat.AvgSize(),
		Lowest: backend.Sample{Values: stat.LowerBound()},
	}
	for _, t := range stat.Types() {
		h.Types = append(h.Types, backend.Type{SQL: t})
	}
	for _, b := range stat.Histogram() {
		bucket := backend.Bucket{
			Rows: b.RowCount(), Distinct: b.DistinctCount(), Nulls: b.NullCount(),
			Highest: backend.Sample{Values: b.UpperBound(), Rows: b.BoundCount()},
		}
		for i := range min(len(b.Mcvs()), len(b.McvCounts())) {
			bucket.Common = append(bucket.Common, backend.Sample{Values: b.Mcvs()[i], Rows: b.McvCounts()[i]})
		}
		h.Buckets = append(h.Buckets, bucket)
	}
	return s.replace(ctx, stat.Qualifier(), h.Columns, h)
}

// DropStats implements sql.StatsProvider.
func (s *Statistics) DropStats(ctx *sql.Context, q sql.StatQualifier, columns []string) error {
	return s.replace(ctx, q, columns)
}

// replace puts other histograms in place of those of these columns.
func (s *Statistics) replace(ctx *sql.Context, q sql.StatQualifier, columns []string, others ...backend.Histogram) error {
	tx, err := txOf(ctx)
	if err != nil {
		return err
	}
	t, ok := s.catalog.Table(tx, q.Database, q.Tab)
	if !ok {
		return sql.ErrTableNotFound.New(q.Tab)
	}
	kept := slices.DeleteFunc(slices.Clone(s.catalog.Histograms(tx, t)), func(h backend.Histogram) bool {
		return sameNames(h.Columns, columns)
	})
	return tx.SetHistograms(t, append(kept, others...))
}

// DropDbStats implements sql.StatsProvider. Histograms go with their tables.
func (s *Statistics) DropDbStats(*sql.Context, string, string, bool) error { return nil }

// RowCount implements sql.StatsProvider. A count that a user has given is believed.
func (s *Statistics) RowCount(ctx *sql.Context, _, _ string, table sql.Table) (uint64, error) {
	t := storedTable(ctx, table)
	if t == nil {
		return 0, nil
	}
	for _, h := range s.catalog.Histograms(openTx(ctx), t) {
		if h.Given && h.Rows > 0 {
			return h.Rows, nil
		}
	}
	size, err := t.Size()
	return uint64(size.Rows), err
}

// DataLength implements sql.StatsProvider.
func (s *Statistics) DataLength(ctx *sql.Context, _, _ string, table sql.Table) (uint64, error) {
	t := storedTable(ctx, table)
	if t == nil {
		return 0, nil
	}
	size, err := t.Size()
	return uint64(size.DataBytes), err
}

package backend

import (
	"context"
	"math"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend/internal/codec"
)

// Estimates come from a few looks into the trees as they are now. So they need
// no ANALYZE TABLE, no transaction and no lock, and cannot go far out of date.
const (
	estimatedSpans = 16
	sampledKeys    = 12
)

// Estimate guesses how many rows are in some ranges of the index's own columns,
// which must have an order.
func (x *Index) Estimate(ctx context.Context, ranges []sql.MySQLRange) (rows float64, err error) {
	looked := ranges[:min(len(ranges), estimatedSpans)]
	spans, err := x.whole.Spans(ctx, looked)
	if err != nil || len(spans) == 0 {
		return 0, err
	}
	err = x.table.peek(func() error {
		for _, s := range spans {
			n, err := x.tree.Estimate(s.From, s.To)
			if err != nil {
				return err
			}
			rows += float64(n)
		}
		return nil
	})
	return rows * float64(len(ranges)) / float64(len(looked)), err
}

// A spread is how many rows share their first parts, by the number of parts less one.
type spread struct {
	rowsPerKey []float64
	tableRows  int64 // when it was sampled
}

// RowsPerKey guesses how many rows have one value in the index's first parts.
// It samples again once the table's size has changed by an eighth.
func (x *Index) RowsPerKey(parts int) (float64, error) {
	if x.IsUnique() && parts == len(x.Parts) {
		return 1, nil
	}
	size, err := x.table.Size()
	if err != nil {
		return 0, err
	}
	s := x.spread.Load()
	if s == nil || 8*max(size.Rows-s.tableRows, s.tableRows-size.Rows) > s.tableRows {
		s = &spread{make([]float64, len(x.Parts)), size.Rows}
		if err := x.table.peek(func() error { return x.sample(s.rowsPerKey) }); err != nil {
			return 0, err
		}
		x.spread.Store(s)
	}
	return max(1, s.rowsPerKey[parts-1]), nil
}

// sample meets a value as often as it has rows, so the harmonic mean of what it
// finds is the mean over values.
func (x *Index) sample(rowsPerKey []float64) error {
	met, inverses := make([]float64, len(rowsPerKey)), make([]float64, len(rowsPerKey))
	for i := range sampledKeys {
		_, share := math.Modf(float64(i+1) * math.Phi) // evenly, and in step with no pattern
		key, err := x.tree.Sample(share)
		if err != nil {
			return err
		}
		for part := range rowsPerKey {
			prefix := x.own.Prefix(key, part+1)
			if prefix == nil {
				break
			}
			rows, err := x.tree.Estimate(prefix, codec.PrefixEnd(prefix))
			if err != nil {
				return err
			}
			met[part]++
			inverses[part] += 1 / float64(max(rows, 1))
			rowsPerKey[part] = met[part] / inverses[part]
		}
	}
	return nil
}

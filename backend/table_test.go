package backend

import (
	"math"
	"slices"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hamaldb/hamal/engine"
)

func TestCheckNamesMissingAndStrayEntries(t *testing.T) {
	f := newFixture(t)
	table := f.create("t", people(byID(), index("age", Plain, "age")), person(1, "a", 30), person(2, "b", 40))
	require.Empty(t, f.faults("t"))
	f.update(func(tx *Tx) error {
		r, _, err := tx.Locate(ctx, table, person(2, "b", 40))
		require.NoError(t, err)
		tuple, err := table.layout.Append(ctx, nil, person(2, "b", 41))
		require.NoError(t, err)
		return table.heap.Update(tx.tx, r.at, tuple)
	})
	faults := f.faults("t")
	require.Len(t, faults, 2)
	require.ErrorContains(t, faults[0], "index age has no entry")
	require.ErrorContains(t, faults[1], "index age has a stray entry")

	f.update(func(tx *Tx) error { return second(tx.Optimize(ctx, table)) })
	require.Empty(t, f.faults("t"))

	f.update(func(tx *Tx) error { return second(f.named("t").heap.Insert(tx.tx, []byte{3, 200}, nil)) })
	require.ErrorContains(t, f.faults("t")[0], "malformed row")
}

func TestAChecksumDependsOnRowsAlone(t *testing.T) {
	f := newFixture(t)
	f.create("keyed", people(byID()), person(1, "a", 7), person(2, "b", 7))
	f.create("other", people(byID()), person(1, "a", 7), person(2, "B", 7))
	short := people()
	short.Columns = short.Columns[:2]
	grown := f.create("grown", short, sql.Row{2, "b"}, sql.Row{1, "a"})
	sums := map[string]uint32{}
	f.update(func(tx *Tx) (err error) {
		require.NoError(t, second(tx.AppendColumn(ctx, grown, people().Columns[2], 7)))
		for _, table := range f.Tables(tx, "db") {
			sums[table.name], err = tx.Checksum(ctx, table)
			require.NoError(t, err)
		}
		return nil
	})
	require.Equal(t, sums["keyed"], sums["grown"])
	require.NotEqual(t, sums["keyed"], sums["other"])
}

func TestAutoIncrement(t *testing.T) {
	f := newFixture(t)
	d := people(byID())
	d.Columns[0].AutoIncrement = true
	f.create("t", d, person(41, "a", 1), person(-5, "b", 1))
	take := func(s Series) uint64 {
		tx := f.begin()
		n, err := tx.TakeAutoIncrement(f.named("t"), s)
		require.NoError(t, err)
		require.NoError(t, tx.Engine().Rollback())
		return n
	}
	set := func(next uint64) {
		f.update(func(tx *Tx) error { return tx.SetAutoIncrement(ctx, f.named("t"), next) })
	}
	each := Series{1, 1}
	require.EqualValues(t, 42, take(each))
	require.EqualValues(t, 45, take(Series{Offset: 5, Step: 10}))
	f.update(func(tx *Tx) error { return second(tx.Optimize(ctx, f.named("t"))) })
	f.reopen()
	require.EqualValues(t, 46, take(each))
	set(3)
	require.EqualValues(t, 42, take(each))
	set(math.MaxInt32)
	require.EqualValues(t, math.MaxInt32, take(each))
	require.EqualValues(t, math.MaxInt32, take(each))
	f.update(func(tx *Tx) error { return second(tx.Truncate(ctx, f.named("t"))) })
	require.EqualValues(t, 1, take(each))
}

func TestASpatialSearchMissesNothingAndSparesMost(t *testing.T) {
	f := newFixture(t)
	var rows []sql.Row
	for i := range 400 {
		x, y := float64(i%20-10), float64(i/20-10)
		rows = append(rows, sql.Row{types.LineString{Points: []types.Point{{X: x, Y: y}, {X: x + float64(i%3)/4, Y: y + 0.1}}}})
	}
	x := f.create("t", Definition{
		Columns: []Column{{Name: "g", Type: Type{types.GeometryType{}}}},
		Indexes: []IndexDefinition{index("g", Spatial, "g")},
	}, rows...).Indexes()[0]
	search := func(low, high types.Point) (found []sql.Row) {
		f.update(func(tx *Tx) (err error) {
			found, err = read(tx, x.Reader(nil), Scan{Ranges: []sql.MySQLRange{{sql.ClosedRangeColumnExpr(low, high, types.GeometryType{})}}})
			return err
		})
		return found
	}
	require.Less(t, len(search(types.Point{X: 4, Y: 4}, types.Point{X: 5, Y: 5})), len(rows)/4)

	rapid.Check(t, func(t *rapid.T) {
		low := types.Point{X: rapid.Float64Range(-11, 11).Draw(t, "x"), Y: rapid.Float64Range(-11, 11).Draw(t, "y")}
		high := types.Point{X: low.X + rapid.Float64Range(0, 3).Draw(t, "width"), Y: low.Y + rapid.Float64Range(0, 3).Draw(t, "height")}
		found := search(low, high)
		for _, row := range rows {
			line := row[0].(types.LineString)
			if minX, minY, maxX, maxY := line.BBox(); minX <= high.X && maxX >= low.X && minY <= high.Y && maxY >= low.Y {
				require.True(t, slices.ContainsFunc(found, func(r sql.Row) bool { return slices.Equal(r[0].(types.LineString).Points, line.Points) }), line)
			}
		}
	})
}

func TestAnalyzeCountsRowsAndValues(t *testing.T) {
	f := newFixture(t)
	rows := []sql.Row{{int32(-1), nil, nil}}
	for i := range 2000 {
		rows = append(rows, person(i, "a", i%100))
	}
	table := f.create("t", people(byID(), index("age", Plain, "age")), rows...)
	f.update(func(tx *Tx) error { return tx.Analyze(ctx, table) })
	f.reopen()

	h := f.Histograms(nil, f.named("t"))[1]
	require.Equal(t, []uint64{2001, 101, 1}, []uint64{h.Rows, h.Distinct, h.Nulls})
	var counted uint64
	for _, b := range h.Buckets {
		counted += b.Rows
		require.EqualValues(t, 1+20*(b.Highest.Values[0].(int32)+1), counted)
	}
	require.EqualValues(t, 2001, counted)

	size, err := f.named("t").Size()
	require.NoError(t, err)
	require.InEpsilon(t, 2001, size.Rows, 0.1)
	require.Greater(t, size.DataBytes, size.IndexBytes)
	require.Positive(t, size.IndexBytes)
}

func TestOnlyOneOfManyInsertsOfAKeySucceeds(t *testing.T) {
	f := newFixture(t)
	table := f.create("t", people(byID(), index("name", Unique, "name")))
	results := make(chan error)
	for i, name := range []string{"ann", "Ann", "ANN", "ánn"} {
		go func() {
			results <- f.Update(func(tx *Tx) error { return tx.Insert(ctx, table, person(i, name, 1), engine.Share) })
		}()
	}
	for range 4 {
		if err := <-results; err != nil {
			require.ErrorIs(t, err, engine.ErrDuplicate)
		}
	}
	require.Len(t, f.rows("t"), 1)
	require.Empty(t, f.faults("t"))
}

func BenchmarkPointRead(b *testing.B) {
	f := openFixture(b)
	defer f.close()
	var rows []sql.Row
	for i := range 10_000 {
		rows = append(rows, person(i, "a name", i))
	}
	reader := f.create("t", people(byID()), rows...).Order().Reader([]int{1})
	s := Scan{Ranges: []sql.MySQLRange{{sql.ClosedRangeColumnExpr(int32(5000), int32(5000), types.Int32)}}}
	b.ReportAllocs()
	for b.Loop() {
		tx := f.begin()
		if found, err := read(tx, reader, s); len(found) != 1 || tx.Engine().Commit() != nil {
			b.Fatal(found, err)
		}
	}
}

package backend

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

// FuzzCatalog feeds the decoders of catalog tuples. Each must give a coded
// error, or something that can be used without a panic.
func FuzzCatalog(f *testing.F) {
	seeds := openFixture(f)
	prefix := index("name", Unique, "name", "age")
	prefix.Parts[0].Prefix = 3
	table := seeds.create("keyed", people(byID(), prefix), person(1, "a", 2))
	seeds.create("keyless", people(index("age", Plain, "age")))
	seeds.update(func(tx *Tx) error { return tx.Analyze(ctx, table) })
	seeds.update(func(tx *Tx) error {
		return second(tx.AppendColumn(ctx, table, Column{Name: "more", Type: Type{nameType}, Comment: "\xff"}, "added"))
	})
	seeds.update(func(tx *Tx) error {
		return seeds.store.Root().Each(tx.tx, func(_ engine.Location, tuple []byte) error {
			f.Add(append([]byte{}, tuple...))
			return nil
		})
	})
	seeds.close()

	f.Fuzz(func(t *testing.T, tuple []byte) {
		o, err := decodeObject(tuple)
		switch {
		case err != nil:
		case o.Kind == statistics:
			_, err = decodeHistograms(o.Data)
		case o.Kind == baseTable:
			var table *Table
			if table, err = decodeTable(o); err == nil {
				for _, x := range table.trees {
					x.Reader(nil)
					_, _ = x.keyFunc(ctx)([]byte{0}) // a row older than every column
				}
			}
		}
		require.True(t, err == nil || errors.Is(err, errcode.Damaged) || errors.Is(err, errcode.Format), err)
	})
}

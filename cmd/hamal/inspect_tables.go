package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/cmd/hamal/internal/inspect"
	"github.com/hamaldb/hamal/cmd/hamal/internal/terminal"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/page"
)

func newInspectSpaceCommand(f *storeFlags) *cobra.Command {
	return &cobra.Command{
		Use:   "space [DATABASE[.TABLE]]",
		Short: "Show the space that each table and index takes",
		Long: `Show the space that each table's rows and each index take: the size of the file,
the pages in use, how full those are, and the exact number of rows or entries.`,
		Example: `  hamal inspect space --data ./data
  hamal inspect space --data ./data shop.orders`,
		Args: cobra.MaximumNArgs(1),
		RunE: inspecting(func(out io.Writer, args []string) error {
			return f.tabulate(out, args, func(rows io.Writer, tables []*backend.Table) error { return showSpace(rows, f.dir, tables) })
		}),
	}
}

func newInspectTreeCommand(f *storeFlags) *cobra.Command {
	return &cobra.Command{
		Use:   "tree DATABASE[.TABLE] [INDEX]",
		Short: "Show the shape of a table's trees",
		Long: `Show each level of a table's trees, from the root down to the leaves at level 0:
its nodes, how full they are, and their children or entries.`,
		Example: `  hamal inspect tree --data ./data shop.orders
  hamal inspect tree --data ./data shop.orders PRIMARY`,
		Args: cobra.RangeArgs(1, 2),
		RunE: inspecting(func(out io.Writer, args []string) error {
			return f.tabulate(out, args[:1], func(rows io.Writer, tables []*backend.Table) error {
				return showTrees(rows, f.dir, tables, args[1:])
			})
		}),
	}
}

// tabulate opens the store, brings its files up to date, and lets show write rows about
// the tables that have the name, if there is one.
func (f *storeFlags) tabulate(out io.Writer, name []string, show func(io.Writer, []*backend.Table) error) error {
	store, err := f.openExisting()
	if err != nil {
		return err
	}
	tables, err := settledTables(store, name)
	if err == nil {
		rows := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
		err = errors.Join(show(rows, tables), rows.Flush())
	}
	return cannot("inspect "+f.dir, errors.Join(err, store.Close()))
}

func settledTables(store *engine.Store, name []string) ([]*backend.Table, error) {
	catalog, err := backend.Open(store)
	if err != nil {
		return nil, err
	}
	tables := allTables(catalog)
	if len(name) > 0 {
		tables = slices.DeleteFunc(tables, func(t *backend.Table) bool {
			return !strings.EqualFold(t.Database(), name[0]) && !strings.EqualFold(t.Database()+"."+t.Name(), name[0])
		})
		if len(tables) == 0 {
			return nil, fmt.Errorf("no table is, or is in, %q", name[0])
		}
	}
	return tables, errors.Join(store.Purge(), store.Checkpoint())
}

func showSpace(rows io.Writer, dir string, tables []*backend.Table) error {
	fmt.Fprintln(rows, "TABLE\tINDEX\tCONTAINER\tFILE\tPAGES\tFULL\tENTRIES")
	var total int64
	for _, t := range tables {
		row := func(name string, id engine.ID, measure func(string, page.ContainerID) (inspect.Measure, error)) error {
			m, err := measure(dir, page.ContainerID(id))
			if total += m.FileSize; err == nil {
				fmt.Fprintf(rows, "%s\t%s\t%d\t%s\t%s\n", nameOf(t), terminal.Visible(name), id, humanize.IBytes(uint64(m.FileSize)), cells(m.Total()))
			}
			return err
		}
		if err := row("(rows)", t.HeapID(), inspect.MeasureHeap); err != nil {
			return err
		}
		for _, x := range treesOf(t) {
			if err := row(x.Name, x.Tree, inspect.MeasureTree); err != nil {
				return err
			}
		}
	}
	fmt.Fprintf(rows, "total\t\t\t%s\n", humanize.IBytes(uint64(total)))
	return nil
}

func showTrees(rows io.Writer, dir string, tables []*backend.Table, index []string) error {
	found := false
	for _, t := range tables {
		for _, x := range treesOf(t) {
			if len(index) > 0 && !strings.EqualFold(x.Name, index[0]) {
				continue
			}
			m, err := inspect.MeasureTree(dir, page.ContainerID(x.Tree))
			if err != nil {
				return err
			}
			if !found {
				fmt.Fprintln(rows, "TABLE\tINDEX\tCONTAINER\tLEVEL\tNODES\tFULL\tENTRIES")
				found = true
			}
			for i, level := range m.Levels {
				fmt.Fprintf(rows, "%s\t%s\t%d\t%d\t%s\n", nameOf(t), terminal.Visible(x.Name), x.Tree, len(m.Levels)-1-i, cells(level))
			}
		}
	}
	if !found { // every table has a tree, so an index was named
		return fmt.Errorf("no index %q has a tree", index[0])
	}
	return nil
}

func cells(u inspect.Usage) string {
	return fmt.Sprintf("%d\t%d%%\t%d", u.Pages, 100*u.Used/max(u.Pages*page.Size, 1), u.Entries)
}

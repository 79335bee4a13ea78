package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/cmd/hamal/internal/terminal"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/vfs"
)

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check --data DIR",
		Short: "Verify a store, and name each fault",
		Long: `Verify a store that is not being served: the log, the checksum of every page, the
space maps, the structure of every tree, and every index against its table.

A store that crashed is recovered first. Each fault gets a line on standard
output. The exit code is 0 only if the store is sound, and 4 if it is damaged.

On a running server, CHECK TABLE does the same for one table.`,
		Example: `  hamal check --data ./data`,
		Args:    cobra.NoArgs,
	}
	f := addStoreFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		ctx, stop := untilSignal(cmd)
		defer stop()
		store, err := f.openExisting()
		if err != nil {
			return err
		}
		c := &checker{ctx: ctx, dir: f.dir, store: store, out: cmd.OutOrStdout(), bar: terminal.NewBar(cmd.ErrOrStderr(), "checking")}
		err = errors.Join(c.checkAll(), store.Close())
		if c.bar.Clear(); err != nil {
			return cannot("check "+f.dir, err)
		}
		return c.verdict()
	}
	return cmd
}

type checker struct {
	ctx   context.Context
	dir   string
	store *engine.Store
	out   io.Writer
	bar   terminal.Bar

	tables, faults, skipped int
}

func (c *checker) checkAll() error {
	if err := c.note("catalog", c.store.View(func(tx *engine.Tx) error { return c.store.Root().Check(impatient(tx)) })); err != nil {
		return err
	}
	catalog, err := backend.Open(c.store)
	if errors.Is(err, engine.ErrDamaged) {
		if c.faults == 0 {
			c.fault("catalog", err)
		}
		return c.checkWithoutNames()
	} else if err != nil {
		return err
	}

	tables := allTables(catalog)
	var done, total int64
	sizes := make([]int64, len(tables))
	for i, t := range tables {
		size, _ := t.Size() // only for the bar; the check names what is wrong
		sizes[i] = size.DataBytes + size.IndexBytes
		total += sizes[i]
	}
	for i, t := range tables {
		c.bar.Update(done, total)
		before := c.store.Stats().PageReads
		stop := c.bar.Follow(func() (int64, int64) {
			return done + min((c.store.Stats().PageReads-before)*page.Size, sizes[i]), total
		})
		err := c.checkTable(catalog, t)
		if stop(); err != nil {
			return err
		}
		done += sizes[i]
	}
	return c.checkOwners(tables)
}

// impatient keeps a transaction from waiting for a prepared one, which nobody can end now.
func impatient(tx *engine.Tx) *engine.Tx {
	tx.SetWaits(engine.Waits{Row: time.Millisecond, Table: time.Millisecond})
	return tx
}

func (c *checker) checkTable(catalog *backend.Catalog, t *backend.Table) error {
	c.tables++
	tx := catalog.Begin(engine.TxOptions{ReadOnly: true})
	impatient(tx.Engine())
	faults, err := tx.Check(c.ctx, t)
	for _, fault := range faults {
		c.fault(nameOf(t), fault)
	}
	return errors.Join(c.note(nameOf(t), err), tx.Engine().Rollback(), c.ctx.Err())
}

// eachFile visits the containers. Opening the store has removed any other file named like one.
func (c *checker) eachFile(visit func(id engine.ID, name string) error) error {
	data := filepath.Join(c.dir, layout.Data)
	ids, err := bufferpool.ListContainers(vfs.OS{}, data)
	slices.Sort(ids)
	for i := 0; i < len(ids) && err == nil; i++ {
		err = errors.Join(visit(engine.ID(ids[i]), bufferpool.ContainerPath(data, ids[i])), c.ctx.Err())
	}
	return err
}

// checkWithoutNames does what can be done with no catalog.
func (c *checker) checkWithoutNames() error {
	return c.eachFile(func(id engine.ID, _ string) error {
		heap, err := c.store.Heap(id)
		if errors.Is(err, engine.ErrNotFound) || heap == c.store.Root() {
			return nil // a tree is checked with its heap
		}
		if err == nil {
			err = c.store.View(func(tx *engine.Tx) error { return heap.Check(impatient(tx)) })
		}
		return c.note(fmt.Sprint("heap ", id), err)
	})
}

// checkOwners finds files that have leaked.
func (c *checker) checkOwners(tables []*backend.Table) error {
	if len(c.store.Prepared()) > 0 {
		return nil // one may keep a temporary table from being dropped
	}
	owned := map[engine.ID]bool{c.store.Root().ID(): true}
	for _, t := range tables {
		owned[t.HeapID()] = true
		for _, x := range treesOf(t) {
			owned[x.Tree] = true
		}
	}
	return c.eachFile(func(id engine.ID, name string) error {
		if !owned[id] {
			c.fault("catalog", errors.New(name+" belongs to no table"))
		}
		return nil
	})
}

// note reports an error that concerns only its subject, and returns any other.
func (c *checker) note(subject string, err error) error {
	switch {
	case errors.Is(err, engine.ErrDamaged):
		c.fault(subject, err)
	case errors.Is(err, engine.ErrLockTimeout):
		c.skipped++
		c.print(subject, "not checked: a prepared transaction holds it; see XA RECOVER")
	default:
		return err
	}
	return nil
}

func (c *checker) fault(subject string, err error) {
	for _, line := range strings.Split(err.Error(), "\n") {
		c.faults++
		c.print(subject, strings.Replace(line, engine.ErrDamaged.Error()+": ", "", 1))
	}
}

func (c *checker) print(subject, text string) {
	c.bar.Clear()
	fmt.Fprintf(c.out, "%s: %s\n", subject, terminal.Visible(text))
}

func (c *checker) verdict() error {
	switch {
	case c.faults > 0:
		return rewording{fmt.Sprintf("%s is damaged: %s", c.dir, english.Plural(c.faults, "fault", "")), engine.ErrDamaged}
	case c.skipped > 0:
		return fmt.Errorf("no fault found in %s, but %s could not be checked", c.dir, english.Plural(c.skipped, "table", ""))
	}
	fmt.Fprintf(c.out, "%s is sound: %s checked.\n", c.dir, english.Plural(c.tables, "table", ""))
	return nil
}

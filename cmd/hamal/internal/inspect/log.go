// Package inspect shows people what is in a store's files. It only reads them, and
// takes them as they are: it neither locks nor recovers the store.
package inspect

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/internal/wal/archive"
	"github.com/hamaldb/hamal/txmgr"
)

func files() vfs.FS { return vfs.ForReading(vfs.OS{}) }

// refuseNewer fails for a store that would be misread. One whose format cannot be
// told may be damaged, which is when it most needs inspecting.
func refuseNewer(store string) error {
	if err := layout.CheckFormat(files(), store); errors.Is(err, errcode.Format) {
		return err
	}
	return nil
}

// A Filter chooses log records. The zero value chooses all.
type Filter struct {
	Start     uint64 // the least LSN
	Limit     uint64 // the most records
	Kind      string
	Tx        uint64
	Container uint32 // that one of its changes is to
}

func (f Filter) passes(d txmgr.Description) bool {
	return (f.Kind == "" || f.Kind == d.Kind) && (f.Tx == 0 || txmgr.TxID(f.Tx) == d.Tx) &&
		(f.Container == 0 || slices.ContainsFunc(d.Changes, func(c txmgr.Change) bool {
			return c.Page.Container == page.ContainerID(f.Container)
		}))
}

var errEnough = errors.New("the limit is reached")

type logPrinter struct {
	Filter
	out     io.Writer
	printed uint64
}

// Log prints the records of a store, a mirror, a backup or an archive.
func Log(out io.Writer, dir string, f Filter) error {
	names, err := files().List(dir)
	if err != nil {
		return err
	}
	if err := refuseNewer(dir); err != nil {
		return err
	}
	p := &logPrinter{Filter: f, out: out}
	switch {
	case slices.Contains(names, layout.Format):
		err = p.group(filepath.Join(dir, layout.Log))
	case slices.ContainsFunc(names, wal.IsControlFile):
		err = p.group(dir)
	case slices.Contains(names, layout.BackupLog):
		err = p.extract(wal.OpenExtract(files(), filepath.Join(dir, layout.BackupLog)))
	default:
		err = p.archive(dir)
	}
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

func (p *logPrinter) group(dir string) error {
	l, err := wal.Open(wal.Config{FS: files(), Dir: dir, Events: new(trace.Ring)})
	if err != nil {
		return err
	}
	defer l.Close()
	fmt.Fprintf(p.out, "# history=%s from=%d to=%d checkpoint=%d\n", l.History(), l.Oldest(), l.End(), l.Checkpoint())
	return l.Scan(l.Oldest(), l.End(), p.record)
}

func (p *logPrinter) extract(x *wal.Extract, err error) error {
	if err != nil {
		return err
	}
	defer x.Close()
	if x.To <= wal.LSN(p.Start) {
		return nil
	}
	fmt.Fprintf(p.out, "# history=%s from=%d to=%d\n", x.History, x.From, x.To)
	return x.Scan(x.From, p.record)
}

func (p *logPrinter) archive(dir string) error {
	folders, err := archive.Folders(files(), dir)
	if err == nil && len(folders) == 0 {
		return errcode.NotAStore.About(dir + " is no store, mirror, backup or archive")
	}
	for _, folder := range folders {
		starts, err := folder.Starts()
		for i := 0; i < len(starts) && err == nil; i++ {
			err = p.extract(folder.Open(starts[i]))
		}
		if err != nil {
			return err
		}
	}
	return err
}

func (p *logPrinter) record(r wal.Record) error {
	if r.LSN < wal.LSN(p.Start) {
		return nil
	}
	d, err := txmgr.Describe(r.Payload)
	if err != nil {
		return fmt.Errorf("LSN %d: %w", r.LSN, err)
	}
	if !p.passes(d) {
		return nil
	}
	head := []string{fmt.Sprint(r.LSN), d.Kind}
	if d.Tx != 0 {
		head = append(head, fmt.Sprint("tx=", d.Tx))
	}
	if _, err := fmt.Fprintln(p.out, strings.Join(append(head, d.Fields...), " ")); err != nil {
		return err
	}
	for _, c := range d.Changes {
		text, err := describeChange(c.Code, c.Body)
		if err != nil {
			return fmt.Errorf("LSN %d: %w", r.LSN, err)
		}
		fmt.Fprintf(p.out, "    container=%d page=%d %s\n", c.Page.Container, c.Page.Number, text)
	}
	if p.printed++; p.printed == p.Limit {
		return errEnough
	}
	return nil
}

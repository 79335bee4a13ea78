package inspect

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/registry"
)

// A container is the open file of a heap or a tree.
type container struct {
	vfs.File
	id   page.ContainerID
	name string
	page page.Page // the one last read
}

func openContainer(store string, id page.ContainerID) (*container, error) {
	name := bufferpool.ContainerPath(filepath.Join(store, layout.Data), id)
	f, err := files().Open(name)
	return &container{File: f, id: id, name: name}, err
}

func (c *container) damaged(n page.Number, what string) error {
	return errcode.Damaged.About(fmt.Sprintf("%s page %d: %s", c.name, n, what))
}

func (c *container) verify(n page.Number) error {
	switch {
	case !c.page.Intact():
		return c.damaged(n, "wrong checksum")
	case c.page.ID() != page.ID{Container: c.id, Number: n}:
		return c.damaged(n, "holds "+c.page.ID().String())
	}
	return nil
}

// read reads a page that must be sound.
func (c *container) read(n page.Number) error {
	if _, err := c.ReadAt(c.page[:], int64(n)*page.Size); errors.Is(err, io.EOF) {
		return c.damaged(n, "beyond the file's end")
	} else if err != nil {
		return err
	}
	return c.verify(n)
}

// Page prints a page's header and then its slots, or with raw its bytes. It prints
// what it can of a damaged page before it returns the error.
func Page(out io.Writer, store string, id page.ID, raw bool) error {
	if err := refuseNewer(store); err != nil {
		return err
	}
	c, err := openContainer(store, id.Container)
	if err != nil {
		return err
	}
	defer c.Close()
	p := &c.page
	if _, err := c.ReadAt(p[:], int64(id.Number)*page.Size); errors.Is(err, io.EOF) {
		return errcode.Invalid.About(fmt.Sprintf("%s has no page %d", c.name, id.Number))
	} else if err != nil {
		return err
	}
	if *p == (page.Page{}) {
		fmt.Fprintf(out, "%s is all zeros: it has not been written\n", id)
		return nil
	}

	fault := c.verify(id.Number)
	m, known := moduleOfPage(p.Type())
	kind := fmt.Sprint(p.Type())
	if known {
		kind = m.names[0]
	}
	fmt.Fprintf(out, "%s type=%s lsn=%d intact=%t\n", p.ID(), kind, p.LSN(), p.Intact())
	if raw {
		fmt.Fprint(out, hex.Dump(p[:]))
		return fault
	}
	if !known {
		return cmp.Or(fault, c.damaged(id.Number, "unknown type"))
	}
	lines, err := m.page(p)
	for _, line := range lines {
		fmt.Fprintln(out, line)
	}
	if err != nil {
		return cmp.Or(fault, c.damaged(id.Number, errcode.Subject(err)))
	}
	return fault
}

// expect is read, for a page of a known type.
func (c *container) expect(n page.Number, kind registry.Code) error {
	err := c.read(n)
	if err == nil && c.page.Type() != kind {
		return c.damaged(n, fmt.Sprintf("has type %d, not %d", c.page.Type(), kind))
	}
	return err
}

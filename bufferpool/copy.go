package bufferpool

import (
	"errors"
	"io"

	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/vfs"
)

const (
	copyPages = 16 // read at a time
	// A file has at most this many pages until its first page has been made.
	firstPages = 2
)

// A Copier reads a container's file from end to end while the pool is writing it.
type Copier struct {
	// Used returns how many pages the container has, going by its first.
	Used func(first *page.Page) page.Number
	// Pages is given the file in order, some whole pages at a time. Each page is
	// intact, has not been written yet and is all zeros, or was passed to Damaged.
	Pages func([]byte) error
	// Damaged is told of a bad page. If it returns nil, the copy goes on.
	Damaged func(error) error
}

// Copy runs a Copier over a container. It goes past the cache and holds up no
// writer, and the container may be removed meanwhile.
func (p *Pool) Copy(id page.ContainerID, c Copier) error {
	f, err := p.files.fs.Open(ContainerPath(p.files.dir, id))
	if err != nil {
		return err
	}
	defer f.Close()
	size, err := f.Size()
	if err != nil {
		return err
	}
	var used page.Number
	if size > firstPages*page.Size {
		used = 1
	}
	pages := page.Number((size + page.Size - 1) / page.Size)
	buf := make([]byte, min(copyPages, pages)*page.Size)
	for from := page.Number(0); from < pages; {
		chunk := buf[:min(page.Number(len(buf)/page.Size), pages-from)*page.Size]
		if err := readPadded(f, chunk, from); err != nil {
			return err
		}
		for rest := chunk; len(rest) > 0; rest, from = rest[page.Size:], from+1 {
			this := (*page.Page)(rest)
			if fault := p.settle(f, page.ID{Container: id, Number: from}, this, from < used); fault != nil {
				if err := c.Damaged(fault); err != nil {
					return err
				}
			} else if from == 0 {
				used = c.Used(this)
				pages = max(pages, used) // a file that is cut short lacks pages too
			}
		}
		if err := c.Pages(chunk); err != nil {
			return err
		}
	}
	return nil
}

// settle makes sure of a page that was read without regard for writes. One that
// looks wrong is read again while no write is under way.
func (p *Pool) settle(f vfs.File, id page.ID, read *page.Page, used bool) error {
	if read.Intact() && read.ID() == id || !used && *read == (page.Page{}) {
		return nil
	}
	p.writeMu.Lock()
	defer p.writeMu.Unlock()
	if err := readPadded(f, read[:], id.Number); err != nil {
		return err
	}
	switch {
	case *read == page.Page{} && (!used || p.awaitsWrite(id)):
		return nil
	case !read.Intact():
		return p.Damaged(id, "wrong checksum")
	case read.ID() != id:
		return p.Damaged(id, "holds "+read.ID().String())
	}
	return nil
}

func (p *Pool) awaitsWrite(id page.ID) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	f := p.pinCached(id)
	if f == nil {
		return false
	}
	defer f.unpin()
	return f.dirty()
}

// readPadded reads from a page on, with zeros for what lies beyond the file's end.
func readPadded(f vfs.File, buf []byte, from page.Number) error {
	n, err := f.ReadAt(buf, int64(from)*page.Size)
	if clear(buf[n:]); errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

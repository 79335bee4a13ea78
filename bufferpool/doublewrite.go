package bufferpool

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"path/filepath"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/vfs"
)

const (
	doubleWriteName = "doublewrite"
	slotHeaderSize  = 12
	slotSize        = slotHeaderSize + page.Size
)

// doubleWrite is the defence against torn pages, which redo cannot mend because
// it needs a whole page to start from. A page is made durable here before it is
// written in place, so a crash can tear one copy or the other, never both.
//
// The file is a row of slots, filled from the start:
//
//	+---------+---------------------------------+------+
//	| pass: 8 | CRC-32 of pass and page's crc: 4 | page |
//	+---------+---------------------------------+------+
//
// When it is full the containers are synced, which makes every copy needless,
// and the next pass begins. Only copies from the latest pass are ever used.
type doubleWrite struct {
	files   *containerFiles
	file    vfs.File
	slots   int
	next    int
	pass    uint64
	staging []byte
}

// Create readies an empty directory for a pool. The more room the double-write
// file gets, the less often containers must be synced.
func Create(files vfs.FS, dir string, doubleWriteSize int64) error {
	f, err := files.Create(filepath.Join(dir, doubleWriteName))
	if err != nil {
		return err
	}
	if err = vfs.Zero(f, 0, max(doubleWriteSize/page.Size, batchPages)*slotSize); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		return err
	}
	return files.SyncDir(dir)
}

func openDoubleWrite(files *containerFiles) (*doubleWrite, error) {
	name := filepath.Join(files.dir, doubleWriteName)
	f, err := files.fs.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errcode.Damaged.About(name + " is missing")
	}
	if err != nil {
		return nil, err
	}
	d := &doubleWrite{files: files, file: f}
	size, err := f.Size()
	if d.slots = int(size / slotSize); err == nil && d.slots < batchPages {
		err = errcode.Damaged.About(name + " is cut short")
	}
	if err == nil {
		err = d.repair()
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return d, nil
}

// staged returns the place for the i-th page of the next batch.
func (d *doubleWrite) staged(i int) *page.Page {
	if missing := (i+1)*slotSize - len(d.staging); missing > 0 {
		d.staging = append(d.staging, make([]byte, missing)...)
	}
	return (*page.Page)(d.staging[i*slotSize+slotHeaderSize:])
}

// save seals the first count staged pages and makes them durable here.
func (d *doubleWrite) save(count int) error {
	if d.next+count > d.slots {
		if err := d.startPass(); err != nil {
			return err
		}
	}
	for i := range count {
		d.staged(i).Seal()
		slot := d.staging[i*slotSize:]
		binary.LittleEndian.PutUint64(slot, d.pass)
		binary.LittleEndian.PutUint32(slot[8:], slotSum(slot))
	}
	if _, err := d.file.WriteAt(d.staging[:count*slotSize], int64(d.next)*slotSize); err != nil {
		return err
	}
	d.next += count
	return d.file.Sync()
}

func slotSum(slot []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE(slot[:8]), crc32.IEEETable, slot[slotHeaderSize:slotHeaderSize+4])
}

func (d *doubleWrite) startPass() error {
	d.pass, d.next = d.pass+1, 0
	return d.files.handles.Sync()
}

// repair writes the last copy of each page from the latest pass back in place,
// unless the page there is sound and newer. That mends a torn page, and also
// makes sure of one that a killed process left only in the system's cache.
func (d *doubleWrite) repair() error {
	slot := make([]byte, slotSize)
	saved, inPlace := (*page.Page)(slot[slotHeaderSize:]), new(page.Page)
	latest := map[page.ID]int64{}
	for offset := int64(0); offset < int64(d.slots)*slotSize; offset += slotSize {
		if _, err := d.file.ReadAt(slot, offset); err != nil {
			return err
		}
		pass := binary.LittleEndian.Uint64(slot)
		if pass < d.pass || binary.LittleEndian.Uint32(slot[8:]) != slotSum(slot) {
			continue
		}
		if pass > d.pass {
			d.pass = pass
			clear(latest)
		}
		if saved.Intact() {
			latest[saved.ID()] = offset
		}
	}
	// The copies too may be only in the cache, and the writes below can tear.
	if err := d.file.Sync(); err != nil {
		return err
	}
	for id, offset := range latest {
		if _, err := d.file.ReadAt(slot, offset); err != nil {
			return err
		}
		err := d.files.read(id, inPlace)
		if errors.Is(err, fs.ErrNotExist) || err == nil && inPlace.Intact() && inPlace.LSN() > saved.LSN() {
			continue
		}
		if err != nil && !errors.Is(err, errcode.Damaged) {
			return err
		}
		if err := d.files.write(saved); err != nil {
			return err
		}
	}
	return d.startPass()
}

// Package page defines the header that every page starts with.
//
//	+--------+---------+----------+--------------+-----------+--------+------
//	| crc: 4 | type: 2 | spare: 2 | container: 4 | number: 4 | LSN: 8 | body
//	+--------+---------+----------+--------------+-----------+--------+------
//
// The CRC-32C covers all the rest and exposes a torn or decayed page. The id
// exposes a sound page in the wrong place. The LSN is that of the last log
// record applied, which is how redo knows what the page still lacks. The type
// is a registry code; a new layout of a body takes a new code.
package page

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/registry"
)

// Sizes in bytes.
const (
	Size       = 16 << 10
	HeaderSize = 24
	BodySize   = Size - HeaderSize
)

// A ContainerID names a file of pages. Zero is none.
type ContainerID uint32

// A Number is a page's position in its container.
type Number uint32

// An ID names a page in the store.
type ID struct {
	Container ContainerID
	Number    Number
}

// Pack returns the id as one integer, which sorts in file order.
func (id ID) Pack() uint64 { return uint64(id.Container)<<32 | uint64(id.Number) }

// Unpack reverses Pack.
func Unpack(v uint64) ID { return ID{ContainerID(v >> 32), Number(v)} }

func (id ID) String() string { return fmt.Sprintf("container %d page %d", id.Container, id.Number) }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A Page is the bytes of one page.
type Page [Size]byte

// Format empties the page and gives it an identity.
func (p *Page) Format(id ID, kind registry.Code) {
	clear(p[:])
	binary.LittleEndian.PutUint16(p[4:], uint16(kind))
	binary.LittleEndian.PutUint32(p[8:], uint32(id.Container))
	binary.LittleEndian.PutUint32(p[12:], uint32(id.Number))
}

// Type returns the code of the page's layout.
func (p *Page) Type() registry.Code { return registry.Code(binary.LittleEndian.Uint16(p[4:])) }

// ID returns the page's own idea of where it belongs.
func (p *Page) ID() ID {
	return ID{ContainerID(binary.LittleEndian.Uint32(p[8:])), Number(binary.LittleEndian.Uint32(p[12:]))}
}

// LSN returns the LSN of the last change.
func (p *Page) LSN() wal.LSN { return wal.LSN(binary.LittleEndian.Uint64(p[16:])) }

// SetLSN records a change.
func (p *Page) SetLSN(at wal.LSN) { binary.LittleEndian.PutUint64(p[16:], uint64(at)) }

// Body returns what follows the header.
func (p *Page) Body() *[BodySize]byte { return (*[BodySize]byte)(p[HeaderSize:]) }

// Seal sets the checksum, just before a write.
func (p *Page) Seal() { binary.LittleEndian.PutUint32(p[:], crc32.Checksum(p[4:], castagnoli)) }

// Intact reports whether the checksum holds.
func (p *Page) Intact() bool {
	return binary.LittleEndian.Uint32(p[:]) == crc32.Checksum(p[4:], castagnoli)
}

// A Location is a tuple's address in its heap: a page and a slot, in 48 bits.
// Page 0 holds no tuples, so zero is no location.
type Location uint64

// Locate returns the location of a slot.
func Locate(n Number, slot int) Location { return Location(n)<<16 | Location(slot) }

// Page returns the page's number.
func (l Location) Page() Number { return Number(l >> 16) }

// Slot returns the slot's number.
func (l Location) Slot() int { return int(l & 0xffff) }

// Package space grows containers and knows which of their pages have room.
//
// Page 0 of a container, and every so many pages after it, is a map:
//
//	+----------+----------+-------------+-----------------------------+
//	| pages: 4 | spare: 4 | counters:16 | a class for each page ...   |
//	+----------+----------+-------------+-----------------------------+
//
// The first three fields count only in page 0. A class is one bit in a tree
// (free or used) and two in a heap (how full).
//
// A page's class changes in the same log record as the page, so a crash can
// neither leak a page nor hand one out twice. A data page is latched before its
// map, and whoever holds a map's latch waits for no data page.
package space

import (
	"encoding/binary"
	"errors"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// Counters is the number of counters in a container.
const Counters = 2

const (
	countersField = 8
	classesField  = countersField + 8*Counters
)

// A Width is the number of bits in a class.
type Width uint8

// The widths.
const (
	OfTree Width = 1
	OfHeap Width = 2
)

// A Class says how full a page is. Zero is empty.
type Class uint8

const maxClass = 3

// span returns how many pages one map describes, itself included.
func (w Width) span() page.Number { return (page.BodySize - classesField) * 8 / page.Number(w) }

func (w Width) get(m *page.Page, n page.Number) Class {
	bit := n % w.span() * page.Number(w)
	return Class(m.Body()[classesField+bit/8]>>(bit%8)) & (1<<w - 1)
}

func (w Width) set(m *page.Page, n page.Number, c Class) {
	bit := n % w.span() * page.Number(w)
	m.Body()[classesField+bit/8] ^= byte(w.get(m, n)^c) << (bit % 8)
}

func pageCount(first *page.Page) page.Number {
	return page.Number(binary.LittleEndian.Uint32(first.Body()[:]))
}

func counterBytes(first *page.Page, n int) []byte { return first.Body()[countersField+8*n:] }

func (m *Manager) register() error {
	on := func(code registry.Code, redo func(*page.Page, *wire.Reader) bool) error {
		return m.Handlers.Register(code, txmgr.Handler{
			Page:    registry.MapPage,
			Formats: code == registry.FormatMap,
			Redo: func(p *page.Page, body []byte, _ txmgr.Stamp) error {
				if in := wire.NewReader(body); !redo(p, &in) || in.Err() != nil {
					return errcode.Damaged.About("malformed change to a space map")
				}
				return nil
			},
		})
	}
	return errors.Join(
		m.Types.Register(registry.MapPage, func(*page.Page) error { return nil }),
		on(registry.FormatMap, redoCount),
		on(registry.SetPageCount, redoCount),
		on(registry.SetPageClass, redoClass),
		on(registry.SetCounter, redoCounter),
	)
}

func redoCount(p *page.Page, in *wire.Reader) bool {
	binary.LittleEndian.PutUint32(p.Body()[:], uint32(in.Uint()))
	return true
}

func redoClass(p *page.Page, in *wire.Reader) bool {
	w, n, c := Width(in.Uint()), page.Number(in.Uint()), Class(in.Uint())
	if w != OfTree && w != OfHeap || c >= 1<<w {
		return false
	}
	w.set(p, n, c)
	return true
}

func redoCounter(p *page.Page, in *wire.Reader) bool {
	n, value := in.Int(), in.Uint()
	if n >= Counters {
		return false
	}
	binary.LittleEndian.PutUint64(counterBytes(p, n), value)
	return true
}

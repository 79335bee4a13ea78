// Package registry maps the type codes found on disk to the code that
// understands them.
//
// Every page, and every change in a log record, starts with a two-byte Code.
// The buffer pool and the transaction manager know nothing of trees or heaps:
// they look the code up in a Table that those modules filled when the store
// was opened.
//
// This package is one layer of the engine. It is not meant for outside programs,
// which use package engine or gms.
package registry

import (
	"fmt"

	"github.com/hamaldb/hamal/internal/errcode"
)

// A Table maps codes to handlers. Fill it before sharing it; after that it is
// safe for concurrent lookups. The zero value is empty.
type Table[H any] struct {
	handlers []*H // indexed by code
}

// Register adds a handler. A code may be registered once.
func (t *Table[H]) Register(code Code, handler H) error {
	if missing := int(code) + 1 - len(t.handlers); missing > 0 {
		t.handlers = append(t.handlers, make([]*H, missing)...)
	}
	if t.handlers[code] != nil {
		return errcode.Invalid.About(fmt.Sprintf("type code %d is registered twice", code))
	}
	t.handlers[code] = &handler
	return nil
}

// Lookup finds the handler of a code.
func (t *Table[H]) Lookup(code Code) (*H, error) {
	if int(code) >= len(t.handlers) || t.handlers[code] == nil {
		return nil, errcode.Damaged.About(fmt.Sprintf("unknown type code %d", code))
	}
	return t.handlers[code], nil
}

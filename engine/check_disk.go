package engine

import (
	"errors"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/space"
)

// checkFiles reads the files of a heap and its trees. That finds what the checks of
// structure cannot: damage beneath a cached page, in a free page, or beyond the
// first bad node.
func (h *Heap) checkFiles(report func(error)) error {
	for _, id := range append([]page.ContainerID{h.table}, h.store.txs.Children(h.table)...) {
		err := h.store.pool.Copy(id, bufferpool.Copier{
			Used:  space.PagesIn,
			Pages: func([]byte) error { return nil },
			Damaged: func(fault error) error {
				if !errors.Is(fault, ErrDamaged) {
					return fault
				}
				report(fault)
				return nil
			},
		})
		if err != nil {
			return err
		}
	}
	return nil
}

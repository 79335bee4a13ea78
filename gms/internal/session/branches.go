package session

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/control"
)

// branches are all the undecided XA branches in a store.
type branches struct {
	mu  sync.Mutex
	all map[branchKey]*branch
}

// A branchKey leaves out the format, which MySQL ignores in comparing XIDs.
type branchKey struct{ global, branch string }

func keyOf(id control.XID) branchKey { return branchKey{id.Global, id.Branch} }

// recoverBranches finds the branches that were prepared before a restart.
func recoverBranches(store *engine.Store) (*branches, error) {
	bs := &branches{all: map[branchKey]*branch{}}
	for _, tx := range store.Prepared() {
		id, user, err := control.DecodeXID(tx.PreparedName())
		if err != nil {
			return nil, err
		}
		bs.add(&branch{id: id, user: user, state: xaPrepared, prepared: tx})
	}
	return bs, nil
}

// add reports false if the branch's id is in use.
func (bs *branches) add(b *branch) bool {
	bs.mu.Lock()
	defer bs.mu.Unlock()
	if bs.all[keyOf(b.id)] != nil {
		return false
	}
	bs.all[keyOf(b.id)] = b
	return true
}

func (bs *branches) setPrepared(b *branch, tx *engine.Tx) {
	bs.mu.Lock()
	defer bs.mu.Unlock()
	b.prepared = tx
}

// claim makes the caller the owner of a branch that has none, or returns nil.
func (bs *branches) claim(id control.XID) *branch {
	bs.mu.Lock()
	defer bs.mu.Unlock()
	b := bs.all[keyOf(id)]
	if b == nil || b.owned {
		return nil
	}
	b.owned = true
	return b
}

func (bs *branches) disown(b *branch) {
	bs.mu.Lock()
	defer bs.mu.Unlock()
	b.owned = false
	if b.prepared == nil {
		delete(bs.all, keyOf(b.id))
	}
}

func (bs *branches) remove(b *branch) {
	bs.mu.Lock()
	defer bs.mu.Unlock()
	delete(bs.all, keyOf(b.id))
}

func recoverSchema() sql.Schema {
	return sql.Schema{
		{Name: "formatID", Type: types.Int64},
		{Name: "gtrid_length", Type: types.Int64},
		{Name: "bqual_length", Type: types.Int64},
		{Name: "data", Type: types.Blob},
	}
}

// list answers XA RECOVER.
func (bs *branches) list(asHex bool) []sql.Row {
	bs.mu.Lock()
	defer bs.mu.Unlock()
	var ids []control.XID
	for _, b := range bs.all {
		if b.prepared != nil {
			ids = append(ids, b.id)
		}
	}
	slices.SortFunc(ids, func(a, b control.XID) int {
		return cmp.Or(cmp.Compare(a.Global, b.Global), cmp.Compare(a.Branch, b.Branch))
	})
	rows := make([]sql.Row, len(ids))
	for i, id := range ids {
		data := id.Global + id.Branch
		if asHex {
			data = fmt.Sprintf("0x%X", data)
		}
		rows[i] = sql.Row{int64(id.Format), int64(len(id.Global)), int64(len(id.Branch)), []byte(data)}
	}
	return rows
}

package tuples

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/txmgr"
)

// The writer of an index entry can end, and another write the tuple, between a
// scan's look at the entry and its request.
func TestARequestWaitsForTheTuplesWriterWhoeverWroteItsEntry(t *testing.T) {
	r := newRig(t)
	var at page.Location
	r.Commit(func(tx *txmgr.Tx) (err error) {
		at, err = r.insert(tx, []byte("old"))
		return err
	})
	reader, writer := r.Txs.Begin(0, nil), r.Txs.Begin(0, nil)
	var first Reader
	_, err := first.Read(r.heap(), reader.Newest(nil), at)
	require.NoError(t, err)
	require.NoError(t, r.heap().Update(writer, at, []byte("new")))

	request, err := r.heap().Request(reader, at, first.Newest.Tx, lock.X)
	require.NoError(t, err)
	require.NotNil(t, request.Wait)
	require.NoError(t, writer.Commit())
	require.NoError(t, request.Await())
}

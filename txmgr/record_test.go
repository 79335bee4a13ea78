package txmgr

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wal"
)

// Whatever a record holds, analysis takes it or refuses it with a coded error.
func FuzzLogRecord(f *testing.F) {
	f.Add(appendChange(appendHeader(nil, kindUpdate, 7, 100), Change{page.ID{Container: 1, Number: 2}, 22, []byte("body")}))
	f.Add(appendContainers(appendHeader(nil, kindCommit, 7, 0), []page.ContainerID{3, 4}))
	f.Add(appendHeader(nil, firstNoteKind, 0, 0))
	f.Add([]byte{byte(kindCreate), 1, 0, 0x80})
	f.Fuzz(func(t *testing.T, payload []byte) {
		c := &checkpoint{transactions: map[TxID]wal.LSN{}, dirty: map[page.ID]wal.LSN{}, containers: map[page.ContainerID]Container{}}
		if err := c.follow(wal.Record{LSN: 200, Payload: payload}); err != nil {
			var code errcode.Code
			require.ErrorAs(t, err, &code)
		}
	})
}

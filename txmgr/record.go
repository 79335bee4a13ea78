package txmgr

import (
	"encoding/binary"
	"fmt"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/internal/wire"
	"github.com/hamaldb/hamal/registry"
)

// Every log record's payload is
//
//	+------+-------------+-----------+------+
//	| kind | transaction | undo next | body |
//	+------+-------------+-----------+------+
//
// in varints. Undo next is the record that a rollback turns to after this one.
// The body of the first three kinds is a run of changes:
//
//	+---------+-----------+-------------+--------+----------------+
//	| code: 2 | container | page number | length | module's bytes |
//	+---------+-----------+-------------+--------+----------------+
type kind uint8

const (
	kindUpdate       kind = 1 // only its first change is undone; the rest follow from it
	kindCompensation kind = 2 // with no changes, it ends a nested top action
	kindStructure    kind = 3
	kindCreate       kind = 4 // container, parent
	kindUncreate     kind = 5 // compensates kindCreate: a list of one container
	kindPrepare      kind = 6 // containers to drop, name, table locks
	kindCommit       kind = 7 // containers dropped, microseconds since 1970
	kindRolledBack   kind = 8
	kindCheckpoint   kind = 9

	// Kinds from here up change no page and belong to no undo chain. Restart
	// passes over them, so more can be added without a new format.
	firstNoteKind kind = 128
)

type record struct {
	kind     kind
	tx       TxID
	undoNext wal.LSN
	body     []byte
}

// A Change is one page's part of a log record.
type Change struct {
	Page page.ID
	Code registry.Code
	Body []byte
}

func appendHeader(dst []byte, k kind, tx TxID, undoNext wal.LSN) []byte {
	return wire.AppendUint(wire.AppendUint(wire.AppendUint(dst, k), tx), undoNext)
}

func decodeRecord(payload []byte) (record, error) {
	in := wire.NewReader(payload)
	r := record{kind: kind(in.Uint()), tx: TxID(in.Uint()), undoNext: wal.LSN(in.Uint()), body: in.Rest()}
	if in.Err() == nil && (r.kind == 0 || r.kind > kindCheckpoint && r.kind < firstNoteKind) {
		return record{}, errcode.Format.About(fmt.Sprintf("log record of kind %d", r.kind))
	}
	return r, in.Err()
}

func (m *Manager) readRecord(at wal.LSN, buf *[]byte) (record, error) {
	return readRecord(m.cfg.Log, at, buf)
}

func readRecord(log *wal.Log, at wal.LSN, buf *[]byte) (record, error) {
	raw, err := log.Read(at, buf)
	if err != nil {
		return record{}, err
	}
	return decodeRecord(raw.Payload)
}

func appendChange(dst []byte, c Change) []byte {
	dst = binary.LittleEndian.AppendUint16(dst, uint16(c.Code))
	return wire.AppendBytes(wire.AppendUint(wire.AppendUint(dst, c.Page.Container), c.Page.Number), c.Body)
}

// cutChange splits the first change off a record's body.
func cutChange(body []byte) (c Change, rest []byte, err error) {
	if len(body) < 2 {
		return Change{}, nil, errcode.Damaged.About("log record without a change")
	}
	in := wire.NewReader(body[2:])
	c = Change{
		Code: registry.Code(binary.LittleEndian.Uint16(body)),
		Page: page.ID{Container: page.ContainerID(in.Uint()), Number: page.Number(in.Uint())},
		Body: in.Bytes(),
	}
	return c, in.Rest(), in.Err()
}

// eachChange visits a record's changes, if it is of a kind that has them.
func (r record) eachChange(visit func(Change) error) error {
	for rest := r.body; r.kind <= kindStructure && len(rest) > 0; {
		c, after, err := cutChange(rest)
		if err == nil {
			err = visit(c)
		}
		if err != nil {
			return err
		}
		rest = after
	}
	return nil
}

func appendContainers(dst []byte, ids []page.ContainerID) []byte {
	dst = wire.AppendUint(dst, len(ids))
	for _, id := range ids {
		dst = wire.AppendUint(dst, id)
	}
	return dst
}

func readContainers(in *wire.Reader) []page.ContainerID {
	ids := make([]page.ContainerID, in.Count())
	for i := range ids {
		ids[i] = page.ContainerID(in.Uint())
	}
	return ids
}

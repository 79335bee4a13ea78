package txmgr

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/internal/wire"
)

// A Stamp says who made a version of a tuple or a tree entry, and in which log
// record. That record also holds the version before, stamp included, so the
// versions form a chain from the page back through the log.
//
// The LSN doubles as a statement number: it orders a transaction's own writes.
type Stamp struct {
	Tx  TxID
	LSN wal.LSN
}

// A Version is the head of such a chain as a page stores it:
//
//	+----------------+--------+----------+
//	| transaction: 6 | LSN: 7 | flags: 1 |
//	+----------------+--------+----------+
type Version struct {
	Stamp
	// Deleted says that the thing does not exist in this version.
	Deleted bool
	// First says that there is no version before this one.
	First bool
}

// VersionSize is the stored size of a Version.
const VersionSize = 14

const (
	deletedBit = 1 << 56
	firstBit   = 1 << 57
)

// AppendTo appends the stored form.
func (v Version) AppendTo(dst []byte) []byte {
	word := uint64(v.LSN)
	if v.Deleted {
		word |= deletedBit
	}
	if v.First {
		word |= firstBit
	}
	return binary.LittleEndian.AppendUint64(wire.AppendUint48(dst, uint64(v.Tx)), word)
}

// DecodeVersion reads the first VersionSize bytes of b.
func DecodeVersion(b []byte) Version {
	word := binary.LittleEndian.Uint64(b[6:])
	return Version{Stamp{TxID(wire.Uint48(b)), wal.LSN(word % deletedBit)}, word&deletedBit != 0, word&firstBit != 0}
}

// A View decides which versions a reader sees. The reader walks a chain from
// newest to oldest and takes the first version that its view Sees.
type View struct {
	tx   *Tx
	snap *snapshot // nil to see all that others have written, committed or not
	own  wal.LSN   // the reader's own writes are seen up to here
}

// Newest returns the view of a reader that locks what it reads, or that does
// not mind. If before is not nil, it hides the transaction's later writes.
func (t *Tx) Newest(before *Savepoint) View {
	if before == nil {
		return View{tx: t, own: math.MaxUint64}
	}
	return View{tx: t, own: before.last}
}

// Snapshot is Newest, but of other transactions it sees only those in the
// snapshot, which it takes if needed.
func (t *Tx) Snapshot(before *Savepoint) View {
	t.TakeSnapshot()
	v := t.Newest(before)
	v.snap = t.snap
	return v
}

// Committed runs fn with a view of what is committed now.
func (t *Tx) Committed(before *Savepoint, fn func(View) error) error {
	v := t.Newest(before)
	v.snap = t.m.takeSnapshot()
	defer t.m.releaseSnapshot(v.snap)
	return fn(v)
}

// Sees is the whole visibility rule.
func (v View) Sees(s Stamp) bool {
	if v.tx.Is(s.Tx) {
		return s.LSN <= v.own
	}
	return v.snap == nil || v.snap.sees(s.Tx)
}

// Stable reports whether the view is protected from purge and from rollbacks.
func (v View) Stable() bool { return v.snap != nil }

// Verify takes the outcome of a read, and replaces it with an error if the
// snapshot has ended: then purge may have taken what was read, or missed.
func (v View) Verify(err error) error {
	if v.snap == nil || !v.snap.released.Load() {
		return err
	}
	if v.tx.snap != v.snap {
		return errcode.SnapshotTooOld.About("its statement or transaction has ended")
	}
	return errcode.SnapshotTooOld.About(fmt.Sprintf("it held back more than the limit of %d bytes of log", v.tx.m.cfg.SnapshotLogLimit))
}

// ChangeAt returns the change that made a version, and so holds the one before.
// Its body lies in *buf.
func (v View) ChangeAt(s Stamp, buf *[]byte) (Change, error) {
	r, err := v.tx.m.readRecord(s.LSN, buf)
	if err != nil {
		return Change{}, err
	}
	if r.kind != kindUpdate || r.tx != s.Tx {
		return Change{}, errcode.Damaged.About(fmt.Sprintf("LSN %d is not an update by transaction %d", s.LSN, s.Tx))
	}
	c, _, err := cutChange(r.body)
	return c, err
}

// Rival reports whether a writer is another transaction that is still running.
func (t *Tx) Rival(writer TxID) bool {
	if writer == t.id || uint64(writer) < t.m.oldestRunning.Load() {
		return false
	}
	t.m.mu.Lock()
	defer t.m.mu.Unlock()
	_, running := t.m.findRunning(writer)
	return running
}

package txmgr

import (
	"bytes"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wire"
)

// Prepare promises that the transaction can commit. It then survives a crash,
// unseen and with the rows that it wrote still locked, until Commit or Rollback.
func (t *Tx) Prepare(name []byte) error {
	if err := t.startWriting(); err != nil {
		return err
	}
	t.buf = wire.AppendBytes(appendContainers(t.startRecord(kindPrepare, t.undoNext), t.drops), name)
	for _, held := range t.owner.Held(lock.Table) {
		t.buf = wire.AppendUint(wire.AppendUint(t.buf, held.Name.Container), held.Mode)
	}
	at, err := t.appendForward(0)
	if err != nil {
		return err
	}
	if err := t.m.cfg.Log.Flush(at); err != nil {
		return t.abandon(err)
	}
	t.ReleaseSnapshot()
	t.becomePrepared(name)
	return nil
}

func (t *Tx) becomePrepared(name []byte) {
	t.m.mu.Lock()
	defer t.m.mu.Unlock()
	t.state, t.name = prepared, append([]byte{}, name...)
}

// regainPrepared rebuilds a transaction from its prepare record. Its row locks
// need no rebuilding: they are implicit in the tuples that bear its id.
func (t *Tx) regainPrepared(r record) error {
	in := wire.NewReader(r.body)
	t.drops = readContainers(&in)
	t.becomePrepared(in.Bytes())
	for in.More() {
		heap, mode := page.ContainerID(in.Uint()), lock.Mode(in.Uint())
		if mode > lock.X {
			return errcode.Damaged.About("unknown lock mode in a prepare record")
		}
		if !mode.Covers(lock.IX) {
			continue // it reads no more
		}
		// All prepared transactions held their locks at once, so these cannot wait.
		t.owner.Request(lock.Name{Kind: lock.Table, Container: heap}, mode, lock.Held)
		t.owner.Request(lock.Name{Kind: lock.AllRows, Container: heap}, lock.IX, lock.Held)
	}
	if err := in.Err(); err != nil {
		return err
	}
	return t.regainReservation()
}

// regainReservation sets aside the log that either decision could take.
func (t *Tx) regainReservation() error {
	t.reserved = undoCost(nil) + int64(len(t.drops))*dropCost
	var buf []byte
	for at := t.undoNext; at != 0; {
		r, err := t.m.readRecord(at, &buf)
		if err != nil {
			return err
		}
		if r.undoNext >= at {
			return errChainStuck(at)
		}
		t.reserved, at = t.reserved+undoCost(r.body), r.undoNext
	}
	t.m.cfg.Log.Reserve(t.reserved)
	return nil
}

// PreparedName returns the name given to Prepare, or nil.
func (t *Tx) PreparedName() []byte {
	t.m.mu.Lock()
	defer t.m.mu.Unlock()
	return bytes.Clone(t.name)
}

// Prepared returns the transactions that await a decision, oldest first.
func (m *Manager) Prepared() []*Tx {
	m.mu.Lock()
	defer m.mu.Unlock()
	var all []*Tx
	for _, t := range m.running {
		if t.name != nil {
			all = append(all, t)
		}
	}
	return all
}

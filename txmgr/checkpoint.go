package txmgr

import (
	"slices"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/internal/wire"
)

// A checkpoint is fuzzy: its tables are copied one after another while work
// goes on. That is sound because each is at least as new as begin, and analysis
// replays the log from there over them.
//
// It is stored as lines of a tag and three varints, in as many records as that
// takes. The control file names the last record, and each names the one before
// in its undo next field.
type checkpoint struct {
	begin         wal.LSN
	purged        wal.LSN
	nextID        TxID
	nextContainer page.ContainerID
	transactions  map[TxID]wal.LSN // each one's last record
	dirty         map[page.ID]wal.LSN
	containers    map[page.ContainerID]Container
}

type lineTag uint8

const (
	linePositions   lineTag = 1
	lineNextIDs     lineTag = 2
	lineTransaction lineTag = 3
	lineDirtyPage   lineTag = 4
	lineContainer   lineTag = 5

	linesPerRecord = 2000
)

type line struct {
	tag     lineTag
	a, b, c uint64
}

// Checkpoint writes every page that is dirty now and takes a checkpoint.
func (m *Manager) Checkpoint() error { return m.checkpoint(m.cfg.Log.End() + 1) }

// checkpoint first writes the pages that have been dirty since before an LSN,
// so that neither redo nor the log need reach back further than that.
func (m *Manager) checkpoint(writeBefore wal.LSN) error {
	m.checkpointMu.Lock()
	defer m.checkpointMu.Unlock()
	if err := m.cfg.Pool.WriteOlder(writeBefore); err != nil {
		return err
	}
	purged := wal.LSN(m.purged.Load())
	begin := m.cfg.Log.End()
	lines := append(m.describeTransactions(), line{tag: linePositions, a: uint64(begin), b: uint64(purged)})

	dirty, err := m.cfg.Pool.Checkpoint()
	if err != nil {
		return err
	}
	keep := purged
	for _, d := range dirty {
		keep = min(keep, d.RecoveryLSN)
		lines = append(lines, line{lineDirtyPage, uint64(d.ID.Container), uint64(d.ID.Number), uint64(d.RecoveryLSN)})
	}

	var at wal.LSN
	for part := range slices.Chunk(lines, linesPerRecord) {
		payload := appendHeader(nil, kindCheckpoint, 0, at)
		for _, l := range part {
			payload = wire.AppendUint(wire.AppendUint(wire.AppendUint(wire.AppendUint(payload, l.tag), l.a), l.b), l.c)
		}
		if at, err = m.cfg.Log.AppendCheckpoint(payload); err != nil {
			return err
		}
	}
	m.lastCheckpoint.Store(uint64(m.cfg.Log.End()))
	m.cfg.Events.Record(trace.Checkpoint, uint64(begin), uint64(keep))
	return m.cfg.Log.SetCheckpoint(at, keep)
}

// describeTransactions returns the lines for transactions and containers.
func (m *Manager) describeTransactions() []line {
	m.mu.Lock()
	running, nextID := slices.Clone(m.running), m.nextID
	m.mu.Unlock()
	containers, nextContainer := m.copyContainers()

	lines := []line{{tag: lineNextIDs, a: uint64(nextID), b: uint64(nextContainer)}}
	for _, t := range running {
		t.mu.Lock()
		if t.last != 0 {
			lines = append(lines, line{tag: lineTransaction, a: uint64(t.id), b: uint64(t.last)})
		}
		t.mu.Unlock()
	}
	for id, c := range containers {
		lines = append(lines, line{lineContainer, uint64(id), uint64(c.Parent), uint64(c.Creator)})
	}
	return lines
}

// readCheckpoint returns the latest checkpoint, or that of an empty store.
func readCheckpoint(log *wal.Log) (*checkpoint, error) {
	c := &checkpoint{
		begin: log.End(), purged: log.End(), nextID: 1, nextContainer: 1,
		transactions: map[TxID]wal.LSN{},
		dirty:        map[page.ID]wal.LSN{},
		containers:   map[page.ContainerID]Container{},
	}
	var buf []byte
	for at := log.Checkpoint(); at != 0; {
		r, err := readRecord(log, at, &buf)
		if err != nil {
			return nil, err
		}
		if r.kind != kindCheckpoint || r.undoNext >= at {
			return nil, errcode.Damaged.About("the control file names no checkpoint")
		}
		in := wire.NewReader(r.body)
		for in.More() {
			c.add(line{lineTag(in.Uint()), in.Uint(), in.Uint(), in.Uint()})
		}
		if err := in.Err(); err != nil {
			return nil, err
		}
		at = r.undoNext
	}
	return c, nil
}

func (c *checkpoint) add(l line) {
	switch l.tag {
	case linePositions:
		c.begin, c.purged = wal.LSN(l.a), wal.LSN(l.b)
	case lineNextIDs:
		c.nextID, c.nextContainer = TxID(l.a), page.ContainerID(l.b)
	case lineTransaction:
		c.transactions[TxID(l.a)] = wal.LSN(l.b)
	case lineDirtyPage:
		c.dirty[page.ID{Container: page.ContainerID(l.a), Number: page.Number(l.b)}] = wal.LSN(l.c)
	case lineContainer:
		c.containers[page.ContainerID(l.a)] = Container{page.ContainerID(l.b), TxID(l.c)}
	}
}

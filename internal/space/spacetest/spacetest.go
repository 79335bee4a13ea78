// Package spacetest assembles the layers beneath heaps and trees in memory, for
// the tests of the modules that stand on them.
package spacetest

import (
	"errors"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/space"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// PoolPages is the size of the pool: far less than a test's data.
const PoolPages = 32

// A Stack is a running log, pool, transaction manager and space manager.
type Stack struct {
	*space.Manager
	t        testing.TB
	files    *vfs.Mem
	register func(*space.Manager) error
	close    func()
}

// New starts an empty stack. The function adds the module under test to it.
func New(t testing.TB, register func(*space.Manager) error) *Stack {
	s := &Stack{t: t, files: vfs.NewMem(), register: register}
	require.NoError(t, errors.Join(
		vfs.MkdirAll(s.files, "log"), vfs.MkdirAll(s.files, "data"),
		wal.Create(s.files, "log", 1<<20), bufferpool.Create(s.files, "data", 0)))
	s.start()
	return s
}

// Crash cuts the power and restarts.
func (s *Stack) Crash(seed uint64) {
	s.files = s.files.Crash(seed)
	s.close()
	s.start()
}

func (s *Stack) start() {
	env := space.Env{Types: new(registry.Table[bufferpool.Validator]), Handlers: new(registry.Table[txmgr.Handler]), Events: new(trace.Ring)}
	log, err := wal.Open(wal.Config{FS: s.files, Dir: "log", Events: env.Events})
	require.NoError(s.t, err)
	analysis, err := txmgr.Analyze(log)
	require.NoError(s.t, errors.Join(err, log.Start()))
	env.Pool, err = bufferpool.Open(bufferpool.Config{FS: s.files, Dir: "data", Pages: PoolPages, Log: log, Types: env.Types, Events: env.Events})
	require.NoError(s.t, err)
	env.Txs = txmgr.New(txmgr.Config{
		Log: log, Pool: env.Pool, Handlers: env.Handlers, Events: env.Events, SnapshotLogLimit: 1 << 40,
		OnRemove:  func(id page.ContainerID) { s.Forget(id) },
		OnTrouble: func(err error) { s.t.Error(err) },
	})
	s.Manager, err = space.NewManager(env)
	require.NoError(s.t, errors.Join(err, s.register(s.Manager)))
	_, err = env.Txs.Restart(analysis)
	require.NoError(s.t, err)
	s.close = sync.OnceFunc(func() { require.NoError(s.t, errors.Join(env.Txs.Close(), env.Pool.Close(), log.Close())) })
	s.t.Cleanup(s.close)
}

// Commit runs fn in a transaction, and both must succeed.
func (s *Stack) Commit(fn func(*txmgr.Tx) error) {
	s.t.Helper()
	tx := s.Txs.Begin(0, nil)
	require.NoError(s.t, fn(tx))
	require.NoError(s.t, tx.Commit())
}

// Faults purges all that it can, and returns what a structural check reports.
func (s *Stack) Faults(check func(report func(error)) error) error {
	require.NoError(s.t, errors.Join(s.Txs.Purge(), s.Txs.Purge(), s.Txs.Purge()))
	var faults []error
	s.Txs.WithoutPurge(func() {
		err := check(func(fault error) { faults = append(faults, fault) })
		faults = append(faults, err)
	})
	return errors.Join(faults...)
}

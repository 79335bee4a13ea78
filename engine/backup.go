package engine

import (
	"context"

	"github.com/hamaldb/hamal/engine/internal/backup"
	"github.com/hamaldb/hamal/engine/internal/copies"
)

// A Progress function is told how many bytes of a long job are done. The total
// is an estimate, and may change.
type Progress func(done, total int64)

// Backup copies the store to a directory that is empty or missing, for [Restore].
// It makes no transaction wait. The backup has every transaction that committed
// before the call, and those that did up to some moment near its end.
//
// A damaged page fails it with ErrDamaged, and Close with ErrClosed. Restore
// refuses a backup that did not finish. progress may be nil.
func (s *Store) Backup(ctx context.Context, dir string, progress Progress) error {
	s.backups.RLock()
	defer s.backups.RUnlock()
	if s.closing.Err() != nil {
		return ErrClosed
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.closing, cancel)()

	dir, err := copies.Beside(s.dir.fs, s.dir.root, dir)
	if err != nil {
		return err
	}
	source := backup.Source{FS: s.dir.fs, Data: s.dir.data(), Log: s.log, Pool: s.pool, Txs: s.txs}
	if err = backup.Write(ctx, source, dir, progress); err != nil && s.closing.Err() != nil {
		return ErrClosed
	}
	return err
}

// allowBackups has Close end the backups that are running, and wait for them.
func (s *Store) allowBackups() {
	var end context.CancelFunc
	s.closing, end = context.WithCancel(context.Background())
	s.closers = append(s.closers, func() error {
		end()
		s.backups.Lock()
		defer s.backups.Unlock()
		return nil
	})
}

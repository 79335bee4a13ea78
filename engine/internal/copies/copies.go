// Package copies opens a store's log together with its mirrors and its archive.
//
// The store remembers them. Otherwise one command run without the right flags
// would leave a mirror behind, or a gap in the archive.
package copies

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync"

	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/internal/wal/archive"
	"github.com/hamaldb/hamal/internal/wal/mirror"
)

// Config is what a Set needs to open.
type Config struct {
	// Log is for the store's own group, which lies in the store's directory.
	Log wal.Config
	// Mirrors and Archive replace the remembered ones, unless they are empty.
	Mirrors []string
	Archive string
	// New says that the log has just been created, and no mirror has it yet.
	New    bool
	Logger logrus.FieldLogger
}

// A Set is a log and its copies.
type Set struct {
	Log *wal.Log

	files  vfs.FS
	root   string
	logger logrus.FieldLogger

	mirrors []string
	archive string
	settled bool // those two are to be remembered

	mu    sync.Mutex // held to save, once the log is open
	saved settings

	locks    []io.Closer
	groups   *mirror.FS // nil without mirrors
	archiver *archive.Archiver
}

// Open repairs the groups that need it, and opens the log as wal.Open does.
func Open(cfg Config) (_ *Set, err error) {
	s := &Set{files: cfg.Log.FS, logger: cfg.Logger}
	if s.root, err = absolute(s.files, filepath.Dir(cfg.Log.Dir)); err != nil {
		return nil, err
	}
	if err := s.open(cfg); err != nil {
		return nil, errors.Join(err, s.unlock())
	}
	return s, nil
}

func (s *Set) open(cfg Config) error {
	if err := s.load(); err != nil {
		return err
	}
	if err := s.decide(cfg.Mirrors, cfg.Archive); err != nil {
		return err
	}
	groups, err := s.readyGroups(cfg)
	if err != nil {
		return err
	}
	if len(s.mirrors) > 0 {
		s.groups = mirror.New(s.files, groups, s.lose)
		cfg.Log.FS, cfg.Log.Dir = s.groups, groups[0]
	}
	s.Log, err = wal.Open(cfg.Log)
	return err
}

// Start readies the log for appends, and starts to archive it.
func (s *Set) Start() (err error) {
	if err := s.Log.Start(); err != nil {
		return err
	}
	if s.archive != "" {
		if s.archiver, err = archive.Start(s.files, s.archive, s.Log, s.logger); err != nil {
			return fmt.Errorf("archive %s: %w", s.archive, err)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.saved
	if s.settled {
		next.Store, next.Mirrors, next.Archive = s.root, s.mirrors, s.archive
	}
	if next.Whole = []string{layout.Log}; s.groups != nil {
		next.Whole = s.namesOf(s.groups.Groups())
	}
	return s.save(next)
}

// Backlog returns how many bytes of the log wait to be archived.
func (s *Set) Backlog() int64 {
	if s.archiver == nil {
		return 0
	}
	return s.archiver.Backlog()
}

// Lost returns how many groups are not being written.
func (s *Set) Lost() int {
	if s.groups == nil {
		return 0
	}
	return 1 + len(s.mirrors) - len(s.groups.Groups())
}

// Close archives the end of the log, and closes it.
func (s *Set) Close() error {
	if s.archiver != nil {
		if err := s.archiver.Close(); err != nil {
			s.logger.WithError(err).Warn("the end of the log is not archived, and waits for the next start")
		}
	}
	return errors.Join(s.Log.Close(), s.unlock())
}

func (s *Set) unlock() (err error) {
	for _, lock := range s.locks {
		err = errors.Join(err, lock.Close())
	}
	return err
}

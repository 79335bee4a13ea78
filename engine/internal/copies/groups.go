package copies

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/sirupsen/logrus"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/sealed"
	"github.com/hamaldb/hamal/internal/vfs"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/internal/wal/mirror"
)

// ownerName is the file that says whose mirror a directory is.
const ownerName = "OWNER"

func (s *Set) ownGroup() string { return filepath.Join(s.root, layout.Log) }

// namesOf returns groups as settings.Whole has them.
func (s *Set) namesOf(groups []string) []string {
	names := slices.Clone(groups)
	if i := slices.Index(names, s.ownGroup()); i >= 0 {
		names[i] = layout.Log
	}
	return names
}

// readyGroups returns the groups that hold the whole log, having repaired all
// that it could. It goes on without a group that it cannot repair, unless that is
// a mirror named for the first time or the only group wanted.
func (s *Set) readyGroups(cfg Config) (ready []string, _ error) {
	source, err := s.findSource(cfg)
	if err != nil {
		return nil, err
	}
	for _, group := range append([]string{s.ownGroup()}, s.mirrors...) {
		known := len(s.mirrors) > 0 && (group == s.ownGroup() || s.remembers(group))
		err := s.readyGroup(cfg.Log, source, group, known)
		if err == nil {
			ready = append(ready, group)
		} else if known && (errors.Is(err, errcode.IO) || errors.Is(err, errcode.DiskFull)) {
			s.reportLoss(group, err)
		} else {
			return nil, fmt.Errorf("log group %s: %w", group, err)
		}
	}
	if len(ready) == 0 {
		return nil, errcode.IO.About("no log group can be written")
	}
	return ready, nil
}

func (s *Set) remembers(group string) bool {
	return s.saved.Store == s.root && slices.Contains(s.saved.Mirrors, group)
}

// findSource returns the group to recover from.
func (s *Set) findSource(cfg Config) (string, error) {
	var whole []string
	for _, name := range s.saved.Whole {
		if name == layout.Log {
			whole = append(whole, s.ownGroup())
		} else if o, err := s.ownerOf(name); s.remembers(name) && (err != nil || o == s.saved.owner) {
			whole = append(whole, name)
		}
	}
	switch {
	case cfg.New || slices.Equal(whole, []string{s.ownGroup()}):
		return s.ownGroup(), nil
	case len(whole) == 0:
		return "", errcode.Damaged.About(fmt.Sprintf("%s is out of date: copy the files of one of %q into it, and remove %s", s.ownGroup(), s.saved.Whole, s.path()))
	}
	source, err := mirror.Choose(cfg.Log, whole)
	if err != nil && !errors.Is(err, errcode.Damaged) && !errors.Is(err, errcode.Format) {
		err = errcode.Damaged.Wrap(err)
	}
	return source, err
}

func (s *Set) readyGroup(log wal.Config, source, group string, known bool) error {
	if err := vfs.MkdirAll(s.files, group); err != nil {
		return err
	}
	if group != s.ownGroup() {
		if err := s.claim(group, known, func() bool { return mirror.Trails(log, source, group) }); err != nil {
			return err
		}
	}
	if group == source {
		return nil
	}
	changed, err := mirror.Repair(s.files, source, group)
	if changed {
		s.logger.WithFields(logrus.Fields{"group": group, "from": source}).Info("brought a log group up to date")
	}
	return err
}

func (s *Set) ownerOf(group string) (owner, error) {
	return sealed.Read[owner](s.files, filepath.Join(group, ownerName))
}

// claim locks a mirror and marks it as this store's. It writes nothing in a
// directory that may be somebody else's.
//
// A store that has lost its settings has a new token. It may take its old mirror
// back, if that holds nothing but what the store has too.
func (s *Set) claim(group string, known bool, trails func() bool) error {
	us := owner{s.root, s.saved.Token}
	found, ownerErr := s.ownerOf(group)
	if errors.Is(ownerErr, errcode.Format) {
		return ownerErr
	}
	if ownerErr == nil && found != us && (found.Store != us.Store || !trails()) {
		return errcode.Invalid.About("it mirrors another store, or an earlier one, at " + found.Store + "; empty it to use it")
	}
	names, err := s.files.List(group)
	if err != nil {
		return err
	}
	if ownerErr != nil && !known && !layout.IsEmpty(names, layout.Lock, ownerName+sealed.Unfinished) {
		return errcode.Invalid.About("a new mirror must be empty")
	}
	lock, err := s.files.Lock(filepath.Join(group, layout.Lock))
	if err != nil {
		return err
	}
	if s.locks = append(s.locks, lock); ownerErr == nil && found == us {
		return nil
	}
	return sealed.Write(s.files, filepath.Join(group, ownerName), us)
}

// lose notes that a group will miss what is written from now on.
func (s *Set) lose(group string, cause error, left []string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reportLoss(group, cause)
	next := s.saved
	next.Whole = s.namesOf(left)
	return s.save(next)
}

func (s *Set) reportLoss(group string, cause error) {
	s.logger.WithError(cause).WithField("group", group).Error("going on without a log group; the next start tries to repair it")
}

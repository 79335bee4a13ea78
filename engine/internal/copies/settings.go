package copies

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/layout"
	"github.com/hamaldb/hamal/internal/sealed"
	"github.com/hamaldb/hamal/internal/vfs"
)

const (
	// off, as the archive or as the only mirror, asks for none.
	off = "off"

	maxMirrors = 2
)

// An owner is a store at one place. A copy of its files is another owner.
type owner struct {
	Store string `json:"store"`
	Token string `json:"token"`
}

// settings are what a store's COPIES file holds. A store that has never had a
// mirror or an archive has no such file.
type settings struct {
	owner
	Mirrors []string `json:"mirrors,omitempty"`
	Archive string   `json:"archive,omitempty"`
	// Whole lists the groups that have had every write. The store's own is "log".
	Whole []string `json:"whole"`
}

func (s *Set) path() string { return filepath.Join(s.root, layout.Copies) }

func (s *Set) load() error {
	saved, err := sealed.Read[settings](s.files, s.path())
	if errors.Is(err, errcode.Damaged) {
		s.logger.WithError(err).Warn("the log's mirrors and archive are forgotten")
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if s.saved = saved; err != nil {
		s.saved = settings{owner: owner{Store: s.root}, Whole: []string{layout.Log}}
	}
	return nil
}

func (s *Set) save(next settings) error {
	if next.owner == s.saved.owner && next.Archive == s.saved.Archive &&
		slices.Equal(next.Mirrors, s.saved.Mirrors) && slices.Equal(next.Whole, s.saved.Whole) {
		return nil
	}
	err := sealed.Write(s.files, s.path(), next)
	if err == nil {
		s.saved = next
	}
	return err
}

// decide lays what is asked for over what is remembered.
func (s *Set) decide(mirrors []string, archive string) (err error) {
	asked := len(mirrors) > 0 || archive != ""
	if s.saved.Store == s.root {
		s.mirrors, s.archive = s.saved.Mirrors, s.saved.Archive
	} else if len(s.saved.Mirrors) > 0 || s.saved.Archive != "" {
		s.logger.WithField("original", s.saved.Store).Warn("the store was moved or copied, and leaves the original's mirrors and archive alone")
	}
	s.settled = asked || s.saved.Store == s.root
	if archive == off {
		s.archive = ""
	} else if archive != "" {
		if s.archive, err = Beside(s.files, s.root, archive); err != nil {
			return err
		}
	}
	if len(mirrors) > 0 {
		if s.mirrors, err = s.placeMirrors(mirrors); err != nil {
			return err
		}
	}
	if s.saved.Token != "" || len(s.mirrors) == 0 {
		return nil
	}
	next := s.saved
	next.Token = rand.Text() // saved before any mirror is marked with it
	return s.save(next)
}

func (s *Set) placeMirrors(names []string) (dirs []string, _ error) {
	if slices.Equal(names, []string{off}) {
		return nil, nil
	}
	if len(names) > maxMirrors {
		return nil, errcode.Invalid.About(fmt.Sprintf("a log has at most %d mirrors", maxMirrors))
	}
	for _, name := range names {
		dir, err := Beside(s.files, s.root, name)
		if err != nil {
			return nil, err
		}
		if name == off || slices.Contains(dirs, dir) || dir == s.archive {
			return nil, errcode.Invalid.About(fmt.Sprintf("%q clashes with another mirror or with the archive", name))
		}
		dirs = append(dirs, dir)
	}
	return dirs, nil
}

// absolute returns the name by which a directory is remembered.
func absolute(files vfs.FS, dir string) (string, error) {
	if files != (vfs.OS{}) {
		return filepath.Clean(dir), nil
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if target, err := filepath.EvalSymlinks(dir); err == nil || dir == filepath.Dir(dir) {
		return target, err
	}
	parent, err := absolute(files, filepath.Dir(dir))
	return filepath.Join(parent, filepath.Base(dir)), err
}

// Beside returns a directory's full name, unless files there would be in the way
// of a store's own.
func Beside(files vfs.FS, store, dir string) (string, error) {
	if dir == "" {
		return "", errcode.Invalid.About("no directory was named")
	}
	store, storeErr := absolute(files, store)
	dir, err := absolute(files, dir)
	if err = errors.Join(storeErr, err); err != nil {
		return "", err
	}
	below, _ := filepath.Rel(store, dir) // an error means that it is not below
	top, _, _ := strings.Cut(below, string(filepath.Separator))
	if slices.Contains([]string{".", layout.Log, layout.Data, layout.Temporary, layout.Run}, top) {
		return "", errcode.Invalid.About(dir + " is among the store's own files")
	}
	return dir, nil
}

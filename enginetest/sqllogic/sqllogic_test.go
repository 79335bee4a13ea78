// Package sqllogic runs files of D. Richard Hipp's sqllogictest suite: every
// file named *.test under $HAMAL_CORPUS/sqllogictest, each on a server of its own.
package sqllogic

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"testing"

	"github.com/hamaldb/hamal/enginetest/internal/testserver"
)

const failuresShown = 10

func TestSuite(t *testing.T) {
	suite := os.DirFS(testserver.Corpus(t, "sqllogictest"))
	files := 0
	err := fs.WalkDir(suite, ".", func(name string, _ fs.DirEntry, err error) error {
		if err == nil && path.Ext(name) == ".test" {
			files++
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				runFile(t, testserver.Open(t), suite, name)
			})
			t.Run(name+" uncached", func(t *testing.T) {
				t.Parallel()
				runFile(t, testserver.Open(t).WithoutCache(t), suite, name)
			})
		}
		return err
	})
	if err != nil || files == 0 {
		t.Fatalf("found %d files: %v", files, err)
	}
}

func runFile(t *testing.T, server testserver.Server, suite fs.FS, name string) {
	text, err := fs.ReadFile(suite, name)
	if err != nil {
		t.Fatal(err)
	}
	records, err := parse(string(text))
	if err != nil {
		t.Fatal(err)
	}
	c := server.NewDatabase(t).Connect(t)
	labelled, failures := map[string]string{}, 0
	for _, r := range records {
		if err := r.run(c, labelled); err != nil {
			if failures++; failures <= failuresShown {
				t.Errorf("%s:%d: %s\n%v", name, r.line, r.sql, err)
			}
		}
	}
	t.Logf("%d of %d records pass", len(records)-failures, len(records))
}

func (r record) run(c *testserver.Conn, labelled map[string]string) error {
	got := c.Do(r.sql)
	switch {
	case r.mustFail && got.Matches("error"):
		return nil
	case r.mustFail:
		return errors.New("want an error, got " + got.String())
	case got.Err != nil || r.types == "":
		return got.Err
	}
	return r.judge(got.Rows, labelled)
}

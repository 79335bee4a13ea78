// Package layers checks that the module's packages form layers: none imports
// from a row above its own.
package layers

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

const (
	module   = "github.com/hamaldb/hamal/"
	frontEnd = "github.com/dolthub/"
	gmsSQL   = frontEnd + "go-mysql-server/sql/"
)

// rows lists the layers from the top down. A sub-package is in its parent's row.
var rows = [][]string{
	{"cmd/hamal", "cmd/hamal-bench", "enginetest", "internal/daemon"},
	{"gms"},
	{"backend"},
	{"engine"},
	{"tuples", "blink"},
	{"internal/space", "internal/extsort"},
	{"txmgr"},
	{"bufferpool"},
	{"internal/wal", "internal/lock", "internal/page", "internal/slotted"},
	{"registry", "internal/vfs", "internal/latch", "internal/trace", "internal/errcode", "internal/wire", "internal/seed", "internal/sealed", "internal/layout"},
}

// planners are the parts of go-mysql-server that backend must not know.
var planners = []string{gmsSQL + "plan", gmsSQL + "planbuilder", gmsSQL + "analyzer", gmsSQL + "rowexec"}

func within(pkg string, parents []string) bool {
	return slices.ContainsFunc(parents, func(parent string) bool {
		return pkg == parent || strings.HasPrefix(pkg, parent+"/")
	})
}

// rowOf returns -1 for a package that no row lists.
func rowOf(pkg string) int {
	return slices.IndexFunc(rows, func(row []string) bool { return within(pkg, row) })
}

func mayImport(pkg, imported string) bool {
	if ours, ok := strings.CutPrefix(imported, module); ok {
		return rowOf(ours) >= rowOf(pkg)
	}
	if rowOf(pkg) == rowOf("backend") {
		return !within(imported, planners)
	}
	return rowOf(pkg) < rowOf("backend") || !strings.HasPrefix(imported, frontEnd)
}

// violations reads the source itself, so that tests and files for other
// platforms are held to the rule too.
func violations(tree fs.FS) ([]string, error) {
	var found []string
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name()[0] == '.' || entry.Name() == "testdata" || name == "data"):
			return fs.SkipDir
		case entry.IsDir() || path.Ext(name) != ".go":
			return nil
		case rowOf(path.Dir(name)) < 0:
			found = append(found, name+" is in no layer")
			return nil
		}
		imports, err := importsOf(tree, name)
		for _, imported := range imports {
			if !mayImport(path.Dir(name), imported) {
				found = append(found, fmt.Sprintf("%s may not import %s", name, imported))
			}
		}
		return err
	})
	return found, err
}

func importsOf(tree fs.FS, name string) ([]string, error) {
	source, err := fs.ReadFile(tree, name)
	if err != nil {
		return nil, err
	}
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
	if err != nil {
		return nil, err
	}
	imports := make([]string, len(file.Imports))
	for i, spec := range file.Imports {
		if imports[i], err = strconv.Unquote(spec.Path.Value); err != nil {
			return nil, err
		}
	}
	return imports, nil
}

func TestNoPackageImportsFromAbove(t *testing.T) {
	root := os.DirFS("../..")
	if _, err := fs.Stat(root, "go.mod"); err != nil {
		t.Fatal(err)
	}
	found, err := violations(root)
	if err != nil {
		t.Fatal(err)
	}
	for _, violation := range found {
		t.Error(violation)
	}
}

func TestEachKindOfViolationIsFound(t *testing.T) {
	importing := func(imported string) *fstest.MapFile {
		return &fstest.MapFile{Data: fmt.Appendf(nil, "package p\nimport %q\n", imported)}
	}
	found, err := violations(fstest.MapFS{
		"backend/plans.go":          importing(gmsSQL + "plan"),
		"backend/types.go":          importing(gmsSQL + "types"),
		"blink/same_row.go":         importing(module + "tuples"),
		"engine/sql.go":             importing(gmsSQL + "types"),
		"engineering/unlisted.go":   importing("fmt"),
		"gms/internal/x/down.go":    importing(module + "engine"),
		"txmgr/internal/up_test.go": importing(module + "engine"),
	})
	want := []string{
		"backend/plans.go may not import " + gmsSQL + "plan",
		"engine/sql.go may not import " + gmsSQL + "types",
		"engineering/unlisted.go is in no layer",
		"txmgr/internal/up_test.go may not import " + module + "engine",
	}
	if err != nil || !slices.Equal(found, want) {
		t.Errorf("got %q, %v\nwant %q", found, err, want)
	}
}

package accounts

import (
	"io"
	"os"
	"path/filepath"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// checkFile fails unless the session may read or create a file on the server.
// GMS asks for no privilege, and would take /files-secret to be inside /files.
func (a *Accounts) checkFile(ctx *sql.Context, path string) error {
	err := a.Require(ctx, sql.PrivilegeType_File)
	if isOwner(ctx) { // it is the process itself, so only a directory that it has named binds it
		if a.files == "" {
			return nil
		}
		path, err = filepath.Abs(path)
	}
	if err != nil {
		return err
	}
	if a.files == "" || !within(a.files, path) {
		return sql.ErrSecureFilePriv.New()
	}
	return nil
}

// within follows links, and refuses a path that is not absolute and plain.
func within(dir, path string) bool {
	if !filepath.IsAbs(path) || filepath.Clean(path) != filepath.FromSlash(path) {
		return false
	}
	for _, err := os.Lstat(path); err != nil && path != filepath.Dir(path); _, err = os.Lstat(path) {
		path = filepath.Dir(path) // it is yet to be made, or missing
	}
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return false
	}
	if dir, err = filepath.EvalSymlinks(dir); err != nil {
		return false
	}
	relative, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(relative)
}

// LoadFile returns a LOAD_FILE that gives NULL for a file that the session may
// not read. The check is made as it runs, since a view or a column's default
// may be run by someone other than its author.
func (a *Accounts) LoadFile() sql.Function {
	return sql.Function1{Name: "load_file", Fn: func(ctx *sql.Context, name sql.Expression) sql.Expression {
		return &loadFile{function.NewLoadFile(ctx, name), a}
	}}
}

type loadFile struct {
	sql.Expression
	accounts *Accounts
}

func (l *loadFile) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	name, err := l.Children()[0].Eval(ctx, row)
	if name == nil || err != nil {
		return nil, err
	}
	path, _, err := types.ConvertToCollatedString(ctx, name, types.LongText)
	if err != nil {
		return nil, err
	}
	if data, ok := l.read(ctx, path); ok {
		return data, nil
	}
	return nil, nil
}

func (l *loadFile) read(ctx *sql.Context, path string) ([]byte, bool) {
	if l.accounts.checkFile(ctx, path) != nil {
		return nil, false
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, false
	}
	defer file.Close()
	setting, _ := ctx.GetSessionVariable(ctx, "max_allowed_packet")
	limit, _ := setting.(uint64)
	data, err := io.ReadAll(io.LimitReader(file, int64(limit)+1))
	return data, err == nil && uint64(len(data)) <= limit
}

func (l *loadFile) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	inner, err := l.Expression.WithChildren(ctx, children...)
	return &loadFile{inner, l.accounts}, err
}

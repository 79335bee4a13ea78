// Package datafile reads the files of LOAD DATA, and writes those of SELECT
// INTO OUTFILE, as MySQL does.
//
// GMS plans the statements. Its own reader splits lines before it looks at
// quotes, and takes the word NULL for a null. Its writer escapes almost nothing,
// and prints values as Go would. So these stand in for them.
package datafile

import (
	"bufio"
	"cmp"
	"io"
	"os"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
	"github.com/hamaldb/hamal/gms/internal/variables"
)

const bufferSize = 64 << 10

// Load returns the rows for n, which was planned from tree. The caller has
// checked that the session may read the file.
func Load(ctx *sql.Context, n *plan.LoadData, tree ast.Statement) (sql.RowIter, error) {
	statement, ok := tree.(*ast.Load)
	if !ok {
		return nil, sqlerr.Number(1314).New("LOAD DATA is not allowed in stored procedures")
	}
	r := &rows{plan: n, strict: !n.IsIgnore && !n.Local && sql.LoadSqlMode(ctx).Strict()}
	r.assignFields(statement.Columns)
	var err error
	if r.fields.format, err = formatOf(n, statement); err != nil {
		return nil, err
	}
	if r.charset, err = charsetOf(n.Charset); err != nil {
		return nil, err
	}
	limit, _ := ctx.GetSessionVariable(ctx, "max_allowed_packet")
	r.fields.limit = int(variables.Number(limit))
	if r.file, err = openFile(ctx, n); err != nil {
		return nil, err
	}

	var text io.Reader = r.file
	if first := r.targets[0]; n.Charset != "binary" && r.charset == sql.CharacterSet_Unspecified && !r.isBinary(first) {
		text = transform.NewReader(text, unicode.BOMOverride(transform.Nop))
	}
	r.fields.in = bufio.NewReaderSize(text, max(bufferSize, len(n.FieldsTerminatedBy)+len(n.LinesTerminatedBy)+len(n.LinesStartingBy)))
	for skip := n.IgnoreNum; skip > 0 && !r.fields.atEnd(); skip-- {
		// MySQL would take the whole file for its heading, and say nothing.
		if _, ranOn := r.fields.skipLine(); ranOn {
			err = r.complain(ctx, sqlerr.Number(1083).New(
				"The file's lines do not end with %q, so IGNORE passed over them all; say how they end, with LINES TERMINATED BY", r.fields.lineEnd))
		}
	}
	if err != nil {
		return nil, cmp.Or(err, r.file.Close())
	}
	return r, nil
}

func openFile(ctx *sql.Context, n *plan.LoadData) (io.ReadCloser, error) {
	if !n.Local {
		file, err := os.Open(n.File)
		if err != nil {
			return nil, sql.ErrLoadDataCannotOpen.New(err.Error())
		}
		return file, nil
	}
	if variables.GlobalNumber("local_infile") == 0 {
		return nil, sqlerr.Number(3948).New("Loading local data is disabled; this must be enabled on both the client and server sides")
	}
	return ctx.LoadInfile(n.File)
}

// formatOf needs the statement too: the plan has lost any terminator that was set to nothing.
func formatOf(n *plan.LoadData, statement *ast.Load) (format, error) {
	f := format{
		fieldEnd: n.FieldsTerminatedBy, lineEnd: n.LinesTerminatedBy, lineStart: n.LinesStartingBy,
		quote: byteOf(n.FieldsEnclosedBy), escape: byteOf(n.FieldsEscapedBy),
	}
	if fields := statement.Fields; fields != nil && fields.TerminatedBy != nil {
		f.fieldEnd = string(fields.TerminatedBy.Val)
	}
	if f.lineEnd == f.fieldEnd {
		f.lineEnd = "" // a line is then as many fields as there are columns
	}
	if f.fieldEnd == "" && f.quote == none {
		return f, sqlerr.Number(1235).New("LOAD DATA does not support fixed-width rows")
	}
	return f, nil
}

func byteOf(text string) int {
	if text == "" {
		return none
	}
	return int(text[0])
}

// charsetOf returns what text must be decoded from, which is nothing for UTF-8.
func charsetOf(name string) (sql.CharacterSetID, error) {
	charset, err := sql.ParseCharacterSet(cmp.Or(name, "binary"))
	switch {
	case err != nil:
		return 0, err
	case charset == sql.CharacterSet_binary, charset == sql.CharacterSet_utf8mb3, charset == sql.CharacterSet_utf8mb4:
		return sql.CharacterSet_Unspecified, nil
	case charset.Encoder() == nil || charset.MaxLength() > 1:
		return 0, sqlerr.Number(1235).New("Data files in the character set %s are not supported", name)
	}
	return charset, nil
}

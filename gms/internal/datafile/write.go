package datafile

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// Write carries out a SELECT INTO OUTFILE or DUMPFILE, and closes source. The
// caller has checked that the session may create the file. A failure leaves none.
func Write(ctx *sql.Context, n *plan.Into, source sql.RowIter) (_ sql.RowIter, err error) {
	defer func() { err = cmp.Or(err, source.Close(ctx)) }()
	w := writer{Into: n, schema: n.Child.Schema(ctx)}
	if w.charset, err = charsetOf(n.Charset); err != nil {
		return nil, err
	}
	path := n.Outfile + n.Dumpfile
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
	if errors.Is(err, fs.ErrExist) {
		return nil, sql.ErrFileExists.New(path)
	} else if err != nil {
		return nil, err
	}
	w.out = bufio.NewWriterSize(file, bufferSize)
	count, err := w.writeAll(ctx, source)
	if err = cmp.Or(err, w.out.Flush(), file.Close()); err != nil {
		_ = os.Remove(path) // err says more than a failure here could
		return nil, err
	}
	return sql.RowsToRowIter(sql.Row{types.NewOkResult(count)}), nil
}

type writer struct {
	*plan.Into
	schema  sql.Schema
	charset sql.CharacterSetID
	out     *bufio.Writer
}

func (w writer) writeAll(ctx *sql.Context, source sql.RowIter) (int, error) {
	for count := 0; ; count++ {
		row, err := source.Next(ctx)
		switch {
		case errors.Is(err, io.EOF):
			return count, ctx.Err()
		case err == nil && w.Dumpfile != "" && count > 0:
			err = sql.ErrMoreThanOneRow.New()
		case err == nil:
			err = w.writeRow(ctx, row)
		}
		if err != nil {
			return 0, err
		}
	}
}

func (w writer) writeRow(ctx *sql.Context, row sql.Row) error {
	before := w.LinesStartingBy
	var line []byte
	for i, column := range w.schema {
		text, err := w.text(ctx, column.Type, row[i])
		if err != nil {
			return err
		}
		if w.Dumpfile != "" {
			line = append(line, text...)
			continue
		}
		line, before = append(line, before...), w.FieldsTerminatedBy
		switch {
		case row[i] != nil:
			line = w.appendField(line, text, !w.FieldsEnclosedByOpt || !types.IsNumber(column.Type))
		case w.FieldsEscapedBy == "":
			line = append(line, "NULL"...)
		default:
			line = append(line, w.FieldsEscapedBy+"N"...)
		}
	}
	if w.Dumpfile == "" {
		line = append(line, w.LinesTerminatedBy...)
	}
	_, err := w.out.Write(line)
	return err
}

func (w writer) text(ctx *sql.Context, t sql.Type, value any) ([]byte, error) {
	if span, ok := value.(types.Timespan); ok {
		return span.Bytes(), nil
	}
	if value == nil {
		return nil, nil
	}
	text, err := t.SQL(ctx, nil, value)
	if w.charset != sql.CharacterSet_Unspecified && !types.IsBinaryType(t) {
		return w.charset.Encoder().EncodeReplaceUnknown(text.Raw()), err
	}
	return text.Raw(), err
}

// appendField escapes whatever a reader would take for the field's end.
func (w writer) appendField(line, text []byte, enclose bool) []byte {
	quote, special := "", w.FieldsEscapedBy+first(w.LinesTerminatedBy)+"\x00"
	if enclose {
		quote = w.FieldsEnclosedBy
	}
	special += cmp.Or(quote, first(w.FieldsTerminatedBy))
	line = append(line, quote...)
	for _, c := range text {
		if w.FieldsEscapedBy != "" && strings.IndexByte(special, c) >= 0 {
			if line = append(line, w.FieldsEscapedBy...); c == 0 {
				c = '0'
			}
		}
		line = append(line, c)
	}
	return append(line, quote...)
}

func first(text string) string { return text[:min(len(text), 1)] }

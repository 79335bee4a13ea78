// Package shell runs SQL from scripts and from a terminal, and prints the results.
package shell

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"
	"github.com/dustin/go-humanize/english"
	"golang.org/x/text/encoding"

	"github.com/hamaldb/hamal/cmd/hamal/internal/script"
	"github.com/hamaldb/hamal/cmd/hamal/internal/terminal"
	"github.com/hamaldb/hamal/gms"
)

// maxSources is how deep scripts may SOURCE one another, so that a cycle ends.
const maxSources = 16

// A Shell is one session, and where its output goes.
type Shell struct {
	Session  *gms.Session
	Out, Err io.Writer
	Format   Format
	Encoding encoding.Encoding // of a script that shows none
	Force    bool              // go on after a statement fails

	chatty   bool // say how each statement went
	bar      terminal.Bar
	sources  int
	failures int
}

var errQuit = errors.New("quit")

// Script runs a script. It stops at the first error unless Force is set.
func (s *Shell) Script(ctx context.Context, in io.Reader) error {
	s.bar, in = terminal.Reading(s.Err, "loading", in)
	defer s.bar.Clear()
	if err := s.script(ctx, in); err != nil && !errors.Is(err, errQuit) {
		return err
	}
	if s.failures > 0 {
		return fmt.Errorf("%d of the script's statements failed", s.failures)
	}
	return nil
}

func (s *Shell) script(ctx context.Context, in io.Reader) error {
	for item, err := range script.Read(in, s.Encoding) {
		if err != nil {
			return err
		}
		if err = s.run(ctx, item); err == nil {
			continue
		}
		err = &script.Error{Line: item.Line, Err: err}
		if !s.Force || ctx.Err() != nil || errors.Is(err, errQuit) {
			return err
		}
		s.failures++
		s.bar.Clear()
		fmt.Fprintln(s.Err, err)
	}
	return nil
}

func (s *Shell) run(ctx context.Context, item script.Item) error {
	format := s.Format
	switch item.Kind {
	case script.Quit:
		return errQuit
	case script.Source:
		return s.source(ctx, item.Text)
	case script.Vertical:
		format = Vertical
	}
	started := time.Now()
	err := s.Session.Run(ctx, item.Text, func(ctx *sql.Context, schema sql.Schema, rows sql.RowIter) error {
		out := bufio.NewWriter(s.Out)
		if hasRows(schema) {
			s.bar.Clear()
		}
		summary, err := format.print(ctx, out, schema, rows)
		if s.chatty && err == nil {
			if n := len(ctx.Warnings()); n > 0 {
				summary += ", " + english.Plural(n, "warning", "")
			}
			fmt.Fprintf(out, "%s (%.3f sec)\n\n", summary, time.Since(started).Seconds())
			started = time.Now()
		} else if warnings := ctx.Warnings(); len(warnings) > 0 && loadsData(item.Text) {
			// LOAD DATA LOCAL only warns of what it has had to drop or change.
			s.bar.Clear()
			fmt.Fprintf(s.Err, "line %d: %s; the first is: %s\n", item.Line, english.Plural(len(warnings), "warning", ""), terminal.Visible(warnings[len(warnings)-1].Message))
		}
		return errors.Join(err, out.Flush())
	})
	if failure, ok := errors.AsType[*mysql.SQLError](err); ok {
		return fmt.Errorf("ERROR %d (%s): %s%s", failure.Num, failure.State, failure.Message, advice(item.Text))
	}
	return err
}

func loadsData(statement string) bool {
	const verb = "LOAD"
	return len(statement) > len(verb) && strings.EqualFold(statement[:len(verb)], verb)
}

// advice points to the likely cause of a failure that the script's bytes can explain.
func advice(statement string) string {
	if utf8.ValidString(statement) {
		return ""
	}
	return " (the statement is not UTF-8: if the script is in a code page, name it, as in --encoding windows-1252)"
}

func (s *Shell) source(ctx context.Context, name string) error {
	if s.sources == maxSources {
		return fmt.Errorf("scripts SOURCE one another more than %d deep", maxSources)
	}
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	s.sources++
	defer func() { s.sources-- }()
	if err := s.script(ctx, file); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// Use changes the current database.
func (s *Shell) Use(ctx context.Context, database string) error {
	return s.run(ctx, script.Item{Text: "USE `" + strings.ReplaceAll(database, "`", "``") + "`"})
}

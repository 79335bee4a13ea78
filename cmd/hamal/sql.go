package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/hamaldb/hamal/cmd/hamal/internal/shell"
	"github.com/hamaldb/hamal/cmd/hamal/internal/terminal"
)

type sqlFlags struct {
	*storeFlags
	execute, database, encoding string
	format                      *choice
	force                       bool
}

func newSQLCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sql --data DIR [-e SQL]",
		Short: "Run SQL on a store, with no server",
		Long: `Run SQL on a store, with no server, creating the store if need be.

The statements come from -e, or else from standard input: a shell if that is a
terminal, and otherwise a script. They run with every privilege. A script stops
at its first error, and what it has not committed by its end is rolled back.

The commands DELIMITER, SOURCE, \G, \c and quit work as in the mysql client.`,
		Example: `  hamal sql --data ./data
  hamal sql --data ./data < dump.sql
  hamal sql --data ./data -D shop -e 'SELECT COUNT(*) FROM orders'`,
		Args: cobra.NoArgs,
	}
	f := &sqlFlags{storeFlags: addWriterFlags(cmd)}
	f.logLevel.value, cmd.Flag("log-level").DefValue = "warn", "warn"
	flags := cmd.Flags()
	flags.StringVarP(&f.execute, "execute", "e", "", "run these `statements` and exit")
	flags.StringVarP(&f.database, "database", "D", "", "start in the database of this `name`")
	flags.StringVar(&f.encoding, "encoding", "utf-8", "the `encoding` of a script that has no byte-order mark, such as windows-1252")
	flags.BoolVarP(&f.force, "force", "f", false, "go on after a statement fails")
	f.format = addChoice(cmd, "format", "how to print results; auto is table on a terminal and tsv elsewhere",
		"auto", string(shell.Table), string(shell.TSV), string(shell.Vertical))
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return f.run(cmd) }
	return cmd
}

func (f *sqlFlags) run(cmd *cobra.Command) (err error) {
	s := &shell.Shell{Out: cmd.OutOrStdout(), Err: cmd.ErrOrStderr(), Format: shell.Format(f.format.value), Force: f.force}
	if f.format.value == "auto" {
		if s.Format = shell.TSV; terminal.Is(s.Out) {
			s.Format = shell.Table
		}
	}
	if s.Encoding, err = htmlindex.Get(f.encoding); err != nil {
		return usageError{fmt.Errorf("--encoding: %q is not an encoding that Hamal knows", f.encoding)}
	}
	if s.Encoding == unicode.UTF8 {
		s.Encoding = encoding.Nop
	}

	store, err := f.open()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	s.Session = store.Engine().NewSession()
	if f.database != "" {
		if err := s.Use(cmd.Context(), f.database); err != nil {
			return err
		}
	}

	in := cmd.InOrStdin()
	if cmd.Flags().Changed("execute") || f.execute != "" {
		in = strings.NewReader(f.execute)
	} else if terminal.Is(in) {
		return s.Interact(cmd.Context())
	}
	ctx, stop := untilSignal(cmd)
	defer stop()
	return s.Script(ctx, in)
}

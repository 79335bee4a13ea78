package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/hamaldb/hamal/cmd/hamal/internal/inspect"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/txmgr"
)

func newInspectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "inspect --data DIR",
		Short: "Show a store's log records, pages, trees and use of space",
		Long: `Show what is in a store's files. The output is for people, and may change.

log and page read the files as they are, and work on a store that will not open.
space and tree open the store, so it must not be served meanwhile.`,
		Example: `  hamal inspect --data ./data space
  hamal inspect --data ./data log --kind commit`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usageError{errors.New("name what to inspect: log, page, space or tree")}
		},
	}
	f := addStoreFlags(cmd)
	cmd.AddCommand(newInspectLogCommand(f), newInspectPageCommand(f), newInspectSpaceCommand(f), newInspectTreeCommand(f))
	return cmd
}

// inspecting makes a command's RunE, with buffered output.
func inspecting(show func(out io.Writer, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		out := bufio.NewWriter(cmd.OutOrStdout())
		err := show(out, args)
		return errors.Join(err, out.Flush())
	}
}

func newInspectLogCommand(f *storeFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "log",
		Short: "Decode log records",
		Long: `Decode log records: a line for each, and an indented line for each page that it
changes. --data may also name a mirror, a backup or an archive.`,
		Example: `  hamal inspect log --data ./data --tx 42
  hamal inspect log --data ./archive --kind commit | grep drops=`,
		Args: cobra.NoArgs,
	}
	var filter inspect.Filter
	flags := cmd.Flags()
	flags.Uint64Var(&filter.Start, "start", 0, "skip the records before this `LSN`")
	flags.Uint64Var(&filter.Limit, "limit", 0, "stop after this `number` of records")
	flags.Uint64Var(&filter.Tx, "tx", 0, "only the records of the transaction with this `id`")
	flags.Uint32Var(&filter.Container, "container", 0, "only the records that change the heap or tree with this `id`")
	kind := addChoice(cmd, "kind", "only the records of this `kind`, such as commit", append([]string{"any"}, txmgr.KindNames()...)...)
	cmd.RunE = inspecting(func(out io.Writer, _ []string) error {
		if kind.value != "any" {
			filter.Kind = kind.value
		}
		return cannot("read the log", inspect.Log(out, f.dir, filter))
	})
	return cmd
}

func newInspectPageCommand(f *storeFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "page CONTAINER NUMBER",
		Short: "Decode a page",
		Long: `Decode a page as its file has it, which may be behind the log. The container is
the number in the file's name; hamal inspect space lists them. Page 0 is a space
map, and page 1 of a tree is its root.`,
		Example: `  hamal inspect page --data ./data 3 1
  hamal inspect page --data ./data 3 1 --hex`,
		Args: cobra.ExactArgs(2),
	}
	raw := cmd.Flags().Bool("hex", false, "dump the page's bytes")
	cmd.RunE = inspecting(func(out io.Writer, args []string) error {
		var numbers [2]uint64
		for i, arg := range args {
			var err error
			if numbers[i], err = strconv.ParseUint(arg, 10, 32); err != nil {
				return usageError{fmt.Errorf("%q is not the number of a container or a page", arg)}
			}
		}
		id := page.ID{Container: page.ContainerID(numbers[0]), Number: page.Number(numbers[1])}
		return cannot("read the page", inspect.Page(out, f.dir, id, *raw))
	})
	return cmd
}

package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/mattn/go-runewidth"
	"github.com/peterh/liner"

	"github.com/hamaldb/hamal/cmd/hamal/internal/script"
	"github.com/hamaldb/hamal/cmd/hamal/internal/terminal"
)

// Interact reads statements from the process's terminal until its user leaves.
// History is not saved: statements can hold passwords.
func (s *Shell) Interact(ctx context.Context) error {
	fmt.Fprint(s.Out, "End a statement with ; or \\G. Ctrl-C interrupts it. Ctrl-D or quit leaves.\n\n")
	s.chatty = true
	var splitter script.Splitter
	editor := liner.NewLiner()
	defer editor.Close()
	editor.SetCtrlCAborts(true)
	editor.SetMultiLineMode(true)

	for {
		line, err := editor.Prompt(s.prompt(ctx, splitter.Pending()))
		switch {
		case errors.Is(err, liner.ErrPromptAborted):
			splitter.Discard()
			continue
		case errors.Is(err, io.EOF):
			fmt.Fprintln(s.Out)
			return nil
		case err != nil:
			return err
		case strings.TrimSpace(line) != "":
			editor.AppendHistory(line)
		}
		items, err := splitter.Feed(line)
		if err == nil {
			err = s.runTyped(ctx, items)
		}
		if errors.Is(err, errQuit) || ctx.Err() != nil {
			return nil
		}
		if err != nil {
			fmt.Fprintf(s.Err, "%v\n\n", err)
		}
	}
}

func (s *Shell) prompt(ctx context.Context, continued bool) string {
	prompt := "hamal"
	if database := s.Session.NewContext(ctx).GetCurrentDatabase(); database != "" {
		prompt += " [" + terminal.Visible(database) + "]"
	}
	if continued {
		prompt = strings.Repeat(" ", runewidth.StringWidth(prompt)-1) + "-"
	}
	return prompt + "> "
}

// runTyped runs what one line has completed, until an error or Ctrl-C.
func (s *Shell) runTyped(ctx context.Context, items []script.Item) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	for _, item := range items {
		if err := s.run(ctx, item); err != nil {
			return err
		}
	}
	return nil
}

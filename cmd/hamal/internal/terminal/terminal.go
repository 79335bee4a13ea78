// Package terminal is for output that a person watches: progress bars, and text
// that cannot steer the screen.
package terminal

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

// Is reports whether a reader or a writer is a terminal.
func Is(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Visible keeps a value from breaking its line, or giving orders to the terminal.
func Visible(value string) string {
	if !utf8.ValidString(value) {
		return fmt.Sprintf("0x%X", value)
	}
	var b strings.Builder
	for _, c := range value {
		if unicode.IsControl(c) {
			b.WriteString(strings.Trim(strconv.QuoteRune(c), "'"))
		} else {
			b.WriteRune(c)
		}
	}
	return b.String()
}

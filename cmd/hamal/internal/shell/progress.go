package shell

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// IsTerminal reports whether a reader or a writer is a terminal.
func IsTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// progress shows how much of a script has been read. A nil one shows nothing.
type progress struct{ bar *progressbar.ProgressBar }

func newProgress(script io.Reader, out io.Writer) *progress {
	file, ok := script.(*os.File)
	if !ok || !IsTerminal(out) {
		return nil
	}
	size := int64(-1) // unknown, as a pipe's is
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		size = info.Size()
	}
	return &progress{progressbar.NewOptions64(size,
		progressbar.OptionSetWriter(out),
		progressbar.OptionSetDescription("loading"),
		progressbar.OptionShowBytes(true),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetSpinnerChangeInterval(0), // so that it never draws over a result
		progressbar.OptionClearOnFinish(),
	)}
}

// clear wipes the bar, which comes back when more is read.
func (p *progress) clear() {
	if p != nil {
		_ = p.bar.Clear() // a terminal that has gone needs no wiping
	}
}

package terminal

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
)

const redrawInterval = 100 * time.Millisecond

// A Bar shows progress on a terminal. Elsewhere it is the zero value, which shows nothing.
type Bar struct{ bar *progressbar.ProgressBar }

func newBar(out io.Writer, doing string, total int64, more ...progressbar.Option) Bar {
	if !Is(out) {
		return Bar{}
	}
	return Bar{progressbar.NewOptions64(total, append(more,
		progressbar.OptionSetWriter(out),
		progressbar.OptionSetDescription(doing),
		progressbar.OptionThrottle(redrawInterval),
	)...)}
}

// NewBar returns a bar that is not drawn until its first update.
func NewBar(out io.Writer, doing string) Bar { return newBar(out, doing, 1) }

// Reading returns a bar that shows how much of a file has been read, and what to read it through.
func Reading(out io.Writer, doing string, in io.Reader) (Bar, io.Reader) {
	file, ok := in.(*os.File)
	if !ok || !Is(out) {
		return Bar{}, in
	}
	size := int64(-1) // unknown, as a pipe's is
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		size = info.Size()
	}
	b := newBar(out, doing, size,
		progressbar.OptionShowBytes(true),
		progressbar.OptionSetSpinnerChangeInterval(0), // so that it never draws over a result
		progressbar.OptionClearOnFinish(),
	)
	return b, io.TeeReader(in, b.bar)
}

// Update is an engine.Progress.
func (b Bar) Update(done, total int64) {
	if b.bar != nil {
		b.bar.ChangeMax64(total + 1) // a bar that is full is never drawn again, and the total may grow
		_ = b.bar.Set64(done)        // the work does not depend on the terminal
	}
}

// Follow updates the bar from position, until stop is called.
func (b Bar) Follow(position func() (done, total int64)) (stop func()) {
	if b.bar == nil {
		return func() {}
	}
	stopped := make(chan struct{})
	go func() {
		for {
			select {
			case <-stopped:
				return
			case <-time.After(redrawInterval):
				b.Update(position())
			}
		}
	}()
	return func() { stopped <- struct{}{} }
}

// Clear wipes the bar, until there is more progress.
func (b Bar) Clear() {
	if b.bar != nil {
		_ = b.bar.Clear() // a terminal that has gone needs no wiping
	}
}

package main

import (
	"io"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/hamaldb/hamal/cmd/hamal/internal/shell"
)

const redrawInterval = 100 * time.Millisecond

// A progress is a bar on a terminal, and nothing elsewhere. It is not drawn until
// its first update.
type progress struct{ bar *progressbar.ProgressBar }

func newProgress(out io.Writer, doing string) progress {
	if !shell.IsTerminal(out) {
		return progress{}
	}
	return progress{progressbar.NewOptions64(1,
		progressbar.OptionSetWriter(out),
		progressbar.OptionSetDescription(doing),
		progressbar.OptionThrottle(redrawInterval),
	)}
}

// update is an engine.Progress.
func (p progress) update(done, total int64) {
	if p.bar != nil {
		p.bar.ChangeMax64(total + 1) // a bar that is full is never drawn again, and the total may grow
		_ = p.bar.Set64(done)        // the work does not depend on the terminal
	}
}

// follow updates the bar from position, until stop is called.
func (p progress) follow(position func() (done, total int64)) (stop func()) {
	if p.bar == nil {
		return func() {}
	}
	stopped := make(chan struct{})
	go func() {
		for {
			select {
			case <-stopped:
				return
			case <-time.After(redrawInterval):
				p.update(position())
			}
		}
	}()
	return func() { stopped <- struct{}{} }
}

// clear wipes the bar, until the next update.
func (p progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

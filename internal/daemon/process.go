// Package daemon runs a database server as a child process on a loopback
// port, for benchmarks and for tests that must kill a real process.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"
)

const (
	pollEvery = 20 * time.Millisecond
	patience  = 2 * time.Minute // for starting, and for stopping
)

// A Process is a running server.
type Process struct {
	cmd    *exec.Cmd
	log    string
	exited chan struct{}
	status error // set before exited is closed
}

// start runs cmd with its output appended to the file log, and returns once
// ready succeeds. On an error no process is left running.
func start(ctx context.Context, cmd *exec.Cmd, log string, ready func(context.Context) error) (*Process, error) {
	output, err := os.OpenFile(log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer output.Close()
	cmd.Stdout, cmd.Stderr = output, output
	dieWithParent(cmd)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &Process{cmd: cmd, log: log, exited: make(chan struct{})}
	go func() {
		p.status = cmd.Wait()
		close(p.exited)
	}()

	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		err := ready(ctx)
		if err == nil {
			return p, nil
		}
		select {
		case <-p.exited:
			return nil, p.failure(fmt.Errorf("exited before it was ready (%s)", cmd.ProcessState))
		case <-ctx.Done():
			p.Kill()
			return nil, p.failure(fmt.Errorf("did not become ready: %w", err))
		case <-time.After(pollEvery):
		}
	}
}

// Kill ends the process without warning, and waits until it is gone.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // fails only if it has exited already
	<-p.exited
}

// Stop asks the process to end, kills it if it does not, and reports any exit
// but a clean one.
func (p *Process) Stop() error {
	if err := p.cmd.Process.Signal(syscall.SIGTERM); err != nil && !errors.Is(err, os.ErrProcessDone) {
		p.Kill()
		return p.failure(err)
	}
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.Kill()
		return p.failure(errors.New("ignored SIGTERM"))
	}
	if p.status != nil {
		return p.failure(p.status)
	}
	return nil
}

// failure adds the end of the log, which is usually about to be deleted.
func (p *Process) failure(cause error) error {
	text, err := os.ReadFile(p.log)
	return errors.Join(fmt.Errorf("%s: %w\n%s", p.cmd.Path, cause, tail(text)), err)
}

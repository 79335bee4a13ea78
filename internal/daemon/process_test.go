//go:build unix

package daemon

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// script runs a shell script, which is ready once it has printed "ready".
func script(ctx context.Context, t *testing.T, text string) (*exec.Cmd, *Process, error) {
	cmd, log := exec.Command("sh", "-c", text), filepath.Join(t.TempDir(), "log")
	d, err := start(ctx, cmd, log, func(context.Context) error {
		if text, _ := os.ReadFile(log); !strings.Contains(string(text), "ready") {
			return errors.New("not yet")
		}
		return nil
	})
	return cmd, d, err
}

func TestStopReportsOnlyAnUncleanExit(t *testing.T) {
	for status, want := range map[string]string{"0": "", "3": "exit status 3"} {
		_, d, err := script(t.Context(), t, "trap 'exit "+status+"' TERM; echo ready; while :; do sleep 0.02; done")
		if err != nil {
			t.Fatal(err)
		}
		if err := d.Stop(); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("exit %s: got %v, want %q", status, err, want)
		}
	}
}

func TestAnEarlyExitShowsTheLog(t *testing.T) {
	_, _, err := script(t.Context(), t, "echo port is busy >&2; exit 1")
	if err == nil || !strings.Contains(err.Error(), "port is busy") {
		t.Errorf("got %v, want the server's own words", err)
	}
}

func TestACancelledStartLeavesNoProcess(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	cmd, _, err := script(ctx, t, "exec sleep 600")
	if err == nil {
		t.Fatal("a server that never became ready was returned")
	}
	if err := cmd.Process.Signal(syscall.Signal(0)); !errors.Is(err, os.ErrProcessDone) {
		t.Errorf("signalling it gives %v, want %v", err, os.ErrProcessDone)
	}
}

func TestParsePeakMemory(t *testing.T) {
	if got, err := parsePeakMemory("VmPeak:\t 9000000 kB\nVmHWM:\t  153600 kB\nVmRSS:\t    1024 kB\n"); err != nil || got != 150 {
		t.Errorf("got %v MiB, %v; want 150", got, err)
	}
	if got, err := parsePeakMemory("State:\tZ (zombie)\n"); err == nil {
		t.Errorf("got %v MiB, want an error", got)
	}
}

func TestAFailedProgramShowsBothStreams(t *testing.T) {
	_, err := Output(exec.Command("sh", "-c", "echo one; echo two >&2; exit 1"))
	if err == nil || !strings.HasSuffix(err.Error(), "one\ntwo") {
		t.Errorf("got %v, want the program's own words", err)
	}
}

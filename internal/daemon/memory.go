package daemon

import (
	"errors"
	"fmt"
	"os"
	"strings"
)

// ResetPeakMemory makes Linux count the peak from now on. Where it cannot, the
// peak is that of the process's whole life.
func (p *Process) ResetPeakMemory() {
	_ = os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", p.cmd.Process.Pid), []byte("5"), 0)
}

// PeakMemory returns the peak resident size in MiB. It needs Linux's /proc.
func (p *Process) PeakMemory() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	return parsePeakMemory(string(status))
}

func parsePeakMemory(status string) (float64, error) {
	_, rest, found := strings.Cut(status, "VmHWM:")
	if !found {
		return 0, errors.New("the process's status has no VmHWM")
	}
	var kib float64
	_, err := fmt.Sscanf(rest, "%g kB", &kib)
	return kib / 1024, err
}

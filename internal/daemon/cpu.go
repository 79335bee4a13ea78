package daemon

import (
	"fmt"
	"os"
	"strings"
	"time"
)

// CPUTime returns the processor time used so far, in the kernel and outside it.
// It needs Linux's /proc.
func (p *Process) CPUTime() (time.Duration, error) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	return parseCPUTime(string(stat))
}

func parseCPUTime(stat string) (time.Duration, error) {
	// The fields are counted from after the program's name, which may hold anything.
	const userField, tick = 11, 10 * time.Millisecond
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	var user, kernel int64
	_, err := fmt.Sscan(strings.Join(fields[min(userField, len(fields)):], " "), &user, &kernel)
	return time.Duration(user+kernel) * tick, err
}

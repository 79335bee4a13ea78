package daemon

import (
	"os/exec"
	"syscall"
)

// dieWithParent covers the exits that run no cleanup, such as a test's
// timeout. The separate process group leaves Ctrl-C to the parent, which then
// stops the server in good order.
func dieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
}

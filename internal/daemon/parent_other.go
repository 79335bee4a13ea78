//go:build !linux

package daemon

import "os/exec"

// dieWithParent does nothing: only Linux can signal an orphan.
func dieWithParent(*exec.Cmd) {}

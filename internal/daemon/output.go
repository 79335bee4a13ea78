package daemon

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
)

// Output runs a program to its end and returns its standard output. An error
// carries the end of all that it printed.
func Output(cmd *exec.Cmd) (string, error) {
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	text, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s\n%s", filepath.Base(cmd.Path), err, tail(text), tail(complaints.Bytes()))
	}
	return string(text), nil
}

func tail(text []byte) []byte {
	const most = 4096
	return bytes.TrimSpace(text[max(0, len(text)-most):])
}

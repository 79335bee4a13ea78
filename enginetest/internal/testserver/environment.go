package testserver

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Need skips the test if err says that something is not installed. With
// HAMAL_TEST_STRICT set, as by CI, which installs it all, the test fails instead.
func Need(t *testing.T, err error, remedy string) {
	t.Helper()
	if err == nil {
		return
	}
	if os.Getenv("HAMAL_TEST_STRICT") != "" {
		t.Fatalf("needs %s: %v", remedy, err)
	}
	t.Skipf("needs %s: %v", remedy, err)
}

// NeedProgram is Need for a program on PATH.
func NeedProgram(t *testing.T, program, debianPackage string) {
	t.Helper()
	_, err := exec.LookPath(program)
	Need(t, err, "Debian's "+debianPackage)
}

// Corpus returns the path of some public test data, which is not part of the
// project, and skips the test if there is none.
func Corpus(t *testing.T, name string) string {
	t.Helper()
	dir := os.Getenv("HAMAL_CORPUS")
	if dir == "" {
		t.Skip("needs HAMAL_CORPUS, the directory that holds " + name)
	}
	return filepath.Join(dir, name)
}

// Size chooses how much work a test does: quick, unless HAMAL_TEST_FULL is set.
func Size[T any](quick, full T) T {
	if os.Getenv("HAMAL_TEST_FULL") != "" {
		return full
	}
	return quick
}

package daemon

import (
	"testing"
	"time"
)

func TestCPUTimeIsReadPastAnyName(t *testing.T) {
	got, err := parseCPUTime("7 (a) b) S 1 7 7 0 -1 4194304 90 0 0 0 120 30 5 5 20 0 1")
	if err != nil || got != 1500*time.Millisecond {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := parseCPUTime("7 (a) S"); err == nil {
		t.Error("a short line was accepted")
	}
}

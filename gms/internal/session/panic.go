package session

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// Recover, when deferred, turns a panic into the statement's failure. GMS has
// panics that an odd query can reach, and they must cost no one else anything.
//
// A panic that has passed through the storage engine is another matter: a latch
// may be held, or a page half changed. Then the process stops, and the next
// start recovers from the log.
func (s *Session) Recover(err *error) {
	p := recover()
	if p == nil {
		return
	}
	if panickedInStorage() {
		message := fmt.Sprintf("hamal: stopping, because the storage engine panicked: %v\n\n%s", p, debug.Stack())
		go func() { panic(message) }() // where nobody can recover from it
		select {}
	}
	s.GetLogger().WithField("stack", string(debug.Stack())).Errorf("a statement panicked: %v", p)
	*err = sqlerr.Internal.New("internal error: %v", p)
}

// panickedInStorage looks at the frames between Recover and the panic.
func panickedInStorage() bool {
	const depth = 256
	var callers [depth]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers[:])])
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); isStorage(frame.Function) {
			return true
		}
	}
	return false
}

func isStorage(function string) bool {
	path, ours := strings.CutPrefix(function, "github.com/hamaldb/hamal/")
	if !ours {
		return false
	}
	switch path[:strings.IndexAny(path, "./")] {
	case "gms", "gms_test", "backend", "cmd", "enginetest", "enginetest_test":
		return false
	}
	return true
}

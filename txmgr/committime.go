package txmgr

import (
	"time"

	"github.com/hamaldb/hamal/internal/wire"
)

// A commit record ends with the time of day, which is what lets a restore stop at
// a point in time. Restart does not read it.

// TimeLayout shows a time as exactly as a commit record has it.
const TimeLayout = "2006-01-02T15:04:05.000000Z07:00"

func appendTime(dst []byte, t time.Time) []byte { return wire.AppendUint(dst, uint64(t.UnixMicro())) }

func readTime(in *wire.Reader) time.Time { return time.UnixMicro(int64(in.Uint())) }

// CommitTime returns the time in a log record's payload, or the zero time if the
// record is not a commit.
func CommitTime(payload []byte) (time.Time, error) {
	r, err := decodeRecord(payload)
	if err != nil || r.kind != kindCommit {
		return time.Time{}, err
	}
	in := wire.NewReader(r.body)
	readContainers(&in)
	return readTime(&in), in.Err()
}

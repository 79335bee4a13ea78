package tuples

import (
	"bytes"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/wire"
)

// A patch turns one image into another, and back. It is a run of hunks:
//
//	+-----------------------+-----------+-----------+
//	| unchanged bytes: skip | old bytes | new bytes |
//	+-----------------------+-----------+-----------+
//
// What follows the last hunk is unchanged.
type patch []byte

// minSkip is the shortest run of equal bytes that pays for starting a new hunk.
const minSkip = 8

type direction bool

const (
	forward  direction = false
	backward direction = true
)

func appendPatch(dst []byte, old, now image) []byte {
	for len(old) > 0 && len(now) > 0 && old[len(old)-1] == now[len(now)-1] {
		old, now = old[:len(old)-1], now[:len(now)-1]
	}
	for len(old) > 0 || len(now) > 0 {
		skip := 0
		for skip < min(len(old), len(now)) && old[skip] == now[skip] {
			skip++
		}
		old, now = old[skip:], now[skip:]
		oldEnd, nowEnd := len(old), len(now)
		for i, same := 0, 0; i < min(len(old), len(now)); i++ {
			if same++; old[i] != now[i] {
				same = 0
			} else if same == minSkip {
				oldEnd, nowEnd = i+1-minSkip, i+1-minSkip
				break
			}
		}
		dst = wire.AppendBytes(wire.AppendBytes(wire.AppendUint(dst, skip), old[:oldEnd]), now[:nowEnd])
		old, now = old[oldEnd:], now[nowEnd:]
	}
	return dst
}

// apply appends the patched form of from to dst.
func (p patch) apply(dst []byte, from image, d direction) (image, error) {
	in := wire.NewReader(p)
	for in.More() {
		skip, remove, add := in.Int(), in.Bytes(), in.Bytes()
		if d == backward {
			remove, add = add, remove
		}
		if skip > len(from) || !bytes.HasPrefix(from[skip:], remove) {
			return nil, errPatch()
		}
		dst = append(append(dst, from[:skip]...), add...)
		from = from[skip+len(remove):]
	}
	if dst = append(dst, from...); in.Err() != nil || !image(dst).valid() {
		return nil, errPatch()
	}
	return dst, nil
}

func errPatch() error { return errcode.Damaged.About("a logged change does not fit its tuple") }

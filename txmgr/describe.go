package txmgr

import (
	"fmt"
	"strings"

	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/wire"
)

// A Description is a log record, taken apart for people to read.
type Description struct {
	Kind    string
	Tx      TxID
	Fields  []string // each name=value
	Changes []Change
}

// KindNames returns the kinds that a Description can have.
func KindNames() []string {
	return []string{"update", "compensation", "structure", "create", "uncreate", "prepare", "commit", "rolled-back", "checkpoint", "note"}
}

// Describe takes a log record's payload apart.
func Describe(payload []byte) (Description, error) {
	r, err := decodeRecord(payload)
	if err != nil {
		return Description{}, err
	}
	d := Description{Kind: KindNames()[min(r.kind-1, kindCheckpoint)], Tx: r.tx}
	add := func(format string, args ...any) { d.Fields = append(d.Fields, fmt.Sprintf(format, args...)) }
	if r.tx != 0 && r.undoNext != 0 && r.kind != kindCommit {
		add("undo-next=%d", r.undoNext)
	}
	in := wire.NewReader(r.body)
	if r.kind == kindUncreate || r.kind == kindPrepare || r.kind == kindCommit {
		if ids := readContainers(&in); len(ids) > 0 {
			add("drops=%s", commaSeparated(ids))
		}
	}
	switch r.kind {
	case kindCreate:
		add("container=%d heap=%d", in.Uint(), in.Uint())
	case kindPrepare:
		for add("name=%q", in.Bytes()); in.More(); {
			add("lock=%d:%s", in.Uint(), min(lock.Mode(in.Uint()), lock.X))
		}
	case kindCommit:
		add("time=%s", readTime(&in).UTC().Format(TimeLayout))
	case kindCheckpoint:
		d.Fields = describeCheckpoint(&in)
	}
	if err := in.Err(); err != nil {
		return d, err
	}
	err = r.eachChange(func(c Change) error {
		d.Changes = append(d.Changes, c)
		return nil
	})
	return d, err
}

func commaSeparated(ids []page.ContainerID) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(ids), "[]"), " ", ",")
}

// describeCheckpoint counts the lines of one of a checkpoint's records.
func describeCheckpoint(in *wire.Reader) (fields []string) {
	counts := map[lineTag]int{}
	for in.More() {
		l := line{lineTag(in.Uint()), in.Uint(), in.Uint(), in.Uint()}
		switch counts[l.tag]++; l.tag {
		case linePositions:
			fields = append(fields, fmt.Sprintf("begin=%d purged=%d", l.a, l.b))
		case lineNextIDs:
			fields = append(fields, fmt.Sprintf("next-tx=%d next-container=%d", l.a, l.b))
		}
	}
	return append(fields, fmt.Sprintf("running=%d dirty=%d containers=%d", counts[lineTransaction], counts[lineDirtyPage], counts[lineContainer]))
}

// Describe returns a version's fields as text.
func (v Version) Describe() string {
	text := fmt.Sprintf("tx=%d lsn=%d", v.Tx, v.LSN)
	if v.Deleted {
		text += " deleted"
	}
	return text
}

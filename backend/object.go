package backend

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/wire"
)

// A Kind is a kind of catalog object. The numbers are stored.
type Kind uint8

// The kinds. Databases, accounts and variables belong to no database.
const (
	Database       Kind = 1
	baseTable      Kind = 2
	temporaryTable Kind = 3
	View           Kind = 4
	Trigger        Kind = 5
	Procedure      Kind = 6
	Function       Kind = 7
	Event          Kind = 8
	statistics     Kind = 9
	Accounts       Kind = 10
	Variable       Kind = 11

	lastKind = Variable
)

// objectFormat starts every catalog tuple, and covers its Data too.
const objectFormat = 1

// maxName is the most characters in an identifier.
const maxName = 64

// An Object is one named thing in the catalog. Names keep their case, and are
// compared without it.
type Object struct {
	Kind     Kind
	Database string
	Name     string
	Data     []byte // shared: not to be changed

	session uint32 // that owns a temporary table
}

// A scope is a set of objects whose names must differ.
type scope struct {
	kind     Kind
	database string // folded
	session  uint32
}

// A path is an object's identity.
type path struct {
	scope
	name string // folded
}

func fold(name string) string { return strings.ToLower(name) }

func pathOf(kind Kind, database, name string) path {
	return path{scope{kind: kind, database: fold(database)}, fold(name)}
}

func (o *Object) path() path {
	p := pathOf(o.Kind, o.Database, o.Name)
	p.session = o.session
	return p
}

// lockName returns the name of the lock that a writer of the object holds.
// Tables and views exclude each other, and so share one.
func (p path) lockName() string {
	if p.kind == View {
		p.kind = baseTable
	}
	return fmt.Sprintf("catalog %d %q %q", p.kind, p.database, p.name)
}

func (o *Object) encode() []byte {
	b := wire.AppendUint(wire.AppendUint([]byte{objectFormat}, o.Kind), o.session)
	b = wire.AppendBytes(wire.AppendBytes(b, []byte(o.Database)), []byte(o.Name))
	return append(b, o.Data...)
}

func decodeObject(tuple []byte) (Object, error) {
	r := wire.NewReader(tuple)
	if format := r.Uint(); r.Err() == nil && format != objectFormat {
		return Object{}, errcode.Format.About(fmt.Sprintf("catalog format %d", format))
	}
	kind, session := r.Uint(), r.Uint()
	o := Object{Kind: Kind(kind), session: uint32(session), Database: string(r.Bytes()), Name: string(r.Bytes())}
	o.Data = append(o.Data, r.Rest()...)
	if r.Err() != nil || session > math.MaxUint32 {
		return Object{}, errcode.Damaged.About("malformed catalog tuple")
	}
	if kind == 0 || kind > uint64(lastKind) {
		return Object{}, errcode.Format.About(fmt.Sprintf("catalog object of kind %d", kind))
	}
	return o, nil
}

// Decode reads the object's data, which is JSON, into a description.
func (o *Object) Decode(description any) error {
	if err := decodeDescription(o.Data, description); err != nil {
		return fmt.Errorf("catalog entry %s: %w", o.title(), err)
	}
	return nil
}

func (o *Object) title() string { return strings.TrimPrefix(o.Database+"."+o.Name, ".") }

// decodeDescription refuses a member that it does not know. So a description
// can gain one, such as another encoding of an index's keys, and a release that
// would misread what it describes will not try.
func decodeDescription(data []byte, description any) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(description)
	switch {
	case err == nil && decoder.InputOffset() < int64(len(data)):
		return errcode.Damaged.About("bytes after a description")
	case err == nil, errors.Is(err, errcode.Format), errors.Is(err, errcode.Damaged):
		return err
	case json.Unmarshal(data, description) == nil: // which differs only in passing over such members
		return errcode.Format.Wrap(err)
	}
	return errcode.Damaged.Wrap(err)
}

// checkName refuses an identifier that is too long, or is not text.
func checkName(name string) error {
	if !utf8.ValidString(name) {
		return mysql.NewSQLError(1300, mysql.SSUnknownSQLState, "Invalid utf8mb4 character string: %+q", name)
	}
	if utf8.RuneCountInString(name) > maxName && !sql.IsHiddenSystemColumn(name) {
		return refusal(mysql.ERTooLongIdent, "Identifier name '%s' is too long", name)
	}
	return nil
}

// checkPartName is checkName for a column or an index. GMS matches such a name
// with its lower case, which U+0130 does not equal under case folding: it would
// drop the values inserted in that column.
func checkPartName(name string) error {
	if err := checkName(name); err != nil || strings.EqualFold(name, fold(name)) {
		return err
	}
	return refusal(mysql.ERWrongColumnName, "Incorrect name '%s': a column or an index cannot have U+0130 in its name", name)
}

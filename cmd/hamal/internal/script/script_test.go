package script

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func split(r io.Reader, fallback encoding.Encoding) (items []Item, _ error) {
	for item, err := range Read(r, fallback) {
		if err != nil {
			return items, err
		}
		items = append(items, item)
	}
	return items, nil
}

const sample = `-- a comment; with 'a quote
--and one with no space
/*M!999999\- enable the sandbox mode */
/* over
   lines; */ SELECT 'a;b', "c\";", ` + "`d;\\`" + `; SELECT 1--1 # it's;
+ 2;
use shop
DELIMITER $$
/*!50003 CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW
BEGIN SET @a = '$$ */'; END */$$
delimiter ;
INSERT INTO t VALUES ('Luís
delimiter //', \N);;
SELECT 3\G SELECT 4\c
source more.sql;
quit
SELECT /* ; */ 5`

var sampleItems = []Item{
	{SQL, "SELECT 'a;b', \"c\\\";\", `d;\\`", 5},
	{SQL, "SELECT 1--1 # it's;\n+ 2", 5},
	{SQL, "use shop", 7},
	{SQL, "/*!50003 CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW\nBEGIN SET @a = '$$ */'; END */", 9},
	{SQL, "INSERT INTO t VALUES ('Luís\ndelimiter //', \\N)", 12},
	{Vertical, "SELECT 3", 14},
	{Source, "more.sql", 15},
	{Quit, "", 16},
	{SQL, "SELECT /* ; */ 5", 17},
}

func TestEveryEncodingAndLineEndReadsAlike(t *testing.T) {
	for _, c := range []struct{ written, declared encoding.Encoding }{
		{encoding.Nop, encoding.Nop},
		{unicode.UTF8BOM, encoding.Nop},
		{unicode.UTF8BOM, charmap.Windows1252},
		{charmap.Windows1252, charmap.Windows1252},
		{unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), encoding.Nop},
		{unicode.UTF16(unicode.BigEndian, unicode.UseBOM), encoding.Nop},
		{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), encoding.Nop},
		{unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), encoding.Nop},
		{utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), encoding.Nop},
		{utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), encoding.Nop},
	} {
		for _, lineEnd := range []string{"\n", "\r\n"} {
			text, err := c.written.NewEncoder().String(strings.ReplaceAll(sample, "\n", lineEnd))
			if err != nil {
				t.Fatal(err)
			}
			got, err := split(iotest.OneByteReader(strings.NewReader(text)), c.declared)
			if err != nil || !slices.Equal(got, sampleItems) {
				t.Errorf("%v with %q: %+v (%v)", c.written, lineEnd, got, err)
			}
		}
	}
}

func TestBytesInQuotesAreKept(t *testing.T) {
	const statement = "INSERT INTO t VALUES ('\xff\xfe\x00\r\x1a')"
	got, err := split(strings.NewReader("-- comment\r"+statement+";\r\x1a"), encoding.Nop)
	if want := []Item{{SQL, statement, 2}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("%+v (%v)", got, err)
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for text, line := range map[string]int{
		"SELECT 1;\nSELECT\n'open;\n\n": 3,
		"SELECT 1;\n/* open\n":          2,
		"\n\nDELIMITER\n":               3,
		"source\n":                      1,
	} {
		_, err := split(strings.NewReader(text), encoding.Nop)
		if fault, ok := errors.AsType[*Error](err); !ok || fault.Line != line {
			t.Errorf("%q: %v, want line %d", text, err, line)
		}
	}
}

func TestAFailedReadDoesNotRunHalfAStatement(t *testing.T) {
	r := io.MultiReader(strings.NewReader("SELECT 1;\nDELETE FROM t\n"), iotest.ErrReader(io.ErrClosedPipe))
	if got, err := split(r, encoding.Nop); len(got) != 1 || !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("%+v (%v)", got, err)
	}
}

func FuzzSplitter(f *testing.F) {
	f.Add(sample, "it's; /* \\")
	f.Add("\xff\xfeS\x00;\x00", "\r")
	f.Fuzz(func(t *testing.T, text, value string) {
		items, _ := split(strings.NewReader(text), encoding.Nop)
		line := 1
		for _, item := range items {
			if item.Line < line || item.Text == "" && item.Kind != Quit {
				t.Fatalf("%+v follows line %d", item, line)
			}
			line = item.Line
		}

		// Whatever a string holds, it stays in its statement.
		statement := fmt.Sprintf("SELECT '%s'", strings.NewReplacer(`\`, `\\`, "'", "''", "\n", `\n`).Replace(value))
		items, err := split(strings.NewReader(statement+";"+statement), encoding.Nop)
		if err != nil || len(items) != 2 || items[0].Text != statement || items[1].Text != statement {
			t.Fatalf("%q twice gives %+v (%v)", statement, items, err)
		}
	})
}

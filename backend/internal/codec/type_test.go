package codec

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

func TestEveryTypeSurvivesTheCatalog(t *testing.T) {
	notText := types.MustCreateEnumType([]string{"\xff", "\xfe"}, sql.Collation_binary)
	for _, typ := range append(allTypes(), notText, types.TinyText, types.MediumBlob, types.LongBlob) {
		var stored Type
		if err := json.Unmarshal(must(json.Marshal(must(Describe(typ)))), &stored); err != nil {
			t.Fatal(err)
		}
		if got := must(stored.SQL()); !reflect.DeepEqual(got, typ) {
			t.Errorf("%#v came back as %#v", typ, got)
		}
	}
}

func TestTypesOfExpressions(t *testing.T) {
	if d := must(Describe(types.NewSystemUintType("v", 0, 9))); d.Kind != "bigint unsigned" {
		t.Errorf("a system variable's type is described as %+v", d)
	}
	if _, err := Describe(types.CreateTuple(types.Int8, types.Int8)); err == nil {
		t.Error("a tuple passed for a column type")
	}
}

func TestDamagedDescriptionsAreRefused(t *testing.T) {
	for _, d := range []Type{
		{}, {Kind: "quaternion"}, {Kind: "int", Length: 7}, {Kind: "bit", Length: 257}, {Kind: "enum"},
		{Kind: "decimal", Precision: 266}, {Kind: "decimal", Precision: 5, Scale: -256}, {Kind: "datetime", Precision: 7},
		{Kind: "varchar", Length: -1}, {Kind: "varchar", Collation: "klingon"}, {Kind: "vector", Length: -1},
		{Kind: "set", Values: [][]byte{{'a'}}, Collation: "big5_bin"},
	} {
		if typ, err := d.SQL(); err == nil {
			t.Errorf("%+v gave %s", d, typ)
		}
	}
}

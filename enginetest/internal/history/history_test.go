package history

import "testing"

func TestEachAnomalyIsFoundAndNoOther(t *testing.T) {
	const x, y = 1, 2
	add := func(key, element int) Op { return Op{Key: key, Element: element} }
	read := func(key int, list ...int) Op { return Op{Key: key, List: list} }
	commit := func(ops ...Op) Transaction { return Transaction{ops, true} }
	abort := func(ops ...Op) Transaction { return Transaction{ops, false} }
	all := func(history ...Transaction) []Transaction { return history }

	for name, c := range map[string]struct {
		history []Transaction
		x, y    []int
		want    Anomaly
	}{
		"serial": {all(commit(read(x), add(x, 1), read(x, 1)), abort(add(x, 9), read(x, 1, 9)),
			commit(read(x, 1), add(x, 2), add(y, 3))), []int{1, 2}, []int{3}, ""},
		"a commit is lost":       {all(commit(add(x, 1))), nil, nil, Corruption},
		"a rollback is kept":     {all(abort(add(x, 1))), []int{1}, nil, Corruption},
		"an append is doubled":   {all(commit(add(x, 1))), []int{1, 1}, nil, Corruption},
		"an own write is unseen": {all(commit(add(x, 1), read(x))), []int{1}, nil, Corruption},
		"two orders":             {all(commit(add(x, 1)), commit(add(x, 2)), commit(read(x, 2, 1))), []int{1, 2}, nil, Corruption},
		"aborted read":           {all(abort(add(x, 1)), commit(read(x, 1))), nil, nil, DirtyRead},
		"intermediate read":      {all(commit(add(x, 1), add(x, 2)), abort(read(x, 1))), []int{1, 2}, nil, DirtyRead},
		"crossed writes":         {all(commit(add(x, 1), add(y, 2)), commit(add(y, 3), add(x, 4))), []int{1, 4}, []int{3, 2}, CircularFlow},
		"crossed reads":          {all(commit(add(x, 1), read(y, 2)), commit(add(y, 2), read(x, 1))), []int{1}, []int{2}, CircularFlow},
		"lost update":            {all(commit(read(x), add(x, 1)), commit(read(x), add(x, 2))), []int{1, 2}, nil, ReadSkew},
		"read skew":              {all(commit(add(x, 1), add(y, 2)), commit(read(x), read(y, 2))), []int{1}, []int{2}, ReadSkew},
		"write skew":             {all(commit(read(x), add(y, 1)), commit(read(y), add(x, 2))), []int{2}, []int{1}, WriteSkew},
	} {
		found := Check(c.history, map[int][]int{x: c.x, y: c.y})
		if c.want == "" && len(found) > 0 || c.want != "" && (len(found) != 1 || found[c.want] == "") {
			t.Errorf("%s: found %v, want only %q", name, found, c.want)
		}
	}
}

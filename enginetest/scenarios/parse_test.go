package scenarios

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
)

type file struct {
	alone     bool
	textOnly  bool
	scenarios []scenario
}

type scenario struct {
	name  string
	setup []string
	steps []step
}

type step struct {
	position string
	client   string
	action   string
	want     string
}

func parse(name, text string) (file, error) {
	var f file
	var setup []string
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		position := fmt.Sprintf("%s:%d", name, i+1)
		switch word, rest, _ := strings.Cut(line, " "); {
		case line == "" || line[0] == '#':
		case line == "@alone":
			f.alone = true
		case line == "@text":
			f.textOnly = true
		case word == "@setup":
			setup = append(setup, rest)
		case word == "==":
			f.scenarios = append(f.scenarios, scenario{name: rest, setup: setup})
		case strings.HasSuffix(word, ":") && rest != "" && len(f.scenarios) > 0:
			action, want, ok := strings.Cut(rest, " => ")
			if !ok {
				want = "ok"
			}
			last := &f.scenarios[len(f.scenarios)-1]
			last.steps = append(last.steps, step{position, strings.TrimSuffix(word, ":"), action, want})
		default:
			return file{}, fmt.Errorf("%s: want `== name`, or `client: action` after one", position)
		}
	}
	return f, nil
}

func TestParse(t *testing.T) {
	got, err := parse("f", "# note\n@alone\n@setup DO 1\n\n== one\na: BEGIN\nb: SELECT 1 => (1) | none\n")
	want := file{alone: true, scenarios: []scenario{{"one", []string{"DO 1"}, []step{
		{"f:6", "a", "BEGIN", "ok"},
		{"f:7", "b", "SELECT 1", "(1) | none"},
	}}}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
	for _, text := range []string{"\na: BEGIN", "== one\nBEGIN", "== one\na:", "\n@unknown"} {
		if _, err := parse("f", text); err == nil || !strings.HasPrefix(err.Error(), "f:2:") {
			t.Errorf("%q: got %v, want an error at line 2", text, err)
		}
	}
}

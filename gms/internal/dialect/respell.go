package dialect

import (
	"slices"
	"sort"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// A respelling is a text, and the passes of edits that made it.
type respelling struct {
	text   string
	passes [][]edit
}

// An edit replaces the bytes [from, to) with text, which then starts at newFrom.
type edit struct {
	from, to int
	text     string
	newFrom  int
}

// maxPasses bounds the work. One edit can uncover another, as when
// ADD (y YEAR(4)) loses its parentheses, but no sane statement has many layers.
const maxPasses = 8

func respell(text string, o ast.ParserOptions) (respelling, error) {
	r := respelling{text: text}
	for range maxPasses {
		edits := findEdits(NewScanner(r.text, o))
		if len(edits) == 0 {
			break
		}
		r.text, r.passes = apply(r.text, edits), append(r.passes, edits)
	}
	return r, checkDepth(NewScanner(r.text, o))
}

// maxParentheses is above the depth at which the stock parser gives up. Rules
// look through parentheses, so with no limit the work could be quadratic.
const maxParentheses = 256

func findEdits(s Scanner) (edits []edit) {
	var k tracker
	depth := 0
	for {
		before, qualified := s, k.previous.Is(".")
		t := s.Next()
		if t.Kind == End {
			return edits
		}
		if depth = deepen(depth, t); depth > maxParentheses {
			return edits
		}
		where := k.place(t, &s)
		if e, ok := respellToken(t, &s); ok {
			edits = append(edits, e)
			continue
		}
		if qualified {
			continue // after a dot, even a reserved word is a name
		}
		candidates := lookUp(rules, t)
		for i := range candidates {
			r := &candidates[i]
			if r.in != 0 && r.in&where == 0 {
				continue
			}
			from, after, ok := r.match(before)
			if !ok {
				continue
			}
			e := editor{Scanner: after, from: from, tracker: k, edits: edits}
			if r.edit == nil {
				e.replace(from, after.pos, r.to)
			} else if !r.edit(&e) {
				continue
			}
			// What the rule has passed waits for the next pass, so edits never overlap.
			for edits = e.edits; s.pos < e.pos; {
				t = s.Next()
				depth = deepen(depth, t)
				k.place(t, &s)
			}
			break
		}
	}
}

func deepen(depth int, t Token) int {
	if t.Is("(") {
		return depth + 1
	}
	if t.Is(")") {
		return max(depth-1, 0)
	}
	return depth
}

// An editor is a rule's view of the text. Its edits must come in order, and
// its scanner must end beyond the last of them.
type editor struct {
	Scanner
	from    int // where the pattern's replaced part starts; the scanner starts at its end
	tracker tracker
	edits   []edit
}

// replace puts words in place of [from, to), with spaces to keep them from their neighbours.
func (e *editor) replace(from, to int, words string) {
	e.edits = append(e.edits, edit{from: from, to: to, text: " " + words + " "})
}

func apply(text string, edits []edit) string {
	var out strings.Builder
	out.Grow(len(text) + 8*len(edits))
	done := 0
	for i := range edits {
		e := &edits[i]
		out.WriteString(text[done:e.from])
		e.newFrom, done = out.Len(), e.to
		out.WriteString(e.text)
	}
	out.WriteString(text[done:])
	return out.String()
}

// origin returns the stretch of the first text that became [from, to) of the
// last. It takes in the whole of any edit that the stretch ends inside.
func (r respelling) origin(from, to int) (int, int) {
	for _, edits := range slices.Backward(r.passes) {
		from, _ = undo(edits, from)
		_, to = undo(edits, to)
	}
	return from, to
}

// undo returns the first and last positions that edits could have turned into pos.
func undo(edits []edit, pos int) (first, last int) {
	i := sort.Search(len(edits), func(i int) bool { return edits[i].newFrom >= pos })
	if i == 0 {
		return pos, pos
	}
	e := edits[i-1]
	if beyond := pos - e.newFrom - len(e.text); beyond >= 0 {
		return e.to + beyond, e.to + beyond
	}
	return e.from, e.to
}

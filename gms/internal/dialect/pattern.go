package dialect

import (
	"slices"
	"strings"
)

// A compiledRule has its pattern split into steps.
type compiledRule struct {
	rule
	steps []step
}

// A step is one element of a pattern.
type step struct {
	choices  []string
	optional bool
	negated  bool
}

// compile indexes rules by the tokens that they can start with.
func compile(rules []rule) map[string][]compiledRule {
	index := map[string][]compiledRule{}
	for _, r := range rules {
		c := compiledRule{rule: r}
		for _, text := range strings.Fields(r.pattern) {
			var s step
			text, s.optional = strings.CutSuffix(text, "?")
			if text != "!" {
				text, s.negated = strings.CutPrefix(text, "!")
			}
			s.choices = strings.Split(text, "|")
			c.steps = append(c.steps, s)
		}
		first := slices.IndexFunc(c.steps, func(s step) bool { return s.choices[0] != "[" })
		for _, word := range c.steps[first].choices {
			index[word] = append(index[word], c)
		}
	}
	return index
}

// match tries the pattern at s. It returns where the replaced part starts, and
// a scanner at that part's end.
func (r *compiledRule) match(s Scanner) (from int, after Scanner, ok bool) {
	for _, step := range r.steps {
		switch step.choices[0] {
		case "[":
			from = s.Peek().Pos
		case "]":
			from, after = min(from, s.pos), s
		default:
			ahead := s
			matched := step.accept(&ahead)
			if matched == step.negated && !step.optional {
				return 0, s, false
			}
			if matched {
				s = ahead
			}
		}
	}
	return from, after, true
}

func (p step) accept(s *Scanner) bool {
	t := s.Next()
	switch p.choices[0] {
	case "<name>":
		return t.IsName()
	case "<number>":
		return t.Kind == Number
	case "<value>":
		return t.IsName() || t.Kind == Number || t.Kind == String
	case "<group>":
		if !t.Is("(") {
			return false
		}
		// Only flat groups are wanted, and that keeps a failed match short.
		for t = s.Next(); !t.IsAny("(", ")") && !t.EndsStatement(); {
			t = s.Next()
		}
		return t.Is(")")
	}
	return t.IsAny(p.choices...) || t.Kind == Number && slices.Contains(p.choices, t.Text)
}

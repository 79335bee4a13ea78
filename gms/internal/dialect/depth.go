package dialect

import (
	"errors"
	"fmt"
	"strings"
)

// maxDepth is the tallest tree that a statement may parse to. Parsing and
// analysis recurse once for each level, and Go cannot recover from a stack
// overflow. A chain such as a OR b OR c is as tall as it is long. A list is flat.
const maxDepth = 10_000

var (
	errTooDeep   = fmt.Errorf("statement is too deep: the limit is %d nested or chained operators, joins, unions or blocks", maxDepth)
	errMalformed = errors.New("syntax error: malformed or unclosed quote or comment")
)

// A role is what a token does to the height of the tree.
type role uint8

const (
	operand  role = iota
	operator      // adds a level to its expression
	link          // adds a level above all the expressions around it
	tables        // starts a list in which each comma is a link
	clause        // ends such a list
	branch        // starts a new expression, within CASE
	block         // opens a block of statements
)

var roles = func() map[string]role {
	table := map[string]role{}
	for r, words := range map[role]string{
		operator: "+ - * / % ^ ~ & | ! = < > AND OR XOR NOT DIV MOD IS IN LIKE REGEXP RLIKE BETWEEN COLLATE BINARY INTERVAL FOR",
		link:     "UNION INTERSECT EXCEPT JOIN STRAIGHT_JOIN",
		tables:   "FROM WITH UPDATE",
		clause:   "SELECT WHERE HAVING GROUP ORDER LIMIT SET VALUES",
		branch:   "WHEN THEN ELSE",
		block:    "BEGIN IF LOOP WHILE REPEAT",
	} {
		for _, word := range strings.Fields(words) {
			table[word] = r
		}
	}
	return table
}()

// A frame measures what is inside one pair of parentheses, or one CASE. It
// knows no precedence, so it may overstate the height, by a small factor.
type frame struct {
	isCase    bool
	inTables  bool
	links     int
	operators int // in the present expression
	nested    int // height of the tallest frame in the present expression
	tallest   int // of the expressions before it
}

func (f *frame) height() int { return f.links + max(f.tallest, f.operators+f.nested) }

func (f *frame) endExpression() {
	f.tallest, f.operators, f.nested = max(f.tallest, f.operators+f.nested), 0, 0
}

// A gauge measures the height of a text's statements.
type gauge struct {
	frame
	outer  []frame
	blocks int
}

// checkDepth refuses a text that would make too tall a tree.
func checkDepth(s Scanner) error {
	if len(s.text) <= maxDepth { // a level takes at least a byte
		return nil
	}
	var g gauge
	var previous Token
	for t := s.Next(); t.Kind != End; previous, t = t, s.Next() {
		if t.Kind == Unclosed || t.Kind == Variable && !stockReads(t) {
			return errMalformed // what follows would be read in a way that was not measured
		}
		g.add(t, previous, &s)
		if g.blocks+len(g.outer)+g.height() > maxDepth {
			return errTooDeep
		}
	}
	return nil
}

// stockReads reports whether the stock tokenizer ends a variable where we do.
func stockReads(variable Token) bool {
	name, quoted := strings.CutPrefix(variable.Text, "@`")
	if quoted {
		return allBytes(name[:len(name)-1], func(c byte) bool { return isPlainWordByte(c) || c == '.' || c == ' ' })
	}
	return allBytes(name, func(c byte) bool { return isPlainWordByte(c) || c == '.' || c == '@' || c == '`' })
}

func (g *gauge) add(t, previous Token, s *Scanner) {
	switch r := lookUp(roles, t); {
	case r == operator, t.Kind == String && previous.Kind == String, t.Kind == Word && t.Text[0] == '_':
		g.operators++ // the last two are 'a' 'b' and _binary _binary 'a'
	case previous.Is("."): // a name, whatever it spells
	case r == link, t.Is(",") && g.inTables:
		g.links++
		g.endExpression()
	case r == tables, r == clause:
		g.inTables = r == tables
	case t.Is(","), r == branch && g.isCase:
		g.endExpression()
	case t.Is(";"):
		g.frame = frame{isCase: g.isCase}
	case t.Is("("), t.Is("CASE") && !previous.Is("END"):
		g.outer, g.frame = append(g.outer, g.frame), frame{isCase: t.Kind == Word}
	case t.Is(")"):
		g.closeFrame()
	case r == block && !previous.Is("END"):
		// IF and REPEAT are also functions.
		if !t.IsAny("IF", "REPEAT") || previous.IsAny(";", ":", "BEGIN", "DO", "LOOP", "REPEAT") ||
			lookUp(roles, previous) == branch && !g.isCase {
			g.blocks++
		}
	case t.Is("END"):
		g.end(previous, s.Peek())
	}
}

func (g *gauge) end(previous, next Token) {
	afterStatement := previous.IsAny(";", "BEGIN")
	switch {
	case next.Is("CASE") && afterStatement:
		g.closeFrame()
	case afterStatement, next.Is("REPEAT"):
		g.blocks = max(0, g.blocks-1)
	case g.isCase && lookUp(roles, previous) == operand && !previous.Is("CASE"):
		g.closeFrame() // otherwise it is a column named end
	}
}

func (g *gauge) closeFrame() {
	if last := len(g.outer) - 1; last >= 0 {
		height := g.height() + 1
		g.frame, g.outer = g.outer[last], g.outer[:last]
		g.nested = max(g.nested, height)
	}
}

package dialect

import (
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
	"github.com/dolthub/vitess/go/vt/vterrors"
)

// usurped are words that MySQL allows as bare names, and that the stock grammar
// refuses as names in some places or in all.
var usurped = func() map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(`ACCOUNT ATTRIBUTE AVG BIT_AND BIT_OR BIT_XOR CAST COMMENT CONTAINED COUNT EVENT
		EXECUTE EXTRACT FILE FIRST FORMAT FULL GET_FORMAT IDENTIFIED JSON_ARRAYAGG JSON_OBJECTAGG MAX MEMBER MIN NEXT NONE
		NVAR OFF PASSWORD POSITION PROCESS RELOAD RETURNING SHUTDOWN STD STDDEV STDDEV_POP STDDEV_SAMP SUBSTR SUBSTRING SUM
		SUPER TIMESTAMPADD TIMESTAMPDIFF TRIM VARIANCE VAR_POP VAR_SAMP VECTOR VERSIONS VIEW`) {
		set[word] = true
	}
	return set
}()

// maxRetries bounds how often one statement is parsed.
const maxRetries = 64

// parseQuoting runs parse. Only the grammar knows where a word is meant as a
// name, so one that it stumbles on is quoted, and the text is tried again. If
// that leads nowhere, the error is the one that the word first gave.
func (r *respelling) parseQuoting(o ast.ParserOptions, parse func(text string) error) error {
	err := parse(r.text)
	for retries := 0; err != nil && retries < maxRetries; retries++ {
		fault, ok := vterrors.AsSyntaxError(err)
		if !ok {
			break
		}
		word := usurpedAt(NewScanner(r.text, o), fault.Position)
		if word.Kind != Word {
			break
		}
		edits := []edit{{from: word.Pos, to: word.End(), text: " " + QuoteName(word.Text) + " "}}
		r.text, r.passes = apply(r.text, edits), append(r.passes, edits)
		next := parse(r.text)
		if again, ok := vterrors.AsSyntaxError(next); ok && again.Position <= fault.Position+len(" `` ") {
			break
		}
		err = next
	}
	return err
}

// usurpedAt returns such a word if it is the token at which the parser stopped,
// or the one before.
func usurpedAt(s Scanner, position int) Token {
	var before, at Token
	for t := s.Next(); t.Kind != End && t.End() < position; t = s.Next() {
		before, at = at, t
	}
	if lookUp(usurped, at) {
		return at
	}
	if lookUp(usurped, before) {
		return before
	}
	return Token{}
}

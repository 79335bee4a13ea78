package script

import (
	"errors"
	"strings"
)

// command reads a line that starts between statements, if it is for the client.
func (s *Splitter) command(line string) (items []Item, isCommand bool, err error) {
	line = strings.TrimSpace(line)
	word, rest := line, ""
	if i := strings.IndexAny(line, " \t"); i >= 0 {
		word, rest = line[:i], strings.TrimSpace(line[i:])
	}
	if len(word) > len("delimiter") {
		return nil, false, nil
	}
	switch word = strings.ToLower(word); {
	case word == "delimiter", word == `\d`:
		return nil, true, s.setDelimiter(rest)
	case word == "source", word == `\.`:
		if rest = strings.TrimSuffix(rest, s.terminator()); rest == "" {
			return nil, true, &Error{s.line, errors.New("SOURCE must be followed by a file name")}
		}
		return []Item{{Source, rest, s.line}}, true, nil
	case word == "use" && rest != "" && !strings.ContainsAny(rest, " \t;\\") && !strings.Contains(rest, s.terminator()):
		return []Item{{SQL, line, s.line}}, true, nil
	case rest == "":
		if word = strings.TrimSuffix(word, s.terminator()); word == "quit" || word == "exit" {
			return []Item{{Quit, "", s.line}}, true, nil
		}
	}
	// Between statements, -- starts a comment even with no space after it.
	return nil, strings.HasPrefix(line, "--"), nil
}

func (s *Splitter) setDelimiter(argument string) error {
	delimiter := ""
	if words := strings.Fields(argument); len(words) > 0 {
		delimiter = strings.Trim(words[0], "'\"`")
	}
	if delimiter == "" || strings.Contains(delimiter, `\`) {
		return &Error{s.line, errors.New("DELIMITER must be followed by a string with no backslash in it")}
	}
	s.delimiter = delimiter
	return nil
}

// shortCommand carries out \g, \G, \c or \q.
func (s *Splitter) shortCommand(items []Item, letter byte) []Item {
	switch letter {
	case 'g':
		return s.finish(items, SQL)
	case 'G':
		return s.finish(items, Vertical)
	case 'q':
		items = append(items, Item{Quit, "", s.line})
	}
	s.Discard()
	return items
}

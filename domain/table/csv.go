package table

import (
	"strings"

	"github.com/contraledger/contra/domain/datafile"
)

// separators are tried in this order: the comma comes last, as it is also
// common inside text and amounts.
const separators = "\t;|,"

func (t *Table) readCSV(data []byte, isHeader func(Row) bool) error {
	text, err := datafile.Text(data, t.settings.Encoding)
	if err != nil {
		return err
	}
	scanner := csvScanner{rest: text, line: 1}
	first, rest, _ := strings.Cut(text, "\n")
	// Excel's own hint, such as "sep=;", is no row.
	if hint := strings.Trim(first, `"`); len(hint) == len("sep=;") && strings.EqualFold(hint[:4], "sep=") {
		scanner = csvScanner{rest: rest, line: 2, separator: hint[4]}
	}
	switch given := t.settings.Separator; {
	case given == "tab":
		scanner.separator = '\t'
	case given != "":
		scanner.separator = given[0]
	case scanner.separator == 0:
		scanner.separator = findSeparator(scanner, isHeader)
	}
	return scanner.readInto(&t.sheet, datafile.MaxLines+1)
}

// findSeparator takes the separator that reveals the header, or else the one
// that sets the most dates and numbers apart.
func findSeparator(scanner csvScanner, isHeader func(Row) bool) byte {
	best, most := byte(','), 0
	for _, separator := range []byte(separators) {
		trial := scanner
		trial.separator = separator
		var sample sheet
		// Under a wrong separator a fault is to be expected; under the right
		// one the full read reports it.
		_ = trial.readInto(&sample, headerDepth)
		if sample.find(isHeader) >= 0 {
			return separator
		}
		score := 0
		for _, packed := range sample.rows {
			if row := packed.unpack(); len(row.Cells) > 1 {
				shape := shapeOf(row)
				score += 4*shape.dates + min(shape.numbers, 1) + 1
			}
		}
		if score > most {
			best, most = separator, score
		}
	}
	return best
}

// csvScanner splits text into rows. encoding/csv either rejects the stray
// quotes that banks write or, with LazyQuotes, lets an unclosed one swallow
// the rows after it.
type csvScanner struct {
	rest      string
	line      int
	separator byte
}

func (s *csvScanner) readInto(rows *sheet, limit int) error {
	var cells []Cell
	for s.rest != "" && len(rows.rows) < limit {
		line := s.line
		cells = cells[:0]
		for more := true; more; {
			text, err := s.field()
			if err != nil {
				return err
			}
			if len(cells) < maxColumns {
				cells = append(cells, Cell{Text: text})
			} else if text != "" {
				return tooWide(line)
			}
			more = s.rest != "" && s.rest[0] == s.separator
			s.rest = s.rest[min(1, len(s.rest)):]
		}
		s.line++
		if err := rows.add(line, cells); err != nil {
			return err
		}
	}
	return nil
}

// field reads up to the next separator or line end.
func (s *csvScanner) field() (string, error) {
	// ="0012" is how an export keeps a spreadsheet from dropping zeros.
	if body, ok := strings.CutPrefix(strings.TrimPrefix(s.skipSpaces(s.rest), "="), `"`); ok {
		if text, closed, err := s.quoted(body); closed || err != nil {
			return text, err
		}
	}
	end := 0
	for !s.endsField(s.rest[end:]) {
		end++
	}
	text := s.rest[:end]
	s.rest = s.rest[end:]
	return text, nil
}

// quoted reads a field from just after its opening quote. Stray quotes are
// text, but only while the field keeps to one line.
func (s *csvScanner) quoted(body string) (text string, closed bool, err error) {
	lines, strays := 0, 0
	for i := 0; i < len(body) && (lines == 0 || strays == 0); i++ {
		switch {
		case body[i] == '\n':
			if strays > 0 {
				return "", false, nil
			}
			lines++
		case body[i] == s.separator && strays%2 == 1:
			return "", false, nil
		case body[i] != '"':
		case strings.HasPrefix(body[i+1:], `"`) && strays%2 == 0:
			i++
		case s.endsField(s.skipSpaces(body[i+1:])):
			s.rest, s.line = s.skipSpaces(body[i+1:]), s.line+lines
			return strings.ReplaceAll(body[:i], `""`, `"`), true, nil
		default:
			strays++
		}
	}
	if lines == 0 && strays > 0 {
		return "", false, nil
	}
	return "", false, datafile.Faultf(s.line, "", "a quotation mark is opened and never closed")
}

func (s *csvScanner) endsField(rest string) bool {
	return rest == "" || rest[0] == s.separator || rest[0] == '\n'
}

func (s *csvScanner) skipSpaces(text string) string {
	for text != "" && (text[0] == ' ' || text[0] == '\t') && text[0] != s.separator {
		text = text[1:]
	}
	return text
}

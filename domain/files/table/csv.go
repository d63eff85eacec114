package table

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/contraledger/contra/domain/files/datafile"
)

// separators are tried in this order: the comma comes last, as it is also
// common inside text and amounts.
const separators = "\t;|,"

// csvText is the part of a CSV file that is still to be read.
type csvText struct {
	text      string
	line      int
	separator rune
}

func (t *Table) readCSV(data []byte, isHeader func(Row) bool) error {
	text, err := datafile.Text(data, t.settings.Encoding)
	if err != nil {
		return err
	}
	source := csvText{text: text, line: 1}
	first, rest, _ := strings.Cut(text, "\n")
	// Excel's own hint, such as "sep=;", is no row.
	if hint := strings.Trim(first, `"`); len(hint) == len("sep=;") && strings.EqualFold(hint[:4], "sep=") {
		source = csvText{text: rest, line: 2, separator: rune(hint[4])}
	}
	switch given := t.settings.Separator; {
	case given == "tab":
		source.separator = '\t'
	case given != "":
		source.separator = rune(given[0])
	case source.separator == 0:
		source.separator = t.findSeparator(source, isHeader)
	}
	return source.readInto(&t.sheet, datafile.MaxLines+1)
}

// findSeparator takes the separator that reveals the header, or else the one
// that sets the most dates and numbers apart.
func (t *Table) findSeparator(source csvText, isHeader func(Row) bool) rune {
	best, most := ',', 0
	source.text = source.text[:min(len(source.text), datafile.MaxPiece)]
	for _, source.separator = range separators {
		sample := sheet{ctx: t.ctx}
		// Under a wrong separator a fault is to be expected; under the right
		// one the full read reports it.
		_ = source.readInto(&sample, headerDepth)
		if sample.find(isHeader) >= 0 {
			return source.separator
		}
		score := 0
		for _, packed := range sample.rows {
			if row := packed.unpack(); len(row.Cells) > 1 {
				shape := shapeOf(row)
				score += 4*shape.dates + min(shape.numbers, 1) + 1
			}
		}
		if score > most {
			best, most = source.separator, score
		}
	}
	return best
}

func (c csvText) reader(source io.Reader) *csv.Reader {
	reader := csv.NewReader(source)
	reader.Comma = c.separator
	reader.FieldsPerRecord = -1
	reader.ReuseRecord = true
	reader.TrimLeadingSpace = c.separator > ' '
	return reader
}

func (c csvText) readInto(rows *sheet, limit int) error {
	source := &io.LimitedReader{R: strings.NewReader(c.text)}
	reader := c.reader(source)
	for len(rows.rows) < limit {
		start := reader.InputOffset()
		source.N = datafile.MaxPiece + 1
		fields, err := reader.Read()
		line := c.line
		if damage, ok := errors.AsType[*csv.ParseError](err); ok {
			line += damage.StartLine - 1
		} else if err == nil {
			within, _ := reader.FieldPos(0)
			line += within - 1
		}
		written := c.text[start:reader.InputOffset()]
		switch {
		case len(written) > datafile.MaxPiece:
			return datafile.TooLong(line, "the row")
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, csv.ErrQuote), errors.Is(err, csv.ErrBareQuote):
			fields, err = c.looseFields(strings.Trim(written, "\n"))
		}
		if err != nil {
			return datafile.At(line, "", err)
		}
		if err := rows.addTexts(line, fields); err != nil {
			return err
		}
	}
	return nil
}

var (
	paddedQuote = regexp.MustCompile(`" +([\t;|,]|$)`)
	// ="0012" is how an export keeps a spreadsheet from dropping zeros.
	quotedFormula = regexp.MustCompile(`(^|[\t;|,]) *="`)
)

// looseFields reads a row with the stray quotes that banks write. They are text
// only within one line, or an unclosed one would swallow the rows after it.
func (c csvText) looseFields(row string) ([]string, error) {
	row = quotedFormula.ReplaceAllString(paddedQuote.ReplaceAllString(row, `"$1`), `$1"`)
	reader := c.reader(strings.NewReader(row + "\n"))
	reader.LazyQuotes = !strings.Contains(row, "\n")
	fields, err := reader.Read()
	switch {
	case err == nil && !strings.HasSuffix(fields[len(fields)-1], "\n"):
		return fields, nil
	case reader.LazyQuotes && strings.Count(row, `"`)%2 == 0:
		return strings.Split(row, string(c.separator)), nil // as in: "Best" Ltd
	}
	return nil, errors.New("a quotation mark is opened and never closed")
}

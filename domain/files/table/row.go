package table

import (
	"context"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/contraledger/contra/domain/files/datafile"
)

// NoColumn stands for a column that the table lacks. Its cells are empty.
const NoColumn = -1

// Cell is one value, on one line and without surrounding space.
type Cell struct {
	Text string
	// Numeric marks a workbook's number, which follows no local convention.
	Numeric bool
}

// Row is a row of cells, with the line of the file on which it starts.
type Row struct {
	Line  int
	Cells []Cell
	// AboveHeader marks a row after which the header is repeated.
	AboveHeader bool
}

// Cell is the cell in a column, counted from 0; it is empty if there is none.
func (r Row) Cell(column int) Cell {
	if column < 0 || column >= len(r.Cells) {
		return Cell{}
	}
	return r.Cells[column]
}

// Text is the text in a column.
func (r Row) Text(column int) string { return r.Cell(column).Text }

// Folded is the row's texts, each reduced by Fold.
func (r Row) Folded() []string {
	names := make([]string, len(r.Cells))
	for column, cell := range r.Cells {
		names[column] = Fold(cell.Text)
	}
	return names
}

// Fold reduces a name to its letters and digits, in lower case without accents.
// What lies beyond the length of any name is dropped.
func Fold(name string) string {
	const longestName = 255
	name = name[:min(len(name), longestName)]
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(name))
}

// Control characters frame packed cells; datafile.Tidy keeps them out of text.
const (
	cellBreak   = "\x1f"
	numericMark = "\x1e"
)

// packedRow keeps a row as one string, so a table costs little more than its text.
type packedRow struct {
	line  int
	cells string
}

func (p packedRow) unpack() Row {
	row := Row{Line: p.line, Cells: make([]Cell, 0, strings.Count(p.cells, cellBreak)+1)}
	for text := range strings.SplitSeq(p.cells, cellBreak) {
		text, numeric := strings.CutPrefix(text, numericMark)
		row.Cells = append(row.Cells, Cell{text, numeric})
	}
	return row
}

// sheet is the rows of a file or worksheet that are not empty.
type sheet struct {
	ctx  context.Context
	rows []packedRow
	// size is the text that was read, blank or not, on this sheet and those before it.
	size    int
	scratch []byte
	cells   []Cell
}

func (s *sheet) addTexts(line int, texts []string) error {
	if len(texts) > maxColumns && strings.Join(texts[maxColumns:], "") != "" {
		return tooWide(line)
	}
	s.cells = s.cells[:0]
	for _, text := range texts[:min(len(texts), maxColumns)] {
		s.cells = append(s.cells, Cell{Text: text})
	}
	return s.add(line, s.cells)
}

func (s *sheet) add(line int, cells []Cell) error {
	size := 0
	for _, cell := range cells {
		size += len(cell.Text) + len(cellBreak)
	}
	// A workbook can repeat one shared string far beyond its own size.
	s.size += size
	switch {
	case size > datafile.MaxPiece:
		return datafile.TooLong(line, "the row")
	case s.size > datafile.MaxText:
		return datafile.TooMuchText()
	}
	s.scratch = s.scratch[:0]
	filled := false
	for column, cell := range cells {
		if column > 0 {
			s.scratch = append(s.scratch, cellBreak...)
		}
		if cell.Numeric {
			s.scratch = append(s.scratch, numericMark...)
		}
		text := datafile.Tidy(cell.Text)
		s.scratch = append(s.scratch, text...)
		filled = filled || text != ""
	}
	if filled {
		s.rows = append(s.rows, packedRow{line, string(s.scratch)})
	}
	if len(s.rows) > datafile.MaxLines {
		return datafile.TooManyLines()
	}
	return s.ctx.Err()
}

func tooWide(line int) error { return datafile.TooLarge(line, "the row", "1,000 columns") }

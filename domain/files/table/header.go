package table

import (
	"slices"

	"github.com/contraledger/contra/domain/files/datafile"
)

// headerDepth is how many rows are searched for the header.
const headerDepth = 200

// find is the index of the first row near the top that passes a test, or -1.
func (s *sheet) find(test func(Row) bool) int {
	return slices.IndexFunc(s.rows[:min(len(s.rows), headerDepth)], func(p packedRow) bool { return test(p.unpack()) })
}

func (t *Table) placeHeader(isHeader func(Row) bool) error {
	var at int
	if line := t.settings.HeaderLine; line > 0 {
		at = slices.IndexFunc(t.rows, func(p packedRow) bool { return p.line == line })
		if at < 0 {
			return datafile.Faultf(line, "", "there is no header on this line").SettledBy("header_line")
		}
	} else if at = t.find(isHeader); at < 0 {
		at = t.guessHeader()
	}
	if at >= 0 {
		t.Header = t.rows[at].unpack()
		t.titles = at
		t.body = at + 1
		return nil
	}
	// A first row with a broken date or amount must not pass for a title.
	t.titles = max(0, t.find(func(row Row) bool { return shapeOf(row).values() > 0 }))
	t.body = t.titles
	return nil
}

// guessHeader finds a row of names in no known language by the data under it.
func (t *Table) guessHeader() int {
	first := t.find(func(row Row) bool {
		shape := shapeOf(row)
		return shape.numbers > 0 && shape.values() > 1
	})
	if first > 0 {
		if above := shapeOf(t.rows[first-1].unpack()); above.values() == 0 && above.words > 1 {
			return first - 1
		}
	}
	return -1
}

// shape counts a row's cells by what they look like.
type shape struct{ dates, numbers, words int }

func (s shape) values() int { return s.dates + s.numbers }

func shapeOf(row Row) (s shape) {
	for _, cell := range row.Cells {
		switch {
		case cell.Text == "":
		case cell.IsDate():
			s.dates++
		case cell.IsNumber():
			s.numbers++
		default:
			s.words++
		}
	}
	return s
}

package statement

import (
	"slices"
	"strings"

	"github.com/contraledger/contra/domain/files/table"
)

const (
	// fewValues is the most that a column of kinds, such as statuses, has.
	fewValues = 30
	// sampledCells is how many cells of a column show what it holds.
	sampledCells = 1000
)

// content is what one column holds, whatever its heading says.
type content struct {
	// filled counts all cells with text. The other counts are of a sample.
	filled                          int
	dates, amounts, fractions, text int
	// days also counts the numbers that a spreadsheet could mean as dates.
	days int
	// values are the different texts, until there are more than fewValues.
	values      []string
	first, last string
	// leads says that the first row has some text here.
	leads bool
}

// contents holds each column's content, over the rows that could be transactions.
type contents struct {
	rows    int
	columns []content
}

func contentsOf(grid *table.Table) (all contents) {
	all.columns = make([]content, len(grid.Header.Cells))
	dateColumn, date := 0, "none yet"
	for row := range grid.Rows() {
		if row.Text(dateColumn) != date && !grid.IsDay(row.Cell(dateColumn)) {
			dateColumn = slices.IndexFunc(row.Cells, grid.IsDay)
		}
		if dateColumn == table.NoColumn && grid.Header.Line > 0 {
			continue
		}
		if dateColumn != table.NoColumn {
			date = row.Text(dateColumn)
		}
		all.rows++
		all.columns = append(all.columns, make([]content, max(0, len(row.Cells)-len(all.columns)))...)
		for column, cell := range row.Cells {
			if cell.Text != "" {
				all.columns[column].add(cell, grid)
				all.columns[column].leads = all.columns[column].leads || all.rows == 1
			}
		}
	}
	return all
}

func (c *content) add(cell table.Cell, grid *table.Table) {
	c.filled++
	c.last = cell.Text
	if c.filled == 1 {
		c.first = cell.Text
	}
	if len(c.values) <= fewValues && !slices.Contains(c.values, cell.Text) {
		c.values = append(c.values, cell.Text)
	}
	if c.filled > sampledCells {
		return
	}
	if grid.IsDay(cell) && !strings.Contains(cell.Text, ",") && (cell.Numeric || !cell.IsNumber()) || cell.IsDate() {
		c.days++
	}
	switch {
	case cell.IsDate():
		c.dates++
	case !cell.IsNumber():
		if table.Fold(cell.Text) != "" {
			c.text++
		}
	case strings.ContainsAny(cell.Text, ".,"):
		c.amounts++
		if wholeNumber(cell.Text) == cell.Text {
			c.fractions++
		}
	case cell.Numeric || strings.Contains(cell.Text, "-"):
		c.amounts++
	}
}

func (c content) holdsDates() bool { return 2*c.days > min(c.filled, sampledCells) }

// holdsFigures also accepts a column of whole numbers.
func (c content) holdsFigures() bool {
	return c.filled > 0 && 2*(c.text+c.dates) < min(c.filled, sampledCells)
}

// holdsKinds reports whether the column has only a few short words or marks, as a direction or a status does.
func (c content) holdsKinds() bool {
	return c.filled > 0 && len(c.values) <= fewValues && c.all(func(value string) bool {
		isCode := len(c.values) <= 2 && slices.Contains([]string{"0", "1", "2"}, value)
		return isCode || len(value) <= longestWord && !strings.ContainsAny(value, "0123456789")
	})
}

// holdsOneName reports whether every cell says the same, however it is spelled.
func (c content) holdsOneName() bool {
	return c.all(func(value string) bool { return table.Fold(value) == table.Fold(c.first) })
}

// holdsFlags reports whether the column only says yes or no.
func (c content) holdsFlags() bool {
	return c.all(func(word string) bool {
		_, isFlag := flags[wordKey(word)]
		return isFlag
	})
}

// tellsRowsApart leaves out dates and sums, and row numbers, which differ from one export to the next.
func (c content) tellsRowsApart() bool {
	return c.filled == 0 || c.text > 0 || c.fractions == 0 && !c.holdsDates() && c.first != "1" && c.last != "1"
}

func (c content) any(test func(string) bool) bool { return slices.ContainsFunc(c.values, test) }

func (c content) all(test func(string) bool) bool {
	return !c.any(func(value string) bool { return !test(value) })
}

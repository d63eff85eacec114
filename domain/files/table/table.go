// Package table reads CSV files and XLSX workbooks as people save them.
//
// Open finds the encoding, separator, sheet and header. Survey then learns the
// date order and decimal mark from whole columns, and Date and Amount read
// cells exactly. What the file leaves open is never guessed: the error is a
// datafile.Fault that names the option that settles it.
package table

import (
	"bytes"
	"cmp"
	"context"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

// maxColumns is the most columns that a table may have.
const maxColumns = 1000

// Settings say how to read a table. Whatever is left zero is found from the file.
type Settings struct {
	Sheet string `json:"sheet,omitempty"`
	// Separator is one character, or "tab".
	Separator   string      `json:"separator,omitempty"`
	Encoding    string      `json:"encoding,omitempty"`
	HeaderLine  int         `json:"header_line,omitempty"`
	DecimalMark DecimalMark `json:"decimal_mark,omitempty"`
	DateOrder   DateOrder   `json:"date_order,omitempty"`
}

// Validate refuses settings that could fit no file.
func (s Settings) Validate() error {
	switch {
	case s.Separator != "" && s.Separator != "tab" &&
		(len(s.Separator) != 1 || strings.ContainsAny(s.Separator, "\"\r\n")):
		return domain.Invalid("separator", `must be one character, such as ";", or "tab"`)
	case s.HeaderLine < 0:
		return domain.Invalid("header_line", "must be a line number, counted from 1")
	case !slices.Contains([]DecimalMark{"", Point, Comma}, s.DecimalMark):
		return domain.Invalid("decimal_mark", `must be "." or ","`)
	case s.DateOrder != "" && !slices.Contains(dateOrders, s.DateOrder):
		return domain.Invalid("date_order", "must be dmy, mdy or ymd")
	}
	return nil
}

// Or fills what is not set from other settings.
func (s Settings) Or(other Settings) Settings {
	return Settings{
		Sheet:       cmp.Or(s.Sheet, other.Sheet),
		Separator:   cmp.Or(s.Separator, other.Separator),
		Encoding:    cmp.Or(s.Encoding, other.Encoding),
		HeaderLine:  cmp.Or(s.HeaderLine, other.HeaderLine),
		DecimalMark: cmp.Or(s.DecimalMark, other.DecimalMark),
		DateOrder:   cmp.Or(s.DateOrder, other.DateOrder),
	}
}

// Grid is the settings that decide which cells a file has, without those that say how to read them.
func (s Settings) Grid() Settings {
	s.DecimalMark, s.DateOrder = "", ""
	return s
}

// Table is one grid of cells under its header.
type Table struct {
	// Header has no cells, and line 0, in a table without one.
	Header Row

	sheet
	// names holds the header's cells, folded.
	names []string
	// The rows before titles stand above the table, and its body starts at body.
	titles, body int
	workbook     bool
	from1904     bool
	// settings are those given, with what the file has shown.
	given, settings Settings
	// orders are the date orders that the file has not ruled out.
	orders []DateOrder
	dates  map[string]domain.Date
}

// IsWorkbook reports whether data is packed as an XLSX file is.
func IsWorkbook(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

// Open reads a CSV or XLSX file. Its header is the first row that isHeader
// accepts, or failing that a row of names just above the first dated amount.
func Open(ctx context.Context, data []byte, settings Settings, isHeader func(Row) bool) (*Table, error) {
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	t := Table{sheet: sheet{ctx: ctx}, workbook: IsWorkbook(data)}.With(settings)
	read := t.readCSV
	if t.workbook {
		read = t.readWorkbook
	}
	if err := read(data, isHeader); err != nil {
		return nil, err
	}
	if len(t.rows) == 0 {
		return nil, datafile.Faultf(0, "", "the file is empty")
	}
	if err := t.placeHeader(isHeader); err != nil {
		return nil, err
	}
	t.names = t.Header.Folded()
	return t, nil
}

// With is the same cells, to be surveyed and read afresh under settings with the same Grid.
func (t Table) With(settings Settings) *Table {
	t.given, t.settings = settings, settings
	t.dates = map[string]domain.Date{}
	t.orders = []DateOrder{DayFirst, MonthFirst}
	if settings.DateOrder != "" {
		t.orders = []DateOrder{settings.DateOrder}
	}
	return &t
}

// Settings are those given to Open, with the date order and decimal mark that
// Survey proved. They suit the next file from the same source; the rest varies
// from one save to the next, and is found afresh.
func (t *Table) Settings() Settings { return t.settings }

// Len is the most rows that Rows yields.
func (t *Table) Len() int { return len(t.rows) - t.body }

// Size is the bytes of text that one pass over the rows reads, at most.
func (t *Table) Size() int { return t.size }

// Titles yields the rows above the header.
func (t *Table) Titles() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for _, packed := range t.rows[:t.titles] {
			if !yield(packed.unpack()) {
				return
			}
		}
	}
}

// Rows yields the rows under the header, except empty ones and repeats of the
// header. It can be ranged over any number of times. It stops short when the
// context of Open ends, so a reader checks that before it answers.
func (t *Table) Rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		isHeader := func(i int) bool {
			return t.Header.Line > 0 && i < len(t.rows) && t.rows[i].cells == t.rows[t.titles].cells
		}
		for i := t.body; i < len(t.rows); i++ {
			if isHeader(i) {
				continue
			}
			row := t.rows[i].unpack()
			row.AboveHeader = isHeader(i + 1)
			if t.ctx.Err() != nil || !yield(row) {
				return
			}
		}
	}
}

// CheckWidth refuses a CSV row with more cells than the header. An unquoted
// separator has then shifted its cells, so none of them can be trusted.
func (t *Table) CheckWidth(row Row) error {
	if t.workbook || t.Header.Line == 0 {
		return nil
	}
	for column := len(t.Header.Cells); column < len(row.Cells); column++ {
		if text := row.Text(column); text != "" && signOf(text) == Unsigned {
			return t.Faultf(row, column,
				"%.40q lies beyond the header's %d columns; quote any text or amount that holds the separator",
				text, len(t.Header.Cells))
		}
	}
	return nil
}

// Column finds a column by its name, whatever the case, accents and spacing,
// or by its number, counted from 1. It returns NoColumn if there is none.
func (t *Table) Column(name string) int {
	if column := slices.Index(t.names, Fold(name)); column != NoColumn && t.names[column] != "" {
		return column
	}
	if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= maxColumns {
		return number - 1
	}
	return NoColumn
}

// Name is what Column needs to find a column again: its name if that is its
// alone, or else its number.
func (t *Table) Name(column int) string {
	if column < len(t.names) && t.names[column] != "" {
		name := t.names[column]
		if slices.Index(t.names, name) == column && !slices.Contains(t.names[column+1:], name) {
			return t.Header.Text(column)
		}
	}
	return strconv.Itoa(column + 1)
}

// Faultf describes a fault in one cell.
func (t *Table) Faultf(row Row, column int, format string, args ...any) *datafile.Fault {
	return datafile.Faultf(row.Line, cmp.Or(t.Header.Text(column), "column "+strconv.Itoa(column+1)), format, args...)
}

// Survey learns the date order and the decimal mark from every row of the
// given columns, unless the settings gave them.
func (t *Table) Survey(dateColumns, amountColumns []int) {
	dates := dateSurvey{seen: map[string]bool{}}
	clear(t.dates)
	marks := map[DecimalMark]int{}
	for row := range t.Rows() {
		for _, column := range dateColumns {
			dates.add(row.Cell(column))
		}
		for _, column := range amountColumns {
			marks[markShownBy(row.Cell(column))]++
		}
	}
	if t.settings.DateOrder == "" {
		t.orders = dates.best()
		if len(t.orders) == 1 {
			t.settings.DateOrder = t.orders[0]
		}
	}
	switch {
	case t.settings.DecimalMark != "":
	case marks[Comma] > marks[Point]:
		t.settings.DecimalMark = Comma
	case marks[Point] > 0:
		t.settings.DecimalMark = Point
	}
}

package reports

import (
	"archive/zip"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/shopspring/decimal"
	"github.com/xuri/excelize/v2"

	"github.com/contraledger/contra/domain"
)

// CodeTooLongForSheet refuses XLSX for a table with more rows than a sheet has.
var CodeTooLongForSheet = domain.Code{Name: "TooLongForSheet", Class: domain.AgainstRule}

const (
	sheetRows = excelize.TotalRows - 1 // below the header
	// A spreadsheet's numbers keep 15 digits, and its days are counted truly only from this one.
	largestInSheet  domain.Amount = 1e15 - 1
	earliestInSheet               = "1900-03-01"
)

func tooLongForSheet() error {
	return domain.Refuse(CodeTooLongForSheet,
		"the report has more than the %d rows that fit on a sheet; use CSV, or a shorter period",
		sheetRows).On("format")
}

func (r *Report) writeXLSX(w io.Writer) error {
	return writeTablesAsXLSX(w, append(r.Tables[:len(r.Tables):len(r.Tables)], r.about()))
}

// writeTablesAsXLSX gives each table a sheet. Rows wait in temporary files, not in memory.
func writeTablesAsXLSX(w io.Writer, tables []Table) (err error) {
	for _, table := range tables {
		if table.AtLeast == nil {
			continue
		}
		if rows, err := table.AtLeast(sheetRows + 1); err != nil {
			return err
		} else if rows > sheetRows {
			return tooLongForSheet()
		}
	}
	book := &workbook{File: excelize.NewFile(), styles: map[cellStyle]int{}}
	defer func() { err = errors.Join(err, book.Close()) }()
	if err := book.SetSheetName(book.GetSheetName(0), tables[0].Title); err != nil {
		return err
	}
	for _, table := range tables {
		if err := book.addSheet(table); err != nil {
			return err
		}
	}
	// Left to itself, excelize builds the whole archive in memory first.
	book.SetZipWriter(func(io.Writer) excelize.ZipWriter { return zip.NewWriter(w) })
	return book.Write(io.Discard)
}

type workbook struct {
	*excelize.File
	styles map[cellStyle]int
}

type cellStyle struct {
	format string
	bold   bool
	right  bool
	indent int
}

var sheetWidths = map[CellKind]float64{TextCell: 30, DateCell: 12, AmountCell: 17, NumberCell: 11, PercentCell: 11}

func (b *workbook) addSheet(table Table) error {
	if _, err := b.NewSheet(table.Title); err != nil {
		return err
	}
	sheet, err := b.NewStreamWriter(table.Title)
	if err != nil {
		return err
	}
	for i, column := range table.Columns {
		err = errors.Join(err, sheet.SetColWidth(i+1, i+1, sheetWidths[column.Kind]))
	}
	if err := errors.Join(err, sheet.SetPanes(&excelize.Panes{
		Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft",
	})); err != nil {
		return err
	}
	written := 0
	write := func(row Row) error {
		written++
		if written > excelize.TotalRows {
			return tooLongForSheet()
		}
		values, err := b.values(row, table.Columns)
		if err != nil {
			return err
		}
		first, _ := excelize.CoordinatesToCellName(1, written)
		return sheet.SetRow(first, values)
	}
	if err := write(table.header()); err != nil {
		return err
	}
	if err := table.Rows(write); err != nil {
		return err
	}
	return sheet.Flush()
}

func (b *workbook) values(row Row, columns []Column) ([]any, error) {
	values := make([]any, len(row.Cells))
	for i, cell := range row.Cells {
		if cell.Kind == BlankCell || cell.Kind == TextCell && cell.Text == "" {
			continue
		}
		value, format := sheetValue(cell)
		style := cellStyle{format: format, bold: row.Role != DetailRow, right: columns[i].Kind.IsFigure()}
		if i == 0 {
			style.indent = row.Depth
		}
		id, err := b.style(style)
		if err != nil {
			return nil, err
		}
		values[i] = excelize.Cell{StyleID: id, Value: value}
	}
	return values, nil
}

// sheetValue gives a cell's value and number format. What a sheet would
// misread as a number or a date is written as text.
func sheetValue(cell Cell) (value any, format string) {
	switch {
	case cell.Kind == AmountCell && cell.Money.Amount.Abs() <= largestInSheet:
		digits := cell.Money.Currency.Digits()
		format = strings.TrimSuffix("#,##0."+strings.Repeat("0", int(digits)), ".") + ` "` +
			string(cell.Money.Currency) + `"`
		return decimal.New(int64(cell.Money.Amount), -digits).InexactFloat64(), format
	case cell.Kind == DateCell && cell.Text >= earliestInSheet:
		return domain.Date(cell.Text).Start(time.UTC), "yyyy-mm-dd"
	case cell.Kind == NumberCell:
		return cell.Number, "0"
	case cell.Kind == PercentCell:
		return decimal.RequireFromString(cell.Text).Shift(-2).InexactFloat64(), "0.00%"
	}
	return cell.Plain(), "@"
}

func (b *workbook) style(style cellStyle) (id int, err error) {
	if id, made := b.styles[style]; made {
		return id, nil
	}
	alignment := &excelize.Alignment{Horizontal: "left", Indent: style.indent}
	if style.right {
		alignment.Horizontal = "right"
	}
	font := &excelize.Font{Bold: style.bold, Family: "Calibri", Size: 11}
	b.styles[style], err = b.NewStyle(&excelize.Style{CustomNumFmt: &style.format, Font: font, Alignment: alignment})
	return b.styles[style], err
}

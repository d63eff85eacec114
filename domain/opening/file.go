// Package opening reads opening balances from a CSV file or an XLSX workbook,
// and holds the rules that load them into a book.
package opening

import (
	"cmp"
	"context"
	_ "embed" // for the template
	"errors"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
	"github.com/contraledger/contra/domain/trade"
)

// Template is a file with every column, and an example of each type of row.
//
//go:embed template.csv
var Template string

// Options say how to read a file.
type Options struct {
	table.Settings
	// Currency is that of a row which names none.
	Currency domain.Currency
	// Ignored lists the columns to leave unread.
	Ignored []string
}

// File is the rows of a file, with where each came from.
type File struct {
	Rows []Row

	lines    []int
	headings map[string]string
}

// Locate turns the refusal of a row into a fault at its line and column. Any other error passes through.
func (f File) Locate(err error) error {
	if row, ok := errors.AsType[RowError](err); ok {
		field := row.Refusal.Field
		return datafile.Faultf(f.lines[row.Index], cmp.Or(f.headings[field], field), "%s", row.Refusal.Message)
	}
	return err
}

// Read reads a file. The rules of the rows are the book's to check.
func Read(ctx context.Context, data []byte, options Options) (File, error) {
	t, err := table.Open(ctx, data, options.Settings, isHeader)
	if err != nil {
		return File{}, err
	}
	r := reader{Table: t, currency: options.Currency}
	if err := r.findColumns(options.Ignored); err != nil {
		return File{}, err
	}
	t.Survey(r.columnsOf("date", "due_date"), r.columnsOf("amount", "tax", "paid", "refunded", "credit_limit"))
	file := File{Rows: make([]Row, 0, t.Len()), headings: map[string]string{}}
	for field, column := range r.columns {
		file.headings[field] = t.Header.Text(column)
	}
	for row := range t.Rows() {
		if r.isRemark(row) {
			continue
		}
		read, err := r.read(row)
		if err != nil {
			return File{}, err
		}
		file.Rows = append(file.Rows, read)
		file.lines = append(file.lines, row.Line)
	}
	if err := ctx.Err(); err != nil {
		return File{}, err
	}
	if len(file.Rows) == 0 {
		return File{}, datafile.Faultf(t.Header.Line, "", "there are no rows under the header")
	}
	return file, nil
}

type reader struct {
	*table.Table
	currency domain.Currency
	columns  map[string]int
	unknown  []int
}

func (r *reader) text(row table.Row, field string) string { return row.Text(r.column(field)) }

// isRemark reports whether a row is a total, a comment or a line of prose.
func (r *reader) isRemark(row table.Row) bool {
	filled := slices.DeleteFunc(slices.Clone(row.Cells), func(cell table.Cell) bool { return cell.Text == "" })
	first := filled[0].Text
	if _, typed := typeNames[table.Fold(r.text(row, "type"))]; typed {
		return strings.HasPrefix(r.text(row, "type"), "#")
	}
	// Beside an amount, # starts an order's number or a spreadsheet's error.
	isComment := strings.HasPrefix(first, "#") && r.text(row, "amount") == ""
	isProse := len(filled) == 1 && !strings.ContainsAny(first, "\t;|") && strings.Count(first, ",") < 2
	return isProse || isComment ||
		slices.Contains([]string{"total", "totals", "subtotal", "grandtotal", "sum"}, table.Fold(first))
}

func (r *reader) read(row table.Row) (Row, error) {
	if err := r.CheckWidth(row); err != nil {
		return Row{}, err
	}
	for _, column := range r.unknown {
		if text := row.Text(column); text != "" {
			return Row{}, r.Faultf(row, column, "the template has no such column, so %.40q would be lost", text).
				SettledBy("ignore_column", r.Name(column))
		}
	}
	read := Row{
		Type: typeNames[table.Fold(r.text(row, "type"))], ID: r.text(row, "id"), Account: r.text(row, "account"),
		Customer: r.text(row, "customer"), CreditAccount: r.text(row, "credit_account"), Name: r.text(row, "name"),
		Processor: r.text(row, "processor"), Reference: r.text(row, "reference"), Memo: r.text(row, "memo"),
		TaxAccount: r.text(row, "tax_account"),
	}
	if read.Type == "" {
		return read, r.Faultf(row, r.column("type"), "%.40q is not one of %s", r.text(row, "type"),
			strings.Join(read.Type.Values(), ", "))
	}
	if text := r.text(row, "method"); text != "" {
		read.Method = cmp.Or(methodNames[table.Fold(text)], trade.Method(text))
	}
	return read, cmp.Or(r.checkKeys(row), r.readAmounts(row, &read), r.readDate(row, "date", &read.Date),
		r.readDate(row, "due_date", &read.DueDate))
}

// checkKeys refuses an id that a spreadsheet has turned into a rounded number.
func (r *reader) checkKeys(row table.Row) error {
	for _, column := range r.columnsOf("id", "customer", "credit_account", "reference") {
		cell := row.Cell(column)
		isPadded := cell.Numeric && len(cell.Text) > sheetDigits && strings.HasSuffix(cell.Text, "0")
		if isPadded || roundedNumber.MatchString(cell.Text) {
			return r.Faultf(row, column,
				"%q has lost digits in a spreadsheet; format the column as text and fill it again", cell.Text)
		}
	}
	return nil
}

func (r *reader) readDate(row table.Row, field string, date *domain.Date) (err error) {
	if r.text(row, field) != "" {
		*date, err = r.Date(row, r.column(field))
	}
	return err
}

func (r *reader) readAmounts(row table.Row, read *Row) error {
	currency := r.currency
	if read.CreditAccount != "" {
		currency = domain.USD
	}
	if text := r.text(row, "currency"); text != "" {
		currency = table.CurrencyOf(text, currency)
		if currency == "" {
			return r.Faultf(row, r.column("currency"), "%.40q is not a currency code such as USD", text)
		}
	}
	read.Currency = currency
	number, err := r.Number(row, r.column("amount"))
	if err != nil {
		return err
	}
	// DR and CR name a side, whatever is normal for the row.
	negative := table.Credit
	switch read.Type {
	case OpenAccount:
		if number.Sign == table.Credit || number.Sign == table.Debit {
			read.Direction = domain.Debit
		}
	case OpenStoreCredit, OpenRefund, OpenCheque:
		negative = table.Debit
	default:
	}
	if read.Amount, err = r.Amount(row, r.column("amount"), currency, negative); err != nil {
		return err
	}
	for _, field := range []struct {
		name   string
		amount *domain.Amount
	}{{"tax", &read.Tax}, {"paid", &read.Paid}, {"refunded", &read.Refunded}, {"credit_limit", &read.CreditLimit}} {
		if text := r.text(row, field.name); text != "" && text != "-" {
			if *field.amount, err = r.Amount(row, r.column(field.name), currency, table.Unsigned); err != nil {
				return err
			}
		}
	}
	return nil
}

package reports

import (
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
)

// Each reads a list that may be too long for memory. It stops at the first
// error, its own or yield's, and returns it.
type Each[T any] func(yield func(T) error) error

func eachOf[T any](items []T) Each[T] {
	return func(yield func(T) error) error {
		for _, item := range items {
			if err := yield(item); err != nil {
				return err
			}
		}
		return nil
	}
}

// Table is the one form in which CSV, XLSX, a terminal and a page get a report.
type Table struct {
	Name    string // for the "table" parameter
	Title   string // at most 31 characters, since it names a sheet
	Columns []Column
	Rows    Each[Row]
	// AtLeast, if set, quickly counts rows that the table is sure to have.
	AtLeast func(limit int64) (int64, error)
}

// Column heads one column.
type Column struct {
	Title string
	Kind  CellKind
}

func columns(kind CellKind, titles ...string) (made []Column) {
	for _, title := range titles {
		made = append(made, Column{title, kind})
	}
	return made
}

// Row is one row. It may have fewer cells than its table has columns.
type Row struct {
	Role  Role
	Depth int // how far its first cell is indented
	Cells []Cell
	// Groups names the subtotals of other tables that count this row. See Link.
	Groups []string
}

// Role is a row's part in its table.
type Role int

// The roles.
const (
	DetailRow Role = iota
	HeadingRow
	SubtotalRow
	TotalRow
)

func rowOf(role Role, cells ...Cell) Row { return Row{Role: role, Cells: cells} }

func (r Row) in(groups ...string) Row { r.Groups = groups; return r }

// CellKind is what a cell holds.
type CellKind int

// The kinds of cell.
const (
	BlankCell CellKind = iota
	TextCell
	DateCell
	AmountCell
	NumberCell
	PercentCell
)

// IsFigure reports whether cells of the kind align to the right.
func (k CellKind) IsFigure() bool { return k >= AmountCell }

// Cell is one value, and what lies behind it.
type Cell struct {
	Kind   CellKind
	Text   string // users' text, a date as YYYY-MM-DD, or a percentage as a decimal
	Money  domain.Money
	Number int64
	Link   Link
}

// Link leads from a cell to one thing that it rests on. An amount leads only to what shows that same amount.
type Link struct {
	Lines *Figure // in the report's currency, and through its entry
	Group string  // the rows of the same report that are in it

	EntryID  domain.ID
	Position *int // of one of its lines

	DocumentKind domain.Kind
	DocumentID   domain.ID
}

func toLine(entry domain.ID, position int) Link { return Link{EntryID: entry, Position: &position} }

// subtotal is a row whose figures add up the rows of a group, and lead to them.
func subtotal(role Role, group string, cells ...Cell) Row {
	for i, cell := range cells {
		if cell.Kind.IsFigure() && cell.Link == (Link{}) {
			cells[i].Link.Group = group
		}
	}
	return rowOf(role, cells...)
}

func toDocument(kind domain.Kind, id domain.ID) Link { return Link{DocumentKind: kind, DocumentID: id} }

func (c Cell) to(link Link) Cell {
	if c.Kind != BlankCell {
		c.Link = link
	}
	return c
}

func textCell[T ~string](text T) Cell { return Cell{Kind: TextCell, Text: string(text)} }
func numberCell(number int64) Cell    { return Cell{Kind: NumberCell, Number: number} }
func moneyCell(money domain.Money) Cell {
	return Cell{Kind: AmountCell, Money: money}
}

func dateCell(date domain.Date) Cell {
	if date == "" {
		return Cell{}
	}
	return Cell{Kind: DateCell, Text: string(date)}
}

func idCell(id domain.ID) Cell {
	if id.IsZero() {
		return Cell{}
	}
	return textCell(id.String())
}

func (r *Report) amount(amount domain.Amount) Cell { return moneyCell(r.Currency.Of(amount)) }

// side is an amount in a column of debits or of credits, where zero is left blank.
func (r *Report) side(amount domain.Amount) Cell {
	if amount == 0 {
		return Cell{}
	}
	return r.amount(amount)
}

// Plain is the cell for a program to read: amounts in major units, ungrouped.
func (c Cell) Plain() string {
	switch c.Kind {
	case AmountCell:
		return c.Money.Major()
	case NumberCell:
		return strconv.FormatInt(c.Number, 10)
	default:
		return c.Text
	}
}

// String is the cell for a person to read.
func (c Cell) String() string {
	switch c.Kind {
	case AmountCell:
		text := c.Money.Major()
		whole, _, _ := strings.Cut(text, ".")
		for at, first := len(whole)-3, strings.Count(whole, "-"); at > first; at -= 3 {
			text = text[:at] + "," + text[at:]
		}
		return text
	case PercentCell:
		return c.Text + "%"
	default:
		return c.Plain()
	}
}

// summed is a long list with a summary that is added up as the list is read,
// so that a report which shows both reads the list once.
type summed[T, Summary any] struct {
	list    Each[T]
	add     func(*Summary, T)
	summary *Summary
}

func (s *summed[T, Summary]) each(yield func(T) error) error {
	var summary Summary
	err := s.list(func(item T) error {
		s.add(&summary, item)
		return yield(item)
	})
	if err == nil {
		s.summary = &summary
	}
	return err
}

func (s *summed[T, Summary]) sum() (summary Summary, _ error) {
	if s.summary == nil {
		if err := s.each(func(T) error { return nil }); err != nil {
			return summary, err
		}
	}
	return *s.summary, nil
}

// rows is a row for each item, and then those that its summary makes.
func (s *summed[T, Summary]) rows(row func(T) Row, last func(Summary) []Row) Each[Row] {
	return func(yield func(Row) error) error {
		if err := s.each(func(item T) error { return yield(row(item)) }); err != nil {
			return err
		}
		return s.summaryRows(last)(yield)
	}
}

func (s *summed[T, Summary]) summaryRows(rows func(Summary) []Row) Each[Row] {
	return func(yield func(Row) error) error {
		summary, err := s.sum()
		if err != nil {
			return err
		}
		return eachOf(rows(summary))(yield)
	}
}

// totalRow has its figures in the last of some columns.
func totalRow(columns int, figures ...Cell) Row {
	cells := append(make([]Cell, columns-len(figures), columns), figures...)
	cells[0] = textCell("Total")
	return rowOf(TotalRow, cells...)
}

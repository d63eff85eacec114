package reports

import (
	"cmp"

	"github.com/contraledger/contra/domain"
)

// item is one line of a financial statement, with a value for each column.
type item struct {
	name, label string
	values      []domain.Amount // its own and its children's
	contra      bool            // its values are taken from its parent's
	lines       Figure          // without what its column gives
	account     domain.ID
	children    []item
}

// lineItem is one column of an item, in Layer's shape.
type lineItem struct {
	Name        string        `json:"name"`
	DisplayName string        `json:"display_name"`
	Value       domain.Amount `json:"value"`
	IsContra    bool          `json:"is_contra" doc:"The value is subtracted in its parent's."`
	AccountID   domain.ID     `json:"account_id,omitzero"`
	LineItems   []lineItem    `json:"line_items"`
}

func (i item) column(at int) lineItem {
	shown := lineItem{i.name, i.label, i.values[at], i.contra, i.account, []lineItem{}}
	for _, child := range i.children {
		shown.LineItems = append(shown.LineItems, child.column(at))
	}
	return shown
}

// group is an item that adds up others.
func group(name, label string, width int, children ...item) item {
	sum := item{name: name, label: label, values: make([]domain.Amount, width)}
	sum.adopt(children...)
	return sum
}

func (i *item) adopt(children ...item) {
	for _, child := range children {
		for at, value := range child.values {
			if child.contra {
				value = -value
			}
			i.values[at] += value
		}
	}
	i.children = append(i.children, children...)
}

// over says which accounts a subtotal adds up, and from which side.
func (i item) over(section Section, side domain.Direction) item {
	i.lines = Figure{Section: section, Reading: netOn(side)}
	return i
}

func (i item) subtracted() item { i.contra = true; return i }

// figures is each posted account's net in each column. A debit is positive.
type figures struct {
	chart *domain.Chart
	width int
	nets  map[domain.ID][]domain.Amount
}

func (f figures) add(account domain.ID, at int, net domain.Amount) {
	if f.nets[account] == nil {
		f.nets[account] = make([]domain.Amount, f.width)
	}
	f.nets[account][at] += net
}

// section groups the top accounts that belong in it, read from one side.
func (f figures) section(name, label string, side domain.Direction, belongs func(domain.Account) bool) item {
	sum := group(name, label, f.width)
	for _, account := range f.chart.Children(domain.ID{}) {
		if belongs(account) {
			sum.adopt(f.account(account, side)...)
		}
	}
	return sum
}

// account is an account's item with those under it, or none if none was posted to.
func (f figures) account(account domain.Account, parentSide domain.Direction) []item {
	own := group(cmp.Or(account.StableName, account.ID.String()), account.Name, f.width)
	own.account = account.ID
	own.contra = account.Normality != parentSide
	own.lines = Figure{AccountID: account.ID, WithChildren: true, Reading: netOn(account.Normality)}
	for at, net := range f.nets[account.ID] {
		own.values[at] = account.Normality.Signed(net)
	}
	for _, child := range f.chart.Children(account.ID) {
		own.adopt(f.account(child, account.Normality)...)
	}
	if f.nets[account.ID] == nil && len(own.children) == 0 {
		return nil
	}
	return []item{own}
}

// statement lays items out as rows. Each column gives its figures their dates, tag and sort.
type statement struct {
	report  *Report
	columns []Figure
	rows    []Row
}

func (s *statement) row(role Role, depth int, label string, i item, sign domain.Amount) {
	row := Row{Role: role, Depth: depth, Cells: []Cell{textCell(label)}}
	for at, value := range i.values {
		lines := s.columns[at]
		lines.AccountID, lines.WithChildren, lines.Section = i.lines.AccountID, i.lines.WithChildren, i.lines.Section
		lines.Reading = i.lines.Reading
		if sign < 0 {
			lines.Reading = lines.Reading.opposite()
		}
		row.Cells = append(row.Cells, s.report.figure(sign*value, lines))
	}
	s.rows = append(s.rows, row)
}

// add shows what is subtracted as negative, so that each total is the sum of the rows above it.
func (s *statement) add(i item, depth int, sign domain.Amount) {
	if i.contra {
		sign = -sign
	}
	if len(i.children) == 0 {
		s.row(DetailRow, depth, i.label, i, sign)
		return
	}
	s.open(i, depth, sign)
	s.row(SubtotalRow, depth, "Total "+i.label, i, sign)
}

// open adds an item's heading and parts, but not its total.
func (s *statement) open(i item, depth int, sign domain.Amount) {
	s.rows = append(s.rows, Row{Role: HeadingRow, Depth: depth, Cells: []Cell{textCell(i.label)}})
	if own, posted := i.own(); posted {
		s.row(DetailRow, depth+1, i.label, own, sign)
	}
	for _, child := range i.children {
		s.add(child, depth+1, sign)
	}
}

// own is what was posted to a parent account itself.
func (i item) own() (own item, posted bool) {
	own = group("", "", len(i.values), i.children...)
	own.lines = Figure{AccountID: i.account, Reading: i.lines.Reading}
	for at := range own.values {
		own.values[at] = i.values[at] - own.values[at]
		posted = posted || own.values[at] != 0
	}
	return own, posted
}

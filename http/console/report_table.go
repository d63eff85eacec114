package console

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/reports"
)

var (
	// secondaryColumns would push a report's figures off the screen, so they wait to be asked for.
	secondaryColumns = map[string][]string{
		"refunds":        {"API", "Kind", "Target", "Processor", "Bank match", "Memo", "Fees refunded"},
		"general-ledger": {"Type", "Reference"},
	}
	// minorColumns are left out on a narrow screen, unless they come first.
	minorColumns = []string{
		"Account", "Kind", "Since", "Sent", "Due", "Days", "Days overdue", "Status", "Method", "Source", "Memo", "Fees",
		"Reduces revenue",
	}
	roleClasses = map[reports.Role]string{
		reports.HeadingRow: "group", reports.SubtotalRow: "subtotal", reports.TotalRow: "total",
	}
	errEnough = errors.New("the page is full")
)

func reportColumn(heading reports.Column, isMinor bool) ui.Column {
	shown := ui.Left(heading.Title)
	if heading.Kind.IsFigure() {
		shown = ui.Right(heading.Title)
	}
	if month, err := time.Parse("2006-01", heading.Title); err == nil {
		shown.Title = month.Format("Jan 2006")
	}
	if isMinor {
		return shown.Minor()
	}
	return shown
}

// groupParameter narrows a report's page to the rows that one of its subtotals counts.
const groupParameter = "group"

// reportView lays a report's tables out on a page.
type reportView struct {
	*ui.Visit
	page   *ui.Page
	report *reports.Report
	group  string // if set, only its rows are shown, under its subtotal
}

// table shows a table's first rows and, unless it stops there, its totals.
func (v reportView) table(source reports.Table, stops bool) (*ui.Table, error) {
	t := &ui.Table{Class: "report", Empty: ui.Empty{Text: "Nothing was posted on these days. Try a longer period."}}
	for i, heading := range source.Columns {
		namesRow := i == 0 || i == 1 && source.Columns[0].Title == "Number"
		t.Columns = append(t.Columns, reportColumn(heading, !namesRow && slices.Contains(minorColumns, heading.Title)))
	}
	err := source.Rows(func(row reports.Row) error {
		if v.group != "" && !slices.Contains(row.Groups, v.group) {
			v.headWithSubtotal(source, row)
			return nil
		}
		if len(t.Rows) >= ui.ShownRows && row.Role != reports.TotalRow {
			t.Foot = "These are the first " + ui.Count(ui.ShownRows, "row") + ". Download the report to see them all."
			if stops {
				return errEnough
			}
			return nil
		}
		cells := make([]ui.Cell, len(row.Cells))
		for i, given := range row.Cells {
			cells[i] = reportCell(given, source.Columns[i].Title).To(v.behind(given.Link))
		}
		t.AddAs(roleClasses[row.Role]+" "+depthClass(row.Depth), cells...)
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return t, err
}

// headWithSubtotal puts a row's name and figures at the top of the page, if it is the subtotal of the group shown.
func (v reportView) headWithSubtotal(source reports.Table, row reports.Row) {
	for i, cell := range row.Cells {
		if cell.Link.Group == v.group {
			v.page.Badges = []ui.Cell{{Text: reportCell(row.Cells[0], source.Columns[0].Title).Text, Tone: ui.Neutral}}
			v.page.Tiles = append(v.page.Tiles, tileOf(source.Columns[i].Title, cell))
		}
	}
}

func tileOf(label string, figure reports.Cell) ui.Tile {
	if figure.Kind == reports.AmountCell {
		return ui.Tile{Label: label, Value: ui.Price(figure.Money)}
	}
	return ui.Tile{Label: label, Value: figure.String()}
}

func wordsAs[T ~string](code string) string { return ui.Words(T(code)) }

var (
	// codedColumns hold our own codes, which a download keeps and a page puts in words.
	// One code can mean two things: CREDIT_BALANCE is both a target and a method.
	codedColumns = map[string]func(string) string{
		"Type": wordsAs[domain.EntryType], "Source": wordsAs[domain.Kind], "API": wordsAs[trade.Origin],
		"Kind":   wordsAs[trade.RefundKind],
		"Status": wordsAs[trade.RefundStatus], "Method": wordsAs[trade.Method], "Group": wordsAs[trade.Method],
		"Target": func(code string) string { return targetName(trade.Target(code)) },
	}
	leadingCode = regexp.MustCompile(`^([A-Z]+(_[A-Z]+)*|[a-z]+(_[a-z]+)+)\b`)
	longID      = regexp.MustCompile(`\b[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{4}`)
)

func reportCell(given reports.Cell, column string) ui.Cell {
	if given.Kind == reports.DateCell {
		return ui.Day(domain.Date(given.Text))
	}
	shown := longID.ReplaceAllString(given.String(), "")
	if column == "Source" {
		shown, _, _ = strings.Cut(shown, " ") // its link says which one
	}
	if inWords, isCoded := codedColumns[column]; isCoded {
		shown = ui.Capitalized(leadingCode.ReplaceAllStringFunc(shown, inWords))
	}
	return ui.Text(shown)
}

// behind is the page of what a report's cell rests on.
func (v reportView) behind(to reports.Link) string {
	switch {
	case to.Lines != nil:
		figure := *to.Lines
		figure.Currency = v.report.Currency
		figure.ThroughEntry = &v.report.ThroughEntry
		return linesAt(figure)
	case to.Group != "":
		return v.Here(groupParameter, to.Group, "run", "yes")
	case !to.DocumentID.IsZero():
		return ui.DocumentAt(to.DocumentKind, to.DocumentID)
	case to.Position != nil:
		return ui.Address("/journal/"+to.EntryID.String(), "line", strconv.Itoa(*to.Position))
	}
	return ui.At("journal", to.EntryID)
}

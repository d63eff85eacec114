package console

import (
	"errors"
	"regexp"
	"slices"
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

// reportTable shows a table's first rows and, unless it stops there, its totals.
func reportTable(source reports.Table, currency domain.Currency, stops bool) (*ui.Table, error) {
	t := &ui.Table{Class: "report", Empty: ui.Empty{Text: "Nothing was posted on these days. Try a longer period."}}
	for i, heading := range source.Columns {
		namesRow := i == 0 || i == 1 && source.Columns[0].Title == "Number"
		t.Columns = append(t.Columns, reportColumn(heading, !namesRow && slices.Contains(minorColumns, heading.Title)))
	}
	err := source.Rows(func(row reports.Row) error {
		if len(t.Rows) >= ui.ShownRows && row.Role != reports.TotalRow {
			t.Foot = "These are the first " + ui.Count(ui.ShownRows,
				"row") + ". Shorten the period, or download them all."
			if stops {
				return errEnough
			}
			return nil
		}
		cells := make([]ui.Cell, len(row.Cells))
		for i, given := range row.Cells {
			cells[i] = reportCell(given, source.Columns[i].Title).To(behind(given.Link, currency))
		}
		t.AddAs(roleClasses[row.Role]+" "+depthClass(row.Depth), cells...)
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return t, err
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
func behind(to reports.Link, currency domain.Currency) string {
	switch {
	case to.IsZero():
		return ""
	case !to.DocumentID.IsZero():
		return ui.DocumentAt(to.DocumentKind, to.DocumentID)
	case !to.EntryID.IsZero():
		return ui.At("journal", to.EntryID)
	case to.Report != "":
		return reportOver(to.Report, to.Dates) + "&currency=" + string(currency)
	}
	var types []string
	for _, kind := range to.Types {
		types = append(types, string(kind))
	}
	children := ""
	if to.WithChildren {
		children = "yes"
	}
	return ui.Address("/lines", "account", ui.IDText(to.AccountID), "children", children, "types",
		strings.Join(types, " "),
		"currency", string(currency),
		"from", string(to.Dates.From), "through", string(to.Dates.Through), "tag_key", to.Tag.Key, "tag_values",
		strings.Join(to.Tag.Values, tagSeparator))
}

package console

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/banks"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/reports"
)

const (
	// readRows is the most rows that a page reads on, unseen, for the sake of their totals.
	readRows = 5000
	// portraitColumns is the most columns that print on upright paper.
	portraitColumns = 7
)

func reportOver(name string, dates db.DateRange) string {
	if definition, _ := reports.Find(name); !slices.Contains(definition.Takes, "end_date") {
		return ui.Address("/reports/"+name, "effective_date", string(dates.Through))
	}
	return ui.Address("/reports/"+name, "start_date", string(dates.From), "end_date", string(dates.Through))
}

func reportList(v *ui.Visit) error {
	var all ui.Choices
	for _, definition := range reports.Definitions() {
		all = append(all, ui.Text(definition.Title).Noted(ui.Sentence(definition.Summary)).
			To(ui.Address("/reports/"+definition.Name)))
	}
	return v.Show(&ui.Page{
		Section: "reports", Title: "Reports", Subtitle: "Each figure leads to the lines behind it.",
		Main: ui.Cards(ui.CardOf("", all)),
	})
}

// monthStart is the first day of the month some months from a date's.
func monthStart(date domain.Date, months int) domain.Date {
	day := date.Start(time.UTC)
	return domain.DateOf(day.AddDate(0, months, 1-day.Day()), time.UTC)
}

type preset struct {
	name          string
	from, through domain.Date
}

// presetsOn lists the usual periods, or the usual days for a position. The first is the default.
func presetsOn(today domain.Date, position bool) []preset {
	month := int(today.Start(time.UTC).Month()) - 1
	start := func(months int) domain.Date { return monthStart(today, -months) }
	end := func(months int) domain.Date { return start(months).AddDays(-1) }
	if position {
		return []preset{
			{"Today", "", today}, {"End of last month", "", end(0)}, {"End of last quarter", "", end(month % 3)},
			{"End of last year", "", end(month)},
		}
	}
	return []preset{
		{"This year", start(month), today}, {"This quarter", start(month % 3), today}, {"This month", start(0), today},
		{"Last month", start(1), end(0)},
		{"Last quarter", start(month%3 + 3), end(month % 3)}, {"Last year", start(month + 12), end(month)},
		{"Twelve months", start(11), today},
	}
}

// reportFilter asks for what a report takes, and gives the page its presets.
func reportFilter(v *ui.Visit, p *ui.Page, definition reports.Definition) (query reports.Query, _ error) {
	f := v.Filter("columns", throughEntry)
	takes := func(name string) bool { return slices.Contains(definition.Takes, name) }
	presets := presetsOn(v.Today(), takes("effective_date"))
	last, label := "end_date", "To"
	if takes("effective_date") {
		label = "As of"
	}
	if takes("start_date") {
		query.StartDate = f.Date(ui.Field{Name: "start_date", Label: "From", Value: string(presets[0].from)})
	}
	through := &query.EndDate
	if !takes(last) {
		last, through = "effective_date", &query.EffectiveDate
	}
	*through = f.Date(ui.Field{Name: last, Label: label, Value: string(v.Today())})
	for _, usual := range presets {
		p.Presets = append(p.Presets, ui.Link{
			Text: usual.name, Href: v.Here("start_date", string(usual.from), last, string(usual.through), "run", ""),
			Current: usual.from == query.StartDate && usual.through == *through &&
				!slices.ContainsFunc(p.Presets, func(l ui.Link) bool { return l.Current }),
		})
	}
	if takes("group_by") {
		query.GroupBy = f.Choose(ui.Field{Name: "group_by", Label: "Columns"}, ui.Option{Text: "Total only"},
			ui.Option{Value: "month", Text: "By month"}, ui.Option{Value: "tag", Text: "By tag"})
		query.TagKey = f.Text(ui.Field{Name: "tag_key", Label: "Tag"})
	}
	if takes("account_id") {
		chart, err := v.Journal.Chart(v.Ctx, v.Book)
		if err != nil {
			return query, err
		}
		options := []ui.Option{{Text: "All accounts"}}
		for _, account := range chart.Accounts() {
			options = append(options, ui.Option{Value: account.ID.String(), Text: account.Name})
		}
		query.AccountID = f.ChooseID(ui.Field{Name: "account_id", Label: "Account", Wide: true}, options...)
	}
	query.Currency = ui.CurrencyField(f)
	p.Filter = f
	if !takes("bank_account_id") {
		return query, nil
	}
	accounts, err := v.Bank.Accounts(v.Ctx, v.Book)
	query.BankAccountID = f.ChooseID(ui.Field{Name: "bank_account_id", Label: "Bank account", Wide: true},
		append([]ui.Option{{Text: "All"}}, banks.BankOptions(accounts)...)...)
	if !query.BankAccountID.IsZero() {
		query.Currency = "" // the account has its own
	}
	return query, err
}

func showReport(v *ui.Visit) error {
	definition, err := reports.Find(v.Echo.Param("name"))
	if err != nil {
		return ui.ErrNoPage
	}
	p := &ui.Page{
		Section: "reports", Trail: []ui.Link{{Text: "Reports", Href: ui.Address("/reports")}}, Title: definition.Title,
	}
	query, err := reportFilter(v, p, definition)
	if err != nil {
		return err
	}
	if !p.Filter.IsValid() {
		return v.Show(p)
	}
	seen, err := lastEntryIn(v.Query)
	if err != nil {
		return err
	}
	if slices.Contains(definition.Takes, throughEntry) {
		query.ThroughEntry = seen
	}
	query.Format = reports.Format(v.Query.Get("format"))
	if query.Format != "" {
		return download(v, definition, query, seen)
	}
	p.Actions = reportActions(v, v.Query.Get(throughEntry))
	err = v.Reports.Read(v.Ctx, v.Book, definition.Name, query, func(report *reports.Report) error {
		view := reportView{v, p, report, v.Query.Get(groupParameter)}
		view.head()
		return view.addTables()
	})
	if refusal := domain.AsRefusal(err); refusal != nil && refusal.Field != "" && refusal.Field != throughEntry {
		p.Filter.Refuse(refusal)
		p.Actions, err = nil, nil
	}
	if err != nil {
		return err
	}
	return v.Show(p)
}

// reportActions keeps downloads to the entries through some number, if one is given.
func reportActions(v *ui.Visit, through string) []ui.Link {
	as := func(format string) string {
		return v.Here("format", format, throughEntry, through, groupParameter, "", "moved", "")
	}
	return []ui.Link{{Text: "Print", Href: "#print"}, {Text: "CSV", Href: as("csv")}, {Text: "XLSX", Href: as("xlsx")}}
}

// download sends a report as its screen had it. One that cannot leave later entries out is shown again instead.
func download(v *ui.Visit, definition reports.Definition, query reports.Query, seen *int64) error {
	return v.Reports.Read(v.Ctx, v.Book, definition.Name, query, func(report *reports.Report) error {
		if seen != nil && *seen != report.ThroughEntry {
			return v.Redirect(v.Here("format", "", throughEntry, "", "moved", "yes"), "")
		}
		return web.SendReport(v.Echo, report)
	})
}

// head says what the report covers, and what can be done with it.
func (v reportView) head() {
	p, report := v.page, v.report
	dates := report.Dates()
	when := ui.Period(dates.From, dates.Through)
	if dates.From == "" && report.EffectiveDate != "" {
		when = "As of " + ui.DayText(dates.Through)
	}
	through := entryText(report.ThroughEntry)
	p.Subtitle = ui.Joined(report.Business, when, string(report.Currency), report.TagNote(), "through entry #"+through)
	p.Actions = reportActions(v.Visit, through)
	p.Alerts = laterEntries(v.Visit, report.ThroughEntry, report.LastEntry)
	if v.Query.Has("moved") {
		p.Alerts = append(p.Alerts, ui.Alert{
			Tone: ui.Waiting, Text: "Nothing was downloaded, since more was posted after you opened this report. " +
				"These are its figures now. If the book is busy, download whatever is the latest:",
			Actions: reportActions(v.Visit, "")[1:],
		})
	}
	if v.group != "" {
		p.Actions = []ui.Link{p.Actions[0], {Text: "The whole report", Href: v.Here(groupParameter, "")}}
		return
	}
	for _, headline := range report.Headlines {
		p.Tiles = append(p.Tiles, tileOf(headline.Label, headline.Cell))
	}
}

func (v reportView) addTables() (err error) {
	p, secondary := v.page, secondaryColumns[v.report.Definition.Name]
	for _, source := range v.report.Tables {
		var rows int64
		if source.AtLeast != nil && !v.Query.Has("run") {
			if rows, err = source.AtLeast(readRows + 1); err != nil {
				return err
			}
		}
		t, err := v.table(source, rows > readRows)
		if err != nil {
			return err
		}
		if v.group != "" && len(t.Rows) == 0 {
			continue
		}
		if len(p.Main) == 0 && secondary != nil && !v.Query.Has("columns") {
			t.Drop(secondary)
			p.Actions = slices.Insert(p.Actions, 0, ui.Link{Text: "All columns", Href: v.Here("columns", "all")})
		}
		if len(t.Columns) > portraitColumns {
			p.Wide, t.Class = true, "report wide"
		}
		p.Main = append(p.Main, ui.CardOf(source.Title, t))
		if len(v.report.Tables) == 1 {
			p.Main[0].Title = ""
		}
		if rows > readRows {
			t.Paging = []ui.Link{{Text: "Add up the totals", Href: v.Here("run", "yes")}}
			break
		}
	}
	if len(p.Main) == 0 {
		p.Main = ui.Cards(ui.CardOf("", ui.Empty{Text: "Nothing is counted here."}))
	}
	return nil
}

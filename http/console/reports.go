package console

import (
	"slices"
	"strconv"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/reports"
)

const (
	// shownRows is the most rows of one table on a page. The downloads have them all.
	shownRows = 500
	// readRows is the most rows that a page reads on, unseen, for the sake of their totals.
	readRows = 5000
	// portraitColumns is the most columns that print on upright paper.
	portraitColumns = 7
)

func reportOver(name string, dates db.DateRange) string {
	if definition, _ := reports.Find(name); !slices.Contains(definition.Takes, "end_date") {
		return address("/reports/"+name, "effective_date", string(dates.Through))
	}
	return address("/reports/"+name, "start_date", string(dates.From), "end_date", string(dates.Through))
}

func reportList(v *visit) error {
	var all choices
	for _, definition := range reports.Definitions() {
		all = append(all, text(definition.Title).noted(sentence(definition.Summary)).
			to(address("/reports/"+definition.Name)))
	}
	return v.show(&page{
		Section: "reports", Title: "Reports", Subtitle: "Each figure leads to the lines behind it.",
		Main: cards(cardOf("", all)),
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
func (v *visit) reportFilter(p *page, definition reports.Definition) (query reports.Query, _ error) {
	f, takes := v.filter("columns"), func(name string) bool { return slices.Contains(definition.Takes, name) }
	presets, last, label := presetsOn(v.today(), takes("effective_date")), "end_date", "To"
	if takes("effective_date") {
		label = "As of"
	}
	if takes("start_date") {
		query.StartDate = f.date(field{Name: "start_date", Label: "From", Value: string(presets[0].from)})
	}
	through := &query.EndDate
	if !takes(last) {
		last, through = "effective_date", &query.EffectiveDate
	}
	*through = f.date(field{Name: last, Label: label, Value: string(v.today())})
	for _, usual := range presets {
		p.Presets = append(p.Presets, link{
			Text: usual.name, Href: v.here("start_date", string(usual.from), last, string(usual.through), "run", ""),
			Current: usual.from == query.StartDate && usual.through == *through &&
				!slices.ContainsFunc(p.Presets, func(l link) bool { return l.Current }),
		})
	}
	if takes("group_by") {
		query.GroupBy = f.choose(field{Name: "group_by", Label: "Columns"}, option{Text: "Total only"},
			option{Value: "month", Text: "By month"}, option{Value: "tag", Text: "By tag"})
		query.TagKey = f.text(field{Name: "tag_key", Label: "Tag"})
	}
	if takes("account_id") {
		chart, err := v.journal.Chart(v.ctx, v.book)
		if err != nil {
			return query, err
		}
		options := []option{{Text: "All accounts"}}
		for _, account := range chart.Accounts() {
			options = append(options, option{Value: account.ID.String(), Text: account.Name})
		}
		query.AccountID = f.chooseID(field{Name: "account_id", Label: "Account", Wide: true}, options...)
	}
	p.Filter, query.Currency = f, f.currency()
	if !takes("bank_account_id") {
		return query, nil
	}
	accounts, err := v.bank.Accounts(v.ctx, v.book)
	query.BankAccountID = f.chooseID(field{Name: "bank_account_id", Label: "Bank account", Wide: true},
		append([]option{{Text: "All"}}, bankOptions(accounts)...)...)
	if !query.BankAccountID.IsZero() {
		query.Currency = "" // the account has its own
	}
	return query, err
}

func showReport(v *visit) error {
	definition, err := reports.Find(v.echo.Param("name"))
	if err != nil {
		return errNoPage
	}
	p := &page{Section: "reports", Trail: []link{{Text: "Reports", Href: address("/reports")}}, Title: definition.Title}
	query, err := v.reportFilter(p, definition)
	if err != nil {
		return err
	}
	if !p.Filter.isValid() {
		return v.show(p)
	}
	query.Format = reports.Format(v.query.Get("format"))
	if query.Format != "" {
		return v.reports.Read(v.ctx, v.book, definition.Name, query, func(report *reports.Report) error {
			return web.SendReport(v.echo, report)
		})
	}
	p.Actions = []link{
		{Text: "Print", Href: "#print"}, {Text: "CSV", Href: v.here("format", "csv")},
		{Text: "XLSX", Href: v.here("format", "xlsx")},
	}
	err = v.runReport(p, definition, query)
	if refusal := domain.AsRefusal(err); refusal != nil && refusal.Field != "" {
		p.Filter.refuse(refusal)
		p.Actions, err = nil, nil
	}
	if err != nil {
		return err
	}
	return v.show(p)
}

// runReport gives a page its report's tables. What would be slow waits to be asked for.
func (v *visit) runReport(p *page, definition reports.Definition, query reports.Query) error {
	asked, run := v.query.Has("run"), v.here("run", "yes")
	long, err := v.reports.IsLongRead(v.ctx, v.book, definition, query)
	if err != nil || long && !asked {
		p.Main = cards(cardOf("", empty{
			"This report takes a moment", "It rests on more than " + count(reports.LongRead, "line") +
				", so it runs when you ask. The downloads work as they are.", link{Text: "Run the report", Href: run},
		}))
		return err
	}
	return v.reports.Read(v.ctx, v.book, definition.Name, query, func(report *reports.Report) error {
		dates := report.Dates()
		when := period(dates.From, dates.Through)
		if dates.From == "" && report.EffectiveDate != "" {
			when = "As of " + dayText(dates.Through)
		}
		p.Subtitle = joined(report.Business, when, string(report.Currency), report.TagNote(),
			"through entry #"+strconv.FormatInt(report.ThroughEntry, 10))
		for _, source := range report.Tables {
			var rows int64
			if source.AtLeast != nil && !asked {
				if rows, err = source.AtLeast(readRows + 1); err != nil {
					return err
				}
			}
			t, err := reportTable(source, report.Currency, rows > readRows)
			if err != nil {
				return err
			}
			if secondary := secondaryColumns[definition.Name]; len(p.Main) == 0 && secondary != nil &&
				!v.query.Has("columns") {
				t.drop(secondary)
				p.Actions = slices.Insert(p.Actions, 0, link{Text: "All columns", Href: v.here("columns", "all")})
			}
			if len(t.Columns) > portraitColumns {
				p.Wide, t.Class = true, "report wide"
			}
			p.Main = append(p.Main, cardOf(source.Title, t))
			if len(report.Tables) == 1 {
				p.Main[0].Title = ""
			}
			if rows > readRows {
				t.Paging = []link{{Text: "Add up the totals", Href: run}}
				break
			}
		}
		return nil
	})
}

package console

import (
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/banks"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/deadlines"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/store"
)

func showOverview(v *ui.Visit) error {
	figures, err := v.Reports.Overview(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	tasks, err := tasks(v)
	if err != nil {
		return err
	}
	lines, err := lineTasks(v, "")
	if err != nil {
		return err
	}
	tasks = slices.Concat(dueTasks(figures.Due), tasks, lines)
	of, months := v.Business.Currency, figures.Months
	latest := months[len(months)-1]
	year := reports.Month{Dates: db.DateRange{From: months[0].Dates.From, Through: v.Today()}}
	var amounts, shares []point
	for _, month := range months {
		year.Sales, year.Refunds = year.Sales+month.Sales, year.Refunds+month.Refunds
		first := month.Dates.From.Start(time.UTC)
		p := point{Label: first.Format("Jan"), Name: first.Format("January 2006")}
		amount, share := p, p
		amount.Value = ui.Price(of.Of(month.Refunds))
		amount.Href = refundLines(month)
		amount.size = decimal.New(int64(month.Refunds), -of.Digits())
		share.size, share.Value, share.Known = shareOf(month)
		share.Href = reportOver("profit-and-loss", month.Dates)
		amounts, shares = append(amounts, amount), append(shares, share)
	}
	_, share, _ := shareOf(year)
	byMonth := chartOf("Refunds by month", true, amounts, func(level decimal.Decimal) string {
		return ui.SymbolOf(of) + compact(level)
	})
	bySales := chartOf("Refunds as a share of sales", false, shares, func(level decimal.Decimal) string {
		return compact(level) + "%"
	})
	p := &ui.Page{
		Section: "overview", Title: "Overview", Subtitle: ui.Joined(v.Business.LegalName, ui.DayText(v.Today())),
		Actions: []ui.Link{v.Action("Issue a refund", ui.Address("/refunds/new")).Primary()},
		Tiles: []ui.Tile{
			{
				Label: "Refunds this month", Value: ui.Price(of.Of(latest.Refunds)),
				Note: "of " + ui.Price(of.Of(latest.Sales)) + " in sales", Href: refundLines(latest),
			},
			{
				Label: "Share of sales", Value: share, Note: "over twelve months",
				Href: reportOver("profit-and-loss", year.Dates) + "&group_by=month",
			},
			{
				Label: "Owed in refunds", Value: ui.Price(of.Of(figures.RefundsOwed)),
				Note: "granted, and not yet sent",
				Href: ui.Address("/owed"),
			},
			{
				Label: "Not yet at the bank", Value: ui.Price(of.Of(netOf(figures.Clearing))),
				Note: "net, in clearing accounts", Href: "#clearing",
			},
		},
		Main: ui.Cards(
			ui.CardOf(byMonth.Title, byMonth).Noted("What they took from revenue, before tax").Halved(),
			ui.CardOf(bySales.Title, bySales).Noted("Of each month's gross sales").Halved(),
			ui.CardOf("Needs a person", taskTable(tasks)).Halved(),
			ui.CardOf("Owed in refunds, by age", agesTable(of, figures.ByAge)).
				Noted("Since the money became owed").Halved(),
			clearingCard(v, figures.Clearing),
		),
	}
	if p.Alerts, err = banks.RestoreAlerts(v); err != nil {
		return err
	}
	if year.Sales == 0 && year.Refunds == 0 {
		p.Main = append(ui.Cards(ui.CardOf("", ui.Empty{
			Title: "No sales or refunds in the last twelve months",
			Text: "They arrive through the API or with contra import. " +
				"To look around a full book first, run contra demo.",
			Next: ui.ReferenceLink,
		})), p.Main[2:]...)
	}
	return v.Show(p)
}

// refundLines is the page of what a month's refunds took from revenue.
func refundLines(month reports.Month) string {
	return linesAt(reports.Figure{Section: reports.Refunds, Dates: month.Dates, Reading: reports.NetDebit})
}

// shareOf is a month's refunds as a percentage of its sales, if it had any.
func shareOf(month reports.Month) (share decimal.Decimal, shown string, known bool) {
	if share, known = month.Share(); !known {
		return share, "No sales", false
	}
	return share, share.StringFixed(1) + "%", true
}

func agesTable(of domain.Currency, ages []reports.Age) *ui.Table {
	t := ui.TableOf(ui.Left("Age"), ui.Right("Owed"))
	t.Class = "list"
	for _, age := range ages {
		t.Add(ui.Text(age.Label).To(ui.Address("/reports/refund-liability", groupParameter, age.Group)),
			ui.Money(of, age.Owed))
	}
	return t
}

func netOf(balances []reports.ClearingBalance) domain.Amount {
	return domain.Sum(balances, func(balance reports.ClearingBalance) domain.Amount { return balance.Net })
}

func clearingCard(v *ui.Visit, balances []reports.ClearingBalance) *ui.Card {
	t := ui.TableOf(ui.Left("Clearing account"), ui.Right("Net, coming in"))
	t.Class = "list"
	for _, balance := range balances {
		lines := reports.Figure{AccountID: balance.Account.ID, Reading: reports.NetDebit}
		t.Add(ui.Text(balance.Account.Name).To(ui.At("open-items", balance.Account.ID)),
			ui.Money(v.Business.Currency, balance.Net).To(linesAt(lines)))
	}
	shown := ui.CardOf("Payments not yet seen at the bank",
		t.OrElse("", "Nothing is on its way to or from the bank.", ui.Link{}))
	shown.ID = "clearing"
	return shown.Noted(ui.Price(v.Business.Currency.Of(netOf(balances))) + " in all. What is going out is negative.")
}

// task is something that waits for a person, or that would if there were any.
type task struct {
	what, why, href string
	count           int64
}

// tasks lists what needs a person now, apart from the bank's lines.
func tasks(v *ui.Visit) ([]task, error) {
	counted := db.Page{CountOnly: true}
	returned, err := v.Refunds.Returned(v.Ctx, v.Book, counted)
	if err != nil {
		return nil, err
	}
	held, err := v.Refunds.Holds(v.Ctx, v.Book,
		refunds.HoldFilter{Statuses: []trade.HoldStatus{trade.HoldOpen}}, counted)
	if err != nil {
		return nil, err
	}
	tasks := []task{
		{"Returned payments", "The refund is owed again", ui.Address("/returned", ui.AddUp, "yes"), returned.Total},
		{"Held refunds", "The money that funded them came back", ui.Address("/holds", ui.AddUp, "yes"), held.Total},
	}
	queues, err := queueTasks(v)
	return append(queues, tasks...), err
}

// lineTasks counts each bank account's unmatched lines: those through a day, or all.
func lineTasks(v *ui.Visit, through domain.Date) (tasks []task, _ error) {
	accounts, err := v.Bank.Accounts(v.Ctx, v.Book)
	if err != nil {
		return nil, err
	}
	for _, account := range accounts {
		filter := store.BankLineFilter{
			BankAccountID: account.ID, Matched: new(false), Dates: db.DateRange{Through: through},
		}
		lines, err := v.Bank.Lines(v.Ctx, v.Book, filter, db.Page{CountOnly: true})
		if err != nil {
			return nil, err
		}
		tasks = append(tasks, task{
			"Bank lines to match", account.Name, ui.At("bank-accounts", account.ID), lines.Total,
		})
	}
	if len(accounts) == 0 {
		tasks = append(tasks, task{"Bank lines to match", "There is no bank account yet", ui.Address("/reconcile"), 0})
	}
	return tasks, nil
}

// dueTasks counts what the report refunds-due lists.
func dueTasks(due deadlines.Count) []task {
	listing := func(group string) string { return ui.Address("/reports/refunds-due", groupParameter, group) }
	overdue, soon := "Past their deadline", "Their deadline is within 30 days"
	if due.AtLeast {
		overdue, soon = overdue+"; the report may list more", soon+"; the report may list more"
	}
	return []task{
		{"Overdue refunds", overdue, listing(reports.Overdue), due.Overdue},
		{"Refunds due soon", soon, listing(reports.DueSoon), due.DueSoon},
	}
}

func taskTable(tasks []task) *ui.Table {
	t := ui.TableOf(ui.Left("What"), ui.Right("Waiting"))
	t.Class = "list"
	for _, c := range tasks {
		state := ui.Cell{Text: "None", Tone: ui.Good}
		if c.count > 0 {
			state = ui.Cell{Text: ui.Digits(c.count), Tone: ui.Waiting}
		}
		t.Add(ui.Text(c.what).To(c.href).Noted(c.why), state)
	}
	return t
}

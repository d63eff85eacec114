package console

import (
	"time"

	"github.com/shopspring/decimal"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/deadlines"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/store"
)

func showOverview(v *visit) error {
	figures, err := v.reports.Overview(v.ctx, v.book)
	if err != nil {
		return err
	}
	tasks, err := v.tasks("")
	if err != nil {
		return err
	}
	tasks = append(dueTasks(figures.Due), tasks...)
	of, months := v.Business.Currency, figures.Months
	latest := months[len(months)-1]
	year := reports.Month{Dates: db.DateRange{From: months[0].Dates.From, Through: v.today()}}
	var amounts, shares []point
	for _, month := range months {
		year.Sales, year.Refunds = year.Sales+month.Sales, year.Refunds+month.Refunds
		first := month.Dates.From.Start(time.UTC)
		p := point{Label: first.Format("Jan"), Name: first.Format("January 2006")}
		amount, share := p, p
		amount.Value = price(of.Of(month.Refunds))
		amount.Href = reportOver("refunds", month.Dates)
		amount.size = decimal.New(int64(month.Refunds), -of.Digits())
		share.size, share.Value, share.Known = shareOf(month)
		share.Href = reportOver("profit-and-loss", month.Dates)
		amounts, shares = append(amounts, amount), append(shares, share)
	}
	_, share, _ := shareOf(year)
	byMonth := chartOf("Refunds by month", true, amounts, func(level decimal.Decimal) string {
		return symbolOf(of) + compact(level)
	})
	bySales := chartOf("Refunds as a share of sales", false, shares, func(level decimal.Decimal) string {
		return compact(level) + "%"
	})
	p := &page{
		Section: "overview", Title: "Overview", Subtitle: joined(v.Business.LegalName, dayText(v.today())),
		Actions: []link{v.action("Issue a refund", address("/refunds/new")).primary()},
		Tiles: []tile{
			{
				Label: "Refunds this month", Value: price(of.Of(latest.Refunds)),
				Note: "of " + price(of.Of(latest.Sales)) + " in sales", Href: reportOver("refunds", latest.Dates),
			},
			{
				Label: "Share of sales", Value: share, Note: "over twelve months",
				Href: reportOver("profit-and-loss", year.Dates) + "&group_by=month",
			},
			{
				Label: "Owed in refunds", Value: price(of.Of(figures.RefundsOwed)), Note: "granted, and not yet sent",
				Href: address("/owed"),
			},
			{
				Label: "Not yet at the bank",
				Value: price(of.Of(domain.Sum(figures.Clearing, func(c reports.ClearingBalance) domain.Amount {
					return c.Net
				}))),
				Note: "net, in clearing accounts", Href: "#clearing",
			},
		},
		Main: cards(
			cardOf(byMonth.Title, byMonth).noted("What they took from revenue, before tax").half(),
			cardOf(bySales.Title, bySales).noted("Of each month's gross sales").half(),
			cardOf("Needs a person", taskTable(tasks)).half(),
			cardOf("Owed in refunds, by age", agesTable(of, figures.ByAge)).noted("Since each was granted").half(),
			v.clearingCard(figures.Clearing),
		),
	}
	if p.Alerts, err = v.restoreAlerts(); err != nil {
		return err
	}
	if year.Sales == 0 && year.Refunds == 0 {
		p.Main = append(cards(cardOf("", empty{"No sales or refunds in the last twelve months",
			"They arrive through the API or with contra import. To look around a full book first, run contra demo.",
			referenceLink})), p.Main[2:]...)
	}
	return v.show(p)
}

// shareOf is a month's refunds as a percentage of its sales, if it had any.
func shareOf(month reports.Month) (share decimal.Decimal, shown string, known bool) {
	if month.Sales <= 0 {
		return share, "No sales", false
	}
	share = decimal.New(int64(month.Refunds), 2).DivRound(decimal.NewFromInt(int64(month.Sales)), 1)
	return share, share.StringFixed(1) + "%", true
}

func agesTable(of domain.Currency, ages []reports.Age) *table {
	t := tableOf(left("Age"), right("Owed"))
	t.Class = "list"
	for _, age := range ages {
		t.add(text(age.Label).to(address("/owed", "from", string(age.Dates.From), "through",
			string(age.Dates.Through))), money(of, age.Owed))
	}
	return t
}

func (v *visit) clearingCard(balances []reports.ClearingBalance) *card {
	t := tableOf(left("Clearing account"), right("Coming in"), right("Going out"))
	t.Class = "list"
	for _, balance := range balances {
		in, out := sides(v.Business.Currency, balance.Net)
		t.add(text(balance.Account.Name).to(at("open-items", balance.Account.ID)), in, out)
	}
	shown := cardOf("Payments not yet seen at the bank",
		t.orElse("", "Nothing is on its way to or from the bank.", link{}))
	shown.ID = "clearing"
	return shown
}

// task is something that waits for a person, or that would if there were any.
type task struct {
	what, why, href string
	count           int64
}

// tasks lists what needs a person: of the bank's lines, those through a day, or all.
func (v *visit) tasks(through domain.Date) ([]task, error) {
	counted := db.Page{Limit: 1, Counted: true}
	returned, err := v.refunds.Returned(v.ctx, v.book, counted)
	if err != nil {
		return nil, err
	}
	held, err := v.refunds.Holds(v.ctx, v.book,
		refunds.HoldFilter{Statuses: []trade.HoldStatus{trade.HoldOpen}}, counted)
	if err != nil {
		return nil, err
	}
	accounts, err := v.bank.Accounts(v.ctx, v.book)
	if err != nil {
		return nil, err
	}
	tasks := []task{
		{"Returned payments", "The refund is owed again", address("/returned"), returned.Total},
		{"Held refunds", "The money that funded them came back", address("/holds"), held.Total},
	}
	for _, account := range accounts {
		filter := store.BankLineFilter{
			BankAccountID: account.ID, Matched: new(false), Dates: db.DateRange{Through: through},
		}
		lines, err := v.bank.Lines(v.ctx, v.book, filter, counted)
		if err != nil {
			return nil, err
		}
		tasks = append(tasks, task{
			"Bank lines to match", account.Name, at("bank-accounts", account.ID), lines.Total,
		})
	}
	if len(accounts) == 0 {
		tasks = append(tasks, task{"Bank lines to match", "There is no bank account yet", address("/reconcile"), 0})
	}
	return tasks, nil
}

// dueTasks counts what the report refunds-due lists.
func dueTasks(due deadlines.Count) []task {
	report := address("/reports/refunds-due")
	overdue, soon := "Past their deadline", "Their deadline is within 30 days"
	if due.AtLeast {
		overdue, soon = overdue+"; the report may list more", soon+"; the report may list more"
	}
	return []task{{"Overdue refunds", overdue, report, due.Overdue}, {"Refunds due soon", soon, report, due.DueSoon}}
}

func taskTable(tasks []task) *table {
	t := tableOf(left("What"), right("Waiting"))
	t.Class = "list"
	for _, c := range tasks {
		state := cell{Text: "None", Tone: good}
		if c.count > 0 {
			state = cell{Text: grouped(decimal.NewFromInt(c.count).String()), Tone: waiting}
		}
		t.add(text(c.what).to(c.href).noted(c.why), state)
	}
	return t
}

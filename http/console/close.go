package console

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/ledger/writer"
)

// closePage shows what is still open through a day. One field holds the day both to check and to close.
func closePage(v *ui.Visit) error {
	closings, err := v.Journal.Closings(v.Ctx, v.Book, db.Page{Limit: ui.PageSize, Descending: true})
	if err != nil {
		return err
	}
	history, err := closingTable(v, closings.Items)
	if err != nil {
		return err
	}
	p := &ui.Page{Section: "close", Title: "Close", Subtitle: "No period is closed yet.", Filter: v.Filter()}
	closed, next := domain.Date(""), monthStart(v.Today(), 0).AddDays(-1)
	if len(closings.Items) > 0 && closings.Items[0].Through != "" {
		closed = closings.Items[0].Through
		next = min(next, monthStart(closed.AddDays(1), 1).AddDays(-1))
		p.Subtitle = "The book is closed through " + ui.DayText(closed) + "."
		p.Actions = []ui.Link{v.Action("Reopen", ui.Address("/reopen"))}
	}
	p.Filter.Submit = "Check"
	if v.Key.Can(domain.ScopeBooks) {
		p.Filter.Others = []ui.Option{{Value: "close", Text: "Close the period"}}
	}
	through := p.Filter.Date(ui.Field{Name: "through", Label: "Close through", Value: string(next), Required: true})
	if through == "" {
		p.Main = ui.Cards(history.Card("Closes so far"))
		return v.Show(p)
	}
	if v.Query.Get(ui.IntentField) == "close" {
		return v.Redirect(ui.Address("/close/confirm", "through", string(through)), "")
	}
	open, err := stillOpen(v, through)
	if err != nil {
		return err
	}
	p.Main = open
	p.Main[0].Note = "None of it stops a close, but it is easier to put right before one."
	if through <= closed {
		p.Alerts = []ui.Alert{{Tone: ui.Neutral, Text: "Those days are already closed."}}
	}
	balance := ui.Link{Text: "Trial balance", Href: reportOver("trial-balance", db.DateRange{Through: through})}
	p.Actions = append(p.Actions, balance)
	p.Side = ui.Cards(history.Card("Closes so far"))
	return v.Show(p)
}

// closeBook asks before it locks the book through the day in its address.
func closeBook(v *ui.Visit) error {
	through, err := domain.ParseDate(v.Query.Get("through"))
	if err != nil {
		return ui.ErrNoPage
	}
	open, err := stillOpen(v, through)
	if err != nil {
		return err
	}
	day := ui.DayText(through)
	f := v.Form("Close through " + day)
	f.Cancel = ui.Address("/close", "through", string(through))
	p := &ui.Page{
		Section: "close", Trail: []ui.Link{{Text: "Close", Href: f.Cancel}},
		Title:    "Close the book through " + day + "?",
		Subtitle: "Nothing new can then be dated on or before that day, and only an admin can reopen it.",
		Main:     open,
	}
	return v.Submit(p, f, "The book is closed through "+day+".", func(request *writer.Request) (string, error) {
		_, err := v.Journal.Close(v.Ctx, request, through)
		return ui.Address("/close"), err
	})
}

// stillOpen keeps what was open on a day apart from the queues, which are known only as they are now.
func stillOpen(v *ui.Visit, through domain.Date) ([]*ui.Card, error) {
	queues, err := tasks(v)
	if err != nil {
		return nil, err
	}
	tasks, err := lineTasks(v, through)
	if err != nil {
		return nil, err
	}
	open, err := v.Reports.StillOpen(v.Ctx, v.Book, through)
	if err != nil {
		return nil, err
	}
	t, of := taskTable(tasks), v.Business.Currency
	for _, position := range open.Banks {
		state := ui.Cell{Text: "Reconciled", Tone: ui.Good}
		if !position.IsReconciled() {
			state = ui.Cell{Text: "Not reconciled", Tone: ui.Waiting}
		}
		if position.Unexplained() != 0 {
			state.Tone = ui.Bad
		}
		account := position.Account
		note := ui.Joined(append([]string{account.Name}, position.WhyNotReconciled()...)...)
		t.Add(ui.Text("The bank's statements").To(ui.At("bank-accounts", account.ID)).Noted(note), state)
	}
	t.Rows = slices.Concat(t.Rows[len(tasks):], t.Rows[:len(tasks)]) // whether it is reconciled comes first
	for _, balance := range open.Clearing {
		lines := reports.Figure{
			AccountID: balance.Account.ID, Dates: db.DateRange{Through: through}, Reading: reports.NetDebit,
		}
		t.Add(ui.Text("Not yet seen at the bank").To(ui.At("open-items", balance.Account.ID)).
			Noted(balance.Account.Name), ui.Money(of, balance.Net).To(linesAt(lines)))
	}
	t.Add(ui.Text("Owed in refunds").To(reportOver("refund-liability", db.DateRange{Through: through})).
		Noted("Granted, and not yet sent"), ui.Money(of, open.RefundsOwed))
	return ui.Cards(ui.CardOf("Still open on "+ui.DayText(through), t),
		ui.CardOf("Waiting today", taskTable(queues)).Noted("Some of it may have arisen after that day.")), nil
}

func closingTable(v *ui.Visit, closings []journal.ClosingDetail) (*ui.Table, error) {
	t := ui.TableOf(ui.Left("Each leads to its trial balance"))
	for _, closing := range closings {
		by, err := byWhom(v, closing.KeyID)
		if err != nil {
			return nil, err
		}
		what := ui.Text("Closed through " + ui.DayText(closing.Through)).
			To(ui.Address("/reports/trial-balance", "effective_date", string(closing.Through),
				throughEntry, entryText(closing.EntryNumber)))
		if closing.Action == domain.Reopened {
			what = ui.Cell{Text: "Reopened", Reason: closing.Reason}
		}
		t.Add(what.Noted(ui.Joined(v.Clock(closing.CreatedAt), by)))
	}
	return t, nil
}

func reopen(v *ui.Visit) error {
	f := v.Form("Reopen")
	f.Style, f.Cancel = "danger", ui.Address("/close")
	reason := f.Text(ui.Field{
		Name: "reason", Label: "Why", Required: true, Wide: true, Focus: true, Limit: domain.MaxMemo,
	})
	from := f.Date(ui.Field{Name: "from", Label: "From", Hint: "Leave it empty to undo the last close."})
	p := &ui.Page{
		Section: "close", Trail: []ui.Link{{Text: "Close", Href: f.Cancel}}, Title: "Reopen the book",
		Subtitle: "Reports of those days may then change. The reason stays on record.",
	}
	return v.Submit(p, f, "The book was reopened.", func(request *writer.Request) (string, error) {
		_, err := v.Journal.Reopen(v.Ctx, request, from, reason)
		return f.Cancel, err
	})
}

package console

import (
	"net/http"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/writer"
)

// closePage shows what is still open through a day, and then locks the book there.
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
	through := p.Filter.Date(ui.Field{Name: "through", Label: "Close through", Value: string(next), Required: true})
	if through == "" {
		p.Main = ui.Cards(history.Card("Closes so far"))
		return v.Show(p)
	}
	f, status := v.Form("Close through "+ui.DayText(through)), http.StatusOK
	f.Action = ui.Address("/close", "through", string(through))
	if f.Sent {
		request, err := f.Request()
		if err == nil {
			_, err = v.Journal.Close(v.Ctx, request, through)
		}
		if err == nil {
			return v.Redirect(ui.Address("/close"), "The book is closed through "+ui.DayText(through)+".")
		}
		if domain.AsRefusal(err) == nil {
			return err
		}
		status, f.Error = http.StatusUnprocessableEntity, ui.Sentence(domain.AsRefusal(err).Message)
	}
	open, err := stillOpen(v, through)
	if err != nil {
		return err
	}
	p.Main = ui.Cards(ui.CardOf("Still open on "+ui.DayText(through), open).
		Noted("None of it stops a close, but it is easier to put right before one."))
	lock := ui.CardOf("Lock the period",
		ui.Prose("Nothing new can be dated in a closed period. A later correction posts on the first open day."), f)
	if through <= closed && !f.Sent {
		lock = ui.CardOf("", ui.Empty{"Up to date", "Those days are already closed.", ui.Link{}})
	}
	balance := ui.Link{Text: "Trial balance", Href: reportOver("trial-balance", db.DateRange{Through: through})}
	if !v.Key.Can(domain.ScopeBooks) {
		lock = nil
	}
	p.Actions, p.Side = append(p.Actions, balance), ui.Cards(lock, history.Card("Closes so far"))
	return v.Render(status, p)
}

func stillOpen(v *ui.Visit, through domain.Date) (*ui.Table, error) {
	tasks, err := tasks(v, through)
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
		t.Add(ui.Text("Not yet seen at the bank").To(ui.At("open-items",
			balance.Account.ID)).Noted(balance.Account.Name),
			ui.Money(of, balance.Net))
	}
	t.Add(ui.Text("Owed in refunds").To(reportOver("refund-liability", db.DateRange{Through: through})).
		Noted("Granted, and not yet sent"), ui.Money(of, open.RefundsOwed))
	return t, nil
}

func closingTable(v *ui.Visit, closings []journal.ClosingDetail) (*ui.Table, error) {
	t, names := ui.TableOf(ui.Left("Each leads to its trial balance")), keyNames{}
	for _, closing := range closings {
		by, err := names.by(v, closing.KeyID)
		if err != nil {
			return nil, err
		}
		what := ui.Text("Closed through " + ui.DayText(closing.Through)).
			To(reportOver("trial-balance", db.DateRange{Through: closing.Through}))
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

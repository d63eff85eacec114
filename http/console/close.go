package console

import (
	"net/http"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/writer"
)

// closePage shows what is still open through a day, and then locks the book there.
func closePage(v *visit) error {
	closings, err := v.journal.Closings(v.ctx, v.book, db.Page{Limit: pageSize, Descending: true})
	if err != nil {
		return err
	}
	history, err := v.closingTable(closings.Items)
	if err != nil {
		return err
	}
	p := &page{Section: "close", Title: "Close", Subtitle: "No period is closed yet.", Filter: v.filter()}
	closed, next := domain.Date(""), monthStart(v.today(), 0).AddDays(-1)
	if len(closings.Items) > 0 && closings.Items[0].Through != "" {
		closed = closings.Items[0].Through
		next = min(next, monthStart(closed.AddDays(1), 1).AddDays(-1))
		p.Subtitle = "The book is closed through " + dayText(closed) + "."
		p.Actions = []link{v.action("Reopen", address("/reopen"))}
	}
	p.Filter.Submit = "Check"
	through := p.Filter.date(field{Name: "through", Label: "Close through", Value: string(next), Required: true})
	if through == "" {
		p.Main = cards(history.card("Closes so far"))
		return v.show(p)
	}
	f, status := v.form("Close through "+dayText(through)), http.StatusOK
	f.Action = address("/close", "through", string(through))
	if f.sent {
		request, err := f.request()
		if err == nil {
			_, err = v.journal.Close(v.ctx, request, through)
		}
		if err == nil {
			return v.redirect(address("/close"), "The book is closed through "+dayText(through)+".")
		}
		if domain.AsRefusal(err) == nil {
			return err
		}
		status, f.Error = http.StatusUnprocessableEntity, sentence(domain.AsRefusal(err).Message)
	}
	open, err := v.stillOpen(through)
	if err != nil {
		return err
	}
	p.Main = cards(cardOf("Still open on "+dayText(through), open).
		noted("None of it stops a close, but it is easier to put right before one."))
	lock := cardOf("Lock the period",
		prose("Nothing new can be dated in a closed period. A later correction posts on the first open day."), f)
	if through <= closed && !f.sent {
		lock = cardOf("", empty{"Up to date", "Those days are already closed.", link{}})
	}
	balance := link{Text: "Trial balance", Href: reportOver("trial-balance", db.DateRange{Through: through})}
	if !v.Key.Can(domain.ScopeBooks) {
		lock = nil
	}
	p.Actions, p.Side = append(p.Actions, balance), cards(lock, history.card("Closes so far"))
	return v.render(status, p)
}

func (v *visit) stillOpen(through domain.Date) (*table, error) {
	tasks, err := v.tasks(through)
	if err != nil {
		return nil, err
	}
	open, err := v.reports.StillOpen(v.ctx, v.book, through)
	if err != nil {
		return nil, err
	}
	t, of := taskTable(tasks), v.Business.Currency
	for _, position := range open.Banks {
		state := cell{Text: "Reconciled", Tone: good}
		if !position.IsReconciled() {
			state = cell{Text: "Not reconciled", Tone: waiting}
		}
		if position.Unexplained() != 0 {
			state.Tone = bad
		}
		account := position.Account
		note := joined(append([]string{account.Name}, position.WhyNotReconciled()...)...)
		t.add(text("The bank's statements").to(at("bank-accounts", account.ID)).noted(note), state)
	}
	t.Rows = slices.Concat(t.Rows[len(tasks):], t.Rows[:len(tasks)]) // whether it is reconciled comes first
	for _, balance := range open.Clearing {
		t.add(text("Not yet seen at the bank").to(at("open-items", balance.Account.ID)).noted(balance.Account.Name),
			money(of, balance.Net))
	}
	t.add(text("Owed in refunds").to(reportOver("refund-liability", db.DateRange{Through: through})).
		noted("Granted, and not yet sent"), money(of, open.RefundsOwed))
	return t, nil
}

func (v *visit) closingTable(closings []journal.ClosingDetail) (*table, error) {
	t, names := tableOf(left("Each leads to its trial balance")), keyNames{}
	for _, closing := range closings {
		by, err := names.by(v, closing.KeyID)
		if err != nil {
			return nil, err
		}
		what := text("Closed through " + dayText(closing.Through)).
			to(reportOver("trial-balance", db.DateRange{Through: closing.Through}))
		if closing.Action == domain.Reopened {
			what = cell{Text: "Reopened", Reason: closing.Reason}
		}
		t.add(what.noted(joined(v.clock(closing.CreatedAt), by)))
	}
	return t, nil
}

func reopen(v *visit) error {
	f := v.form("Reopen")
	f.Style, f.Cancel = "danger", address("/close")
	reason := f.text(field{
		Name: "reason", Label: "Why", Required: true, Wide: true, Focus: true, Limit: domain.MaxMemo,
	})
	from := f.date(field{Name: "from", Label: "From", Hint: "Leave it empty to undo the last close."})
	p := &page{
		Section: "close", Trail: []link{{Text: "Close", Href: f.Cancel}}, Title: "Reopen the book",
		Subtitle: "Reports of those days may then change. The reason stays on record.",
	}
	return v.submit(p, f, "The book was reopened.", func(request *writer.Request) (string, error) {
		_, err := v.journal.Reopen(v.ctx, request, from, reason)
		return f.Cancel, err
	})
}

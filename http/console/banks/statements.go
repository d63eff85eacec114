package banks

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/writer"
)

func statementList(v *ui.Visit) error {
	p, account, err := bankPage(v, "/statements")
	if err != nil {
		return err
	}
	found, err := v.Bank.Statements(v.Ctx, v.Book, account.ID, v.Paging())
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("File"), ui.Left("Uploaded").Minor(), ui.Right("New lines"),
		ui.Right("Already there").Minor(), ui.Right("Closing balance").Minor(), ui.Right(""))
	for _, file := range found.Items {
		state, closing := ui.Badge(file.Status), ui.Cell{}
		if file.Status == banking.ImportPublished {
			own := ui.At("statements", file.ID)
			state = ui.Cell{Links: []ui.Link{
				ui.Link{Text: "Skipped lines", Href: own + "/skipped"}.When(file.Skipped > 0),
				v.Action("Withdraw", own+"/withdraw"),
			}}
		}
		if file.ClosingDate != "" {
			closing = ui.Money(file.Currency, file.ClosingBalance)
		}
		t.Add(ui.Text(cmp.Or(file.FileName, file.Format)).Noted(ui.Period(file.FirstDate, file.LastDate)),
			v.DayOf(file.CreatedAt), ui.Text(ui.Digits(file.Imported)), ui.Text(ui.Digits(file.Skipped)), closing,
			state)
	}
	t.OrElse("No statement yet", "Export one from your bank, in any form it offers.",
		v.Action("Upload a statement", ui.At("bank-accounts", account.ID)+"/upload"))
	p.Main = ui.Cards(ui.CardOf("", ui.Paged(v, t, found)))
	return v.Show(p)
}

func withdrawStatement(v *ui.Visit) error {
	file, err := ui.Find(v, v.Bank.Statement)
	if err != nil {
		return err
	}
	f := v.Form("Withdraw statement")
	f.Style, f.Cancel = "danger", ui.At("bank-accounts", file.BankAccountID)+"/statements"
	p := &ui.Page{
		Section: "reconcile", Trail: []ui.Link{{Text: "Statements", Href: f.Cancel}},
		Title:    "Withdraw " + cmp.Or(file.FileName, "a statement"),
		Subtitle: "Its lines go, except those that another statement also has.",
	}
	matched, err := v.Bank.MatchedOnlyIn(v.Ctx, v.Book, file.ID)
	if err != nil {
		return err
	}
	withdraw := v.Bank.Withdraw
	if matched > 0 {
		withdraw = v.Bank.UndoAndWithdraw
		f.Ticked(ui.Field{
			Name: "undo", Label: "Undo the matches and bookings of " + ui.Count(matched, "line"), Required: true,
			Hint: "What they posted is reversed, and their items wait for the bank again.",
		})
	}
	return v.Submit(p, f, "The statement was withdrawn.", ui.Act(v, withdraw, file.ID, f.Cancel))
}

func skippedLines(v *ui.Visit) error {
	file, err := ui.Find(v, v.Bank.Statement)
	if err != nil {
		return err
	}
	paging := v.Paging()
	paging.Descending = false
	found, err := v.Bank.Skipped(v.Ctx, v.Book, file.ID, paging)
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Skipped line"), ui.Left("Taken for").Minor(), ui.Right("Amount"), ui.Right(""))
	for _, line := range found.Items {
		var choice ui.Cell
		if !line.ForcedLineID.IsZero() {
			choice = ui.Text("Forced in").To(ui.At("bank-lines", line.ForcedLineID))
		} else if v.Key.Can(domain.ScopeReconcile) && file.Status == banking.ImportPublished {
			choice.Button = v.Button("Force in", ui.At("statements", file.ID)+"/force", "skipped", line.ID.String())
		}
		t.Add(ui.Text(ui.BankLineName(line.BankTransaction)).Noted(ui.Joined(ui.DayText(line.Date), line.Reference)),
			ui.Text("An earlier line").To(ui.At("bank-lines", line.LineID)), ui.Money(file.Currency, line.Amount),
			choice)
	}
	t.OrElse("No line was skipped", "", ui.Link{})
	return v.Show(&ui.Page{
		Section: "reconcile", Title: "Skipped in " + cmp.Or(file.FileName, "a statement"),
		Trail:    []ui.Link{{Text: "Statements", Href: ui.At("bank-accounts", file.BankAccountID) + "/statements"}},
		Subtitle: "Each looked like a line that was already imported. Force one in if the money moved a second time.",
		Main:     ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	})
}

func forceLine(v *ui.Visit) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	skipped, err := ui.ParseIDs("skipped", []string{v.Posted.Get("skipped")})
	if err != nil {
		return err
	}
	return v.Press("The line was added to those to match.", func(request *writer.Request) (string, error) {
		_, err := v.Bank.Force(v.Ctx, request, id, skipped)
		return ui.At("statements", id) + "/skipped", err
	})
}

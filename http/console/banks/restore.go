package banks

import (
	"maps"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/writer"
)

// RestoreAlerts says that the book was restored, until an admin has confirmed it.
func RestoreAlerts(v *ui.Visit) ([]ui.Alert, error) {
	restored, err := v.Bank.IsRestored(v.Ctx, v.Book)
	if err != nil || !restored {
		return nil, err
	}
	return []ui.Alert{{
		Tone: ui.Bad,
		Text: "This book was restored from a backup, so payments that seem to wait may already have been sent. " +
			"It makes no ACH file or cheque run until an admin says which.",
		Actions: []ui.Link{v.Action("Review the payments", ui.Address("/restore"))},
	}}, nil
}

func confirmRestore(v *ui.Visit) error {
	const mostTicks = 5000 // a form has at most 10,000 fields
	restore, err := v.Bank.Restore(v.Ctx, v.Book, mostTicks)
	if err != nil {
		return err
	}
	p := &ui.Page{Section: "ach", Trail: achTrail, Title: "Confirm the restore"}
	f := v.Form("Confirm the restore")
	switch {
	case !restore.IsRestored && !f.Sent:
		p.Main = ui.Cards(ui.CardOf("", ui.Empty{Text: "This book has no restore to confirm."}))
		return v.Show(p)
	case restore.WaitingCount > mostTicks:
		p.Main = ui.Cards(ui.CardOf("", ui.Empty{
			Title: "Too many payments to tick",
			Text:  ui.Count(restore.WaitingCount, "payment") + " are waiting. Confirm through the API.",
			Next:  ui.ReferenceLink,
		}))
		return v.Show(p)
	}
	ticked := map[domain.ID]bool{}
	for _, text := range v.Posted["already_sent"] {
		id, err := domain.ParseID(text)
		if err != nil {
			return domain.Within("already_sent", err)
		}
		ticked[id] = true
	}
	f.Cancel = ui.Address("/ach")
	f.Table = ui.TableOf(ui.Left(""), ui.Left("Paid to"), ui.Left("Made").Minor(), ui.Right("Amount")).
		OrElse("", "No ACH payment or cheque is waiting.", ui.Link{})
	f.Table.Class = "ticks"
	for _, payment := range restore.Waiting {
		payee := ui.Text(payment.Payee()).To(ui.At("refunds", payment.RefundID)).Noted(payment.Reference())
		tick := &ui.Option{
			Name: "already_sent", Value: payment.ID.String(), Text: payee.Text, Ticked: ticked[payment.ID],
		}
		f.Table.Add(ui.Cell{Tick: tick}, payee, v.DayOf(payment.CreatedAt), ui.Money(payment.Currency, payment.Amount))
	}
	f.Ticked(ui.Field{Name: "compared", Label: "None of the unticked payments has been sent", Required: true})
	p.Subtitle = "Tick each payment that was in a file sent after the backup. The next file pays the others."
	alreadySent := slices.Collect(maps.Keys(ticked))
	return v.Submit(p, f, "The restore was confirmed.", func(request *writer.Request) (string, error) {
		_, err := v.Bank.ConfirmRestore(v.Ctx, request, alreadySent)
		return f.Cancel, err
	})
}

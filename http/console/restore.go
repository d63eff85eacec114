package console

import (
	"maps"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/writer"
)

// restoreAlerts says that the book was restored, until an admin has confirmed it.
func (v *visit) restoreAlerts() ([]alert, error) {
	restored, err := v.bank.IsRestored(v.ctx, v.book)
	if err != nil || !restored {
		return nil, err
	}
	return []alert{{
		Tone: bad,
		Text: "This book was restored from a backup, so payments that seem to wait may already have been sent. " +
			"It makes no ACH file or cheque run until an admin says which.",
		Actions: []link{v.action("Review the payments", address("/restore"))},
	}}, nil
}

func confirmRestore(v *visit) error {
	const mostTicks = 5000 // a form has at most 10,000 fields
	restore, err := v.bank.Restore(v.ctx, v.book, mostTicks)
	if err != nil {
		return err
	}
	p := &page{Section: "ach", Trail: achTrail, Title: "Confirm the restore"}
	f := v.form("Confirm the restore")
	switch {
	case !restore.IsRestored && !f.sent:
		p.Main = cards(cardOf("", empty{Text: "This book has no restore to confirm."}))
		return v.show(p)
	case restore.WaitingCount > mostTicks:
		p.Main = cards(cardOf("", empty{"Too many payments to tick",
			count(restore.WaitingCount, "payment") + " are waiting. Confirm through the API.", referenceLink}))
		return v.show(p)
	}
	ticked := map[domain.ID]bool{}
	for _, text := range v.posted["already_sent"] {
		id, err := domain.ParseID(text)
		if err != nil {
			return domain.Within("already_sent", err)
		}
		ticked[id] = true
	}
	f.Cancel = address("/ach")
	f.Table = tableOf(left(""), left("Paid to"), left("Made").minor(), right("Amount")).
		orElse("", "No ACH payment or cheque is waiting.", link{})
	f.Table.Class = "ticks"
	for _, payment := range restore.Waiting {
		payee := text(payment.Payee()).to(at("refunds", payment.RefundID)).noted(payment.Reference())
		tick := &option{Name: "already_sent", Value: payment.ID.String(), Text: payee.Text, Ticked: ticked[payment.ID]}
		f.Table.add(cell{Tick: tick}, payee, v.dayOf(payment.CreatedAt), money(payment.Currency, payment.Amount))
	}
	f.ticked(field{Name: "compared", Label: "None of the unticked payments has been sent", Required: true})
	p.Subtitle = "Tick each payment that was in a file sent after the backup. The next file pays the others."
	alreadySent := slices.Collect(maps.Keys(ticked))
	return v.submit(p, f, "The restore was confirmed.", func(request *writer.Request) (string, error) {
		_, err := v.bank.ConfirmRestore(v.ctx, request, alreadySent)
		return f.Cancel, err
	})
}

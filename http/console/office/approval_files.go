package office

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
)

// filePayment is a row of an ACH file or of a cheque run.
type filePayment struct {
	refund, source domain.ID
	amount         domain.Amount
}

// fileCards shows an approver whom an ACH file or a cheque run pays, and where.
func fileCards(v *ui.Visit, id domain.ID) ([]*ui.Card, error) {
	page := ui.At("ach", id)
	file, err := v.Bank.ACHFiles().One(v.Ctx, v.Book, id)
	if domain.Refused(err, domain.CodeNotFound) {
		page = ui.At("cheque-runs", id)
		file, err = v.Bank.ChequeRuns().One(v.Ctx, v.Book, id)
	}
	if err != nil {
		return nil, err
	}
	t, err := payeeTable(v, file)
	if err != nil {
		return nil, err
	}
	payees := ui.CardOf("Whom the "+file.Format.Noun()+" pays", t).With(ui.Link{Text: "Open it", Href: page})
	if file.PositivePay == nil {
		return ui.Cards(payees), nil
	}
	return ui.Cards(payees, otherChequesCard(file.PaymentFile), layoutCard(file.PositivePay.Layout)), nil
}

// payeeTable lists a file's largest payments first, since a page may not have room for them all.
func payeeTable(v *ui.Visit, file bank.FileDetail) (*ui.Table, error) {
	var payments []filePayment
	for _, entry := range file.Entries {
		payments = append(payments, filePayment{entry.RefundID, entry.SourceID, entry.Amount})
	}
	for _, c := range file.Cheques {
		payments = append(payments, filePayment{c.Payment.RefundID, c.Payment.SourceID, c.Payment.Amount})
	}
	slices.SortStableFunc(payments, func(a, b filePayment) int { return cmp.Compare(b.amount, a.amount) })
	t := ui.TableOf(ui.Left("Goes to"), ui.Right("Amount"))
	if len(payments) > ui.ShownRows {
		t.Foot = "These are the largest " + ui.Digits(ui.ShownRows) + " of " + ui.Count(len(payments), "payment") + "."
		payments = payments[:ui.ShownRows]
	}
	sources, err := v.Bank.SourcesByID(v.Ctx, v.Book,
		domain.IDsOf(payments, func(p filePayment) domain.ID { return p.source })...)
	for _, payment := range payments {
		where := "Refund " + ui.ShortID(payment.refund)
		if source := sources[payment.source]; source != nil {
			where = sourceText(*source)
		}
		t.Add(ui.Text(where).To(ui.At("refunds", payment.refund)), ui.Money(file.Currency, payment.amount))
	}
	return t.OrElse("", "It has no payment.", ui.Link{}), err
}

// otherChequesCard lists every row of a run's positive pay file that is not one of its own cheques.
func otherChequesCard(run banking.PaymentFile) *ui.Card {
	t := ui.TableOf(ui.Left("Payee"), ui.Left("The bank is to"), ui.Right("Amount"))
	for _, c := range run.PositivePay.Others {
		verb := "Pay it"
		if c.IsVoid {
			verb = "Refuse it"
		}
		t.Add(ui.Text(cmp.Or(c.Payee, "No name")).Noted(ui.Joined(fmt.Sprint("No. ", c.Number), ui.DayText(c.Date))),
			ui.Text(verb).Noted("Written as "+run.PositivePay.Layout.StatusOf(c)), ui.Money(run.Currency, c.Amount))
	}
	return t.Card("Handwritten and stopped cheques in its positive pay file")
}

// layoutCard shows the settings that decide how a bank reads the positive pay file.
func layoutCard(layout cheque.Layout) *ui.Card {
	return ui.CardOf("How positive pay is written", ui.Facts{
		{Label: "Columns", Value: ui.Text(strings.Join(domain.Names(layout.Columns...), ", "))},
		{Label: "Status to pay", Value: ui.Text(layout.IssueCode)},
		{Label: "Status to refuse", Value: ui.Text(layout.VoidCode)},
	})
}

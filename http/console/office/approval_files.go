package office

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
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
	if file.Format == banking.FormatACH {
		return ui.Cards(payees), nil
	}
	byHand, err := handwrittenCard(v, file.BankAccountID)
	return ui.Cards(payees, byHand), err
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

// handwrittenCard lists the outstanding cheques that no run wrote, and so no approver has seen.
func handwrittenCard(v *ui.Visit, account domain.ID) (*ui.Card, error) {
	filter := bank.ChequeFilter{Status: banking.ChequeOutstanding, BankAccountID: account, ByHand: true}
	found, err := v.Bank.Cheques(v.Ctx, v.Book, filter, db.Page{Limit: ui.ShownRows, Descending: true})
	t := ui.TableOf(ui.Left("Payee"), ui.Right("Amount"))
	for _, c := range found.Items {
		t.Add(ui.Text(cmp.Or(c.Payee, "No name")).To(ui.At("refunds", c.Payment.RefundID)).
			Noted(ui.Joined("No. "+c.Payment.ChequeNumber, ui.DayText(c.Date))),
			ui.Money(c.Payment.Currency, c.Payment.Amount))
	}
	if found.More {
		t.Foot = "These are the latest " + ui.Count(ui.ShownRows, "cheque") + "."
	}
	return t.Card("Handwritten cheques, which positive pay tells the bank to honour"), err
}

package console

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

func paymentName(payment trade.InvoicePayment) string {
	return "Payment " + cmp.Or(payment.ReferenceNumber, payment.ExternalID, ui.ShortID(payment.ID))
}

// chargebackAction leads to the return of a payment: of one invoice's part, or with no id, of any.
func chargebackAction(v *ui.Visit, text string, payment trade.InvoicePayment, invoice domain.ID) ui.Link {
	return v.Action(text, ui.Address("/payments/"+payment.ID.String()+"/return", "invoice", ui.IDText(invoice))).
		When(payment.Returnable(invoice) > 0 && payment.Method != trade.MethodStoreCredit)
}

// showPayment shows money that a customer paid.
func showPayment(v *ui.Visit) error {
	payment, err := ui.Find(v, v.Sales.Payment)
	if domain.Refused(err, domain.CodeNotFound) && !payment.DeletedAt.IsZero() {
		return v.Redirect(ui.Address("/journal", "source", payment.ID.String()),
			"That payment was deleted. These are its entries.")
	}
	if err != nil {
		return err
	}
	returns, err := v.Sales.Returns(v.Ctx, v.Book, sales.ReturnFilter{PaymentID: payment.ID}, v.Paging())
	if err != nil {
		return err
	}
	entries, err := v.Journal.EntriesOf(v.Ctx, v.Book, payment.ID)
	if err != nil {
		return err
	}
	payer, err := v.Sales.Customer(v.Ctx, v.Book, payment.CustomerID)
	if err != nil {
		return err
	}
	events, err := timeline{objects: []domain.ID{payment.ID}}.card(v)
	if err != nil {
		return err
	}
	of, customer := payment.Currency, payer.Customer
	applied := ui.TableOf(ui.Left("Invoice"), ui.Right("Refunded"), ui.Right("Came back"), ui.Right("Amount"),
		ui.Right(""))
	for _, application := range payment.Applications {
		invoice, err := v.Sales.Invoice(v.Ctx, v.Book, application.InvoiceID)
		if err != nil {
			return err
		}
		actions := []ui.Link{
			v.Action("Write off", ui.At("invoices", invoice.ID)+"/write-off").
				When(application.Returned > 0 && invoice.Outstanding() > 0),
			chargebackAction(v, "Chargeback", payment.InvoicePayment, invoice.ID).When(len(payment.Applications) > 1),
		}
		applied.Add(invoiceCell(invoice.Invoice), ui.MoneyIfAny(of, application.Refunded),
			ui.MoneyIfAny(of, application.Returned), ui.Money(of, application.Amount), ui.Cell{Links: actions})
	}
	if payment.Unapplied {
		applied.Add(ui.Text("None: it became store credit"), ui.MoneyIfAny(of, payment.Refunded),
			ui.MoneyIfAny(of, payment.Returned), ui.Money(of, payment.Amount))
	}
	cameBack := ui.TableOf(ui.Left("Reason"), ui.Left("Date").Minor(), ui.Right("Fee").Minor(), ui.Right("Amount"),
		ui.Right(""))
	for _, back := range returns.Items {
		reason := ui.Text(ui.Words(back.Reason)).To(ui.Address("/journal", "source", back.ID.String())).Noted(back.Memo)
		won := v.Action("Won back", ui.At("returns", back.ID)+"/reverse")
		outcome := ui.Cell{Links: []ui.Link{won}}
		switch {
		case back.IsReversed():
			outcome = ui.Cell{Text: "Won", Tone: ui.Good}
			reason.Note = ui.Joined("Won back on "+v.DayOf(back.ReversedAt).Text, feeOutcome(back.PaymentReturn))
		case back.Due > 0:
			reason.Note = ui.Price(of.Of(back.Due)) + " of it is due from the customer"
			outcome.Links = append(outcome.Links, v.Action("Repaid", ui.At("returns", back.ID)+"/repayment"),
				v.Action("Set off", ui.At("returns", back.ID)+"/set-off"))
		case back.PaidTwice > 0:
			reason.Note = ui.Price(of.Of(back.PaidTwice)) + " of it had already been refunded"
		}
		cameBack.Add(reason, v.DayOf(back.ReturnedAt), ui.MoneyIfAny(of, back.Fee), ui.Money(of, back.Amount), outcome)
	}
	return v.Show(&ui.Page{
		Section: "invoices", Trail: customerTrail(customer), Title: paymentName(payment.InvoicePayment),
		Subtitle: ui.Joined(ui.Price(of.Of(payment.Amount)), ui.Words(payment.Method), v.DayOf(payment.PaidAt).Text),
		Actions: []ui.Link{
			v.Action("Delete", ui.At("payments", payment.ID)+"/delete").When(payment.AllReturned() == 0),
			chargebackAction(v, "Record a chargeback", payment.InvoicePayment, domain.ID{}),
		},
		Main: ui.Cards(ui.CardOf("What it paid", applied),
			ui.Paged(v, cameBack, returns).Card("Chargebacks and bounces"),
			ui.CardOf("Entries", ui.EntriesTable(entries, true))),
		Side: ui.Cards(events, ui.CardOf("Details", append(ui.Facts{
			{Label: "Customer", Value: customerCell(customer)}, {Label: "Processor", Value: ui.Text(payment.Processor)},
			{Label: "Fees", Value: ui.MoneyIfAny(of, payment.Fees())},
		}, notesOf(payment.Notes, payment.ID, payment.ExternalID)...))),
	})
}

func returnPayment(v *ui.Visit) error {
	payment, err := ui.Find(v, v.Sales.Payment)
	if err != nil {
		return err
	}
	f := v.Form("Record it")
	usual := trade.Bounced
	f.Previews, f.Cancel = true, ui.At("payments", payment.ID)
	if payment.Method == trade.MethodCard {
		usual = trade.Chargeback
	}
	var invoice store.InvoiceDetail
	if v.Query.Has("invoice") {
		id, _ := domain.ParseID(v.Query.Get("invoice")) // anything else is not found
		if invoice, err = v.Sales.Invoice(v.Ctx, v.Book, id); err != nil {
			return err
		}
	}
	order := trade.ReturnOrder{
		Amount:    f.UpTo(payment.Currency.Of(payment.Returnable(invoice.ID)), "can come back"),
		InvoiceID: invoice.ID, ReturnedAt: f.Instant(),
		Reason: ui.Pick(f, "reason", "Reason", usual),
		Fee:    f.Add(ui.Field{Name: "fee", Label: "Fee"}).Amount(payment.Currency), Notes: f.Notes(),
	}
	p := &ui.Page{
		Section: "invoices",
		Trail: append(slices.Clone(invoicesTrail),
			ui.Link{Text: paymentName(payment.InvoicePayment), Href: f.Cancel}),
		Title:    "Record a chargeback or a bounce",
		Subtitle: "The invoice is owed again, and a refund that this payment funded goes on hold.",
	}
	switch {
	case !invoice.ID.IsZero():
		p.Subtitle = "Invoice " + ui.InvoiceName(invoice.Invoice) + " is owed again, and a refund of it goes on hold."
	case len(payment.Applications) > 1:
		p.Subtitle = "It falls on the payment's last invoices first. For one invoice, use that invoice's Chargeback."
	case payment.Unapplied:
		p.Subtitle = "The customer's store credit is taken back, and what is missing of it is due from them."
	}
	return v.Submit(p, f, "The payment's return was recorded.", func(request *writer.Request) (string, error) {
		_, err := v.Sales.ReturnPayment(v.Ctx, request, payment.ID, order)
		return f.Cancel, err
	})
}

// receiveRepayment records a payment with no invoice, and goes on to set its credit off against a return.
func receiveRepayment(v *ui.Visit) error {
	back, err := ui.Find(v, v.Sales.Return)
	if err != nil {
		return err
	}
	f := v.Form("Record payment")
	f.Cancel = ui.At("payments", back.PaymentID)
	order := receiptFields(f, back.Currency.Of(back.Due))
	order.Customer = domain.Ref{ID: back.CustomerID}
	order.Currency = back.Currency
	p := &ui.Page{
		Section: "invoices", Trail: invoicesTrail, Title: "Record a repayment",
		Subtitle: "It becomes the customer's store credit, which you then set off against what is due.",
	}
	return v.Submit(p, f, "The payment was recorded.", func(request *writer.Request) (string, error) {
		_, err := v.Sales.Receive(v.Ctx, request, order)
		return ui.At("returns", back.ID) + "/set-off", err
	})
}

func setOffReturn(v *ui.Visit) error {
	back, err := ui.Find(v, v.Sales.Return)
	if err != nil {
		return err
	}
	f := v.Form("Set it off")
	f.Previews, f.Cancel = true, ui.At("payments", back.PaymentID)
	p := &ui.Page{
		Section: "invoices", Trail: invoicesTrail, Title: "Set store credit off against what is due",
		Subtitle: ui.Price(back.Currency.Of(back.Due)) + " is due. The customer's available store credit pays it.",
	}
	return v.Submit(p, f, "The store credit was set off.", ui.Act(v, v.Sales.SetOffReturn, back.ID, f.Cancel))
}

func reverseReturn(v *ui.Visit) error {
	back, err := ui.Find(v, v.Sales.Return)
	if err != nil {
		return err
	}
	f := v.Form("Record it")
	f.Previews, f.Cancel = true, ui.At("payments", back.PaymentID)
	reversal := trade.ReturnReversal{At: f.Instant()}
	if back.Fee > 0 {
		reversal.FeeReturned = f.Ticked(ui.Field{
			Name: "fee_returned", Label: "The fee of " + ui.Price(back.Currency.Of(back.Fee)) + " was given back too",
		})
	}
	p := &ui.Page{
		Section: "invoices", Trail: invoicesTrail, Title: "Record money won back",
		Subtitle: ui.Price(back.Currency.Of(back.Amount)) + " counts as received again.",
	}
	return v.Submit(p, f, "The payment counts as received again.", func(request *writer.Request) (string, error) {
		_, err := v.Sales.ReverseReturn(v.Ctx, request, back.ID, reversal)
		return f.Cancel, err
	})
}

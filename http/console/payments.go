package console

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/writer"
)

func paymentName(payment trade.InvoicePayment) string {
	return "Payment " + cmp.Or(payment.ReferenceNumber, payment.ExternalID, shortID(payment.ID))
}

// kept is how much of a payment has not bounced or been charged back.
func kept(payment trade.InvoicePayment) domain.Amount {
	return payment.Amount - payment.AllReturned()
}

func (v *visit) chargebackAction(text string, payment trade.InvoicePayment) link {
	return v.action(text, at("payments", payment.ID)+"/return").
		when(kept(payment) > 0 && payment.Method != trade.MethodStoreCredit)
}

// showPayment shows money that a customer paid.
func showPayment(v *visit) error {
	payment, err := find(v, v.sales.Payment)
	if domain.Refused(err, domain.CodeNotFound) && !payment.DeletedAt.IsZero() {
		return v.redirect(address("/journal", "source", payment.ID.String()),
			"That payment was deleted. These are its entries.")
	}
	if err != nil {
		return err
	}
	returns, err := v.sales.Returns(v.ctx, v.book, sales.ReturnFilter{PaymentID: payment.ID}, v.paging())
	if err != nil {
		return err
	}
	entries, err := v.journal.EntriesOf(v.ctx, v.book, payment.ID)
	if err != nil {
		return err
	}
	payer, err := v.sales.Customer(v.ctx, v.book, payment.CustomerID)
	if err != nil {
		return err
	}
	of, customer := payment.Currency, payer.Customer
	applied := tableOf(left("Invoice"), right("Refunded"), right("Came back"), right("Amount"))
	for _, application := range payment.Applications {
		invoice, err := v.sales.Invoice(v.ctx, v.book, application.InvoiceID)
		if err != nil {
			return err
		}
		applied.add(invoiceCell(invoice.Invoice), moneyIfAny(of, application.Refunded),
			moneyIfAny(of, application.Returned), money(of, application.Amount))
	}
	if payment.Unapplied {
		applied.add(text("None: it became store credit"), moneyIfAny(of, payment.Refunded),
			moneyIfAny(of, payment.Returned), money(of, payment.Amount))
	}
	cameBack := tableOf(left("Reason"), left("Date").minor(), right("Fee").minor(), right("Amount"), right(""))
	for _, back := range returns.Items {
		reason := text(words(back.Reason)).to(address("/journal", "source", back.ID.String())).noted(back.Memo)
		switch {
		case back.IsReversed():
			reason.Note = "Won back on " + v.dayOf(back.ReversedAt).Text
		case back.Due > 0:
			reason.Note = price(of.Of(back.Due)) + " of it is due from the customer"
		case back.PaidTwice > 0:
			reason.Note = price(of.Of(back.PaidTwice)) + " of it had already been refunded"
		}
		cameBack.add(reason, v.dayOf(back.ReturnedAt), moneyIfAny(of, back.Fee), money(of, back.Amount),
			cell{Links: []link{v.action("Won back", at("returns", back.ID)+"/reverse").when(!back.IsReversed())}})
	}
	return v.show(&page{
		Section: "invoices", Trail: customerTrail(customer), Title: paymentName(payment.InvoicePayment),
		Subtitle: joined(price(of.Of(payment.Amount)), words(payment.Method), v.dayOf(payment.PaidAt).Text),
		Actions:  []link{v.chargebackAction("Record a chargeback", payment.InvoicePayment)},
		Main: cards(cardOf("What it paid", applied), paged(v, cameBack, returns).card("Chargebacks and bounces"),
			cardOf("Entries", entriesTable(entries, true))),
		Side: cards(cardOf("Details", append(facts{
			{"Customer", customerCell(customer)}, {"Processor", text(payment.Processor)},
			{"Fees", moneyIfAny(of, payment.Fees())},
		}, notesOf(payment.Notes, payment.ID, payment.ExternalID)...))),
	})
}

func returnPayment(v *visit) error {
	payment, err := find(v, v.sales.Payment)
	if err != nil {
		return err
	}
	f, usual := v.form("Record it"), trade.Bounced
	f.Previews, f.Cancel = true, at("payments", payment.ID)
	if payment.Method == trade.MethodCard {
		usual = trade.Chargeback
	}
	order := trade.ReturnOrder{
		Amount: f.upTo(payment.Currency.Of(kept(payment.InvoicePayment)), "can come back"), ReturnedAt: f.instant(),
		Reason: pick(f, "reason", "Reason", usual),
		Fee:    f.add(field{Name: "fee", Label: "Fee"}).amount(payment.Currency), Notes: f.notes(),
	}
	p := &page{
		Section:  "invoices",
		Trail:    append(slices.Clone(invoicesTrail), link{Text: paymentName(payment.InvoicePayment), Href: f.Cancel}),
		Title:    "Record a chargeback or a bounce",
		Subtitle: "The invoice is owed again, and a refund that this payment funded goes on hold.",
	}
	if payment.Unapplied {
		p.Subtitle = "The customer's store credit is taken back, and what is missing of it is due from them."
	}
	return v.submit(p, f, "The payment's return was recorded.", func(request *writer.Request) (string, error) {
		_, err := v.sales.ReturnPayment(v.ctx, request, payment.ID, order)
		return f.Cancel, err
	})
}

func reverseReturn(v *visit) error {
	back, err := find(v, v.sales.Return)
	if err != nil {
		return err
	}
	f := v.form("Record it")
	f.Previews, f.Cancel = true, at("payments", back.PaymentID)
	reversal := trade.ReturnReversal{At: f.instant()}
	if back.Fee > 0 {
		reversal.FeeReturned = f.ticked(field{
			Name: "fee_returned", Label: "The fee of " + price(back.Currency.Of(back.Fee)) + " was given back too",
		})
	}
	p := &page{
		Section: "invoices", Trail: invoicesTrail, Title: "Record money won back",
		Subtitle: price(back.Currency.Of(back.Amount)) + " counts as received again.",
	}
	return v.submit(p, f, "The payment counts as received again.", func(request *writer.Request) (string, error) {
		_, err := v.sales.ReverseReturn(v.ctx, request, back.ID, reversal)
		return f.Cancel, err
	})
}

package console

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// invoiceActions leads to the forms that change an invoice. An overpayment comes before a refund of the sale.
func invoiceActions(v *ui.Visit, invoice store.InvoiceDetail) []ui.Link {
	own, isOwed := ui.At("invoices", invoice.ID), invoice.Outstanding() > 0
	refund := v.Action("Refund", own+"/refund").When(invoice.Refundable(domain.ID{}) > 0)
	overpayment := v.Action("Refund the overpayment", overpaymentForm(invoice))
	if overpayment.Href != "" {
		refund = v.Action("Refund the sale", own+"/refund?of=sale").When(refund.Href != "")
	} else {
		refund = refund.Primary()
	}
	return []ui.Link{
		v.Action("Void the invoice", own+"/void").When(isOwed && invoice.Paid == 0 && invoice.Credited == 0),
		v.Action("Write off", own+"/write-off").When(isOwed),
		v.Action("Record a credit note", own+"/credit-note").When(invoice.Creditable() > 0),
		v.Action("Record a payment", own+"/payment").When(isOwed || invoice.WrittenOff > 0),
		refund, overpayment.Primary(),
	}
}

// overpaymentForm is the address that refunds an overpayment out of the latest payment, if there is one.
func overpaymentForm(invoice store.InvoiceDetail) string {
	for _, payment := range slices.Backward(invoice.Payments) {
		if payment.Overpaid(invoice.Invoice) > 0 {
			return ui.At("invoices", invoice.ID) + "/refund?payment=" + payment.ID.String()
		}
	}
	return ""
}

// overpaymentAlerts keeps an overpayment from being given back as a part of the sale.
func overpaymentAlerts(invoice store.InvoiceDetail) []ui.Alert {
	form := overpaymentForm(invoice)
	if form == "" {
		return nil
	}
	return []ui.Alert{{
		Tone: ui.Waiting, Actions: []ui.Link{{Text: "Refund the overpayment", Href: form}},
		Text: "The customer paid " + ui.Price(invoice.Currency.Of(-invoice.Outstanding())) + " too much. " +
			"This form reverses revenue and tax, and leaves that owed.",
	}}
}

func refundOverpayment(v *ui.Visit, invoice store.InvoiceDetail) error {
	i := slices.IndexFunc(invoice.Payments, func(payment store.PaymentDetail) bool {
		return payment.ID.String() == v.Query.Get("payment")
	})
	if i < 0 {
		return ui.ErrNoPage
	}
	payment := invoice.Payments[i]
	f := v.Form("Issue refund")
	most := invoice.Currency.Of(payment.Overpaid(invoice.Invoice))
	amount := f.UpTo(most, "is left of the overpayment")
	if amount > most.Amount && !v.IsRepeat {
		f.Fields[0].Refuse(domain.Invalid("", "only %s was paid too much", ui.Price(most)))
	}
	p := &ui.Page{
		Section: "invoices", Trail: invoiceTrail(invoice.Invoice), Title: "Refund an overpayment",
		Subtitle: "It gives back a part of the payment. Revenue and tax stay as they are.",
	}
	if invoice.Refundable(domain.ID{}) > 0 {
		p.Actions = []ui.Link{{Text: "Refund the sale instead", Href: v.Here("payment", "", "of", "sale")}}
	}
	target := trade.TargetRef{Invoice: domain.Ref{ID: invoice.ID}, Payment: domain.Ref{ID: payment.ID}}
	return issue(v, p, f, trade.AllocationOrder{Target: target, Amount: amount},
		recipient{payee: invoice.CustomerID, currency: invoice.Currency, paid: invoice.Payments[i : i+1]})
}

// onInvoice is the page of a form that changes an invoice.
func onInvoice(invoice trade.Invoice, title, subtitle string, f *ui.Form) *ui.Page {
	f.Previews, f.Cancel = true, ui.At("invoices", invoice.ID)
	return &ui.Page{Section: "invoices", Trail: invoiceTrail(invoice), Title: title, Subtitle: subtitle}
}

func writeOffInvoice(v *ui.Visit) error {
	invoice, err := ui.Find(v, v.Sales.Invoice)
	if err != nil {
		return err
	}
	f := v.Form("Write it off")
	writeOff := trade.WriteOff{
		Amount: f.UpTo(invoice.Currency.Of(max(invoice.Outstanding(), 0)), "is outstanding"),
		At:     f.AnyInstant(ui.Field{Value: string(v.Today())}), Notes: f.Notes(),
	}
	p := onInvoice(invoice.Invoice, "Write off what will not be paid",
		"It becomes bad debt. A later payment, or a dispute that you win, undoes that.", f)
	return v.Submit(p, f, "The amount was written off.", func(request *writer.Request) (string, error) {
		_, err := v.Sales.WriteOff(v.Ctx, request, invoice.ID, writeOff)
		return f.Cancel, err
	})
}

func voidInvoice(v *ui.Visit) error {
	invoice, err := ui.Find(v, v.Sales.Invoice)
	if err != nil {
		return err
	}
	f := v.Form("Void invoice")
	f.Style = "danger"
	p := onInvoice(invoice.Invoice, "Void an invoice", "It leaves the books, and stays on record as voided.", f)
	return v.Submit(p, f, "The invoice was voided.", ui.Act(v, v.Sales.Void, invoice.ID, f.Cancel))
}

// receiptFields asks how a customer paid what they owed.
func receiptFields(f *ui.Form, owed domain.Money) trade.InvoicePaymentOrder {
	return trade.InvoicePaymentOrder{
		Amount: f.Add(ui.Field{Name: "amount", Label: "Amount", Value: owed.Major(), Required: true, Focus: true}).
			Amount(owed.Currency),
		PaidAt: f.Instant(),
		Route: trade.Route{
			Method:    ui.Pick(f, "method", "Paid by", trade.MethodCheck),
			Processor: f.Text(ui.Field{Name: "processor", Label: "Processor", Hint: "If one took it for you."}),
		},
		Fee:   f.Add(ui.Field{Name: "fee", Label: "Fee"}).Amount(owed.Currency),
		Notes: f.Notes(),
	}
}

func receivePayment(v *ui.Visit) error {
	invoice, err := ui.Find(v, v.Sales.Invoice)
	if err != nil {
		return err
	}
	f := v.Form("Record payment")
	owed := invoice.Currency.Of(max(invoice.Outstanding()+invoice.WrittenOff, 0))
	order := receiptFields(f, owed)
	order.Applications = []trade.ApplicationOrder{{Invoice: domain.Ref{ID: invoice.ID}, Amount: order.Amount}}
	p := onInvoice(invoice.Invoice, "Record a payment", "From "+customerName(invoice.Customer), f)
	return v.Submit(p, f, "The payment was recorded.", func(request *writer.Request) (string, error) {
		_, err := v.Sales.Receive(v.Ctx, request, order)
		return f.Cancel, err
	})
}

func deleteInvoicePayment(v *ui.Visit) error {
	payment, err := ui.Find(v, v.Sales.Payment)
	isDeleted := domain.Refused(err, domain.CodeNotFound) && !payment.DeletedAt.IsZero()
	if err != nil && (!isDeleted || v.Posted == nil) { // a second click must get as far as its key
		return err
	}
	f := v.Form("Delete payment")
	f.Previews = true
	f.Style, f.Cancel = "danger", ui.At("payments", payment.ID)
	p := &ui.Page{
		Section: "invoices", Title: "Delete a payment that was keyed by mistake",
		Trail: append(slices.Clone(invoicesTrail),
			ui.Link{Text: paymentName(payment.InvoicePayment), Href: f.Cancel}),
		Subtitle: "If the money arrived and then came back, record a chargeback or a bounce instead.",
	}
	return v.Submit(p, f, "The payment was deleted.",
		ui.Act(v, v.Sales.DeletePayment, payment.ID, ui.At("customers", payment.CustomerID)))
}

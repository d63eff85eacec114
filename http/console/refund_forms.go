package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// recipient is whom a refund pays, and how its sale was paid.
type recipient struct {
	payee    domain.ID
	currency domain.Currency
	paid     []store.PaymentDetail
	earlier  trade.Method // of the refund's last payment, if it has had one
	replaces domain.ID
}

// paymentFields asks how a refund's money leaves. If it may wait, no method is a choice too.
func paymentFields(f *ui.Form, to recipient, mayWait bool) (order trade.RefundPaymentOrder, _ error) {
	v, paid := f.Viewer, to.paid
	sources, err := v.Refunds.Sources(v.Ctx, v.Book, to.payee)
	if err != nil {
		return order, err
	}
	methods := ui.OptionsOf(ui.ValuesOf[trade.Method]()...)
	if mayWait {
		methods = append(methods, ui.Option{Text: "Decide later"})
	}
	usual := trade.MethodACH
	if len(paid) > 0 {
		usual = paid[len(paid)-1].Method
	}
	order.Method = trade.Method(f.Choose(ui.Field{
		Name: "method", Label: "Pay by", Value: string(cmp.Or(to.earlier, usual)), Required: !mayWait,
		Hint: lackOfDestination(sources),
	}, methods...))
	order.Status = trade.PaymentStatus(f.Choose(
		ui.Field{
			Name: "status", Label: "The money",
			Hint: "An ACH payment waits for the next file, " +
				"and a cheque with an address and no number for the next run.",
		},
		ui.Option{Text: "Waits for a file or a run, else has been sent"},
		ui.Option{Value: string(trade.Completed), Text: "Has been sent"},
		ui.Option{Value: string(trade.Pending), Text: "Is waiting to be sent"}))
	if order.Cheque, err = chequeFields(f); err != nil {
		return order, err
	}
	written := order.Cheque
	if !mayWait { // the reference is then the payment's own, which may be its cheque's number
		written = written.OrReference(strings.TrimSpace(v.Posted.Get("reference_number")))
	}
	isForRun := order.Method == trade.MethodCheck && written.Number == "" && canReach(sources, trade.MethodCheck)
	if order.Status == "" && (order.Method == trade.MethodACH || isForRun) {
		order.Status = trade.Pending
	}
	if card := cardField(f, paid); order.Method == trade.MethodCard {
		order.Processor, order.Account = card.Processor, domain.AccountRef{ID: card.ClearingAccountID}
	}
	err = destinationField(f, sources, &order)
	return order, err
}

// cardField asks which card payment a refund goes back to, if the sale's took several routes. Otherwise it gives none.
func cardField(f *ui.Form, paid []store.PaymentDetail) (chosen store.PaymentDetail) {
	var cards []store.PaymentDetail
	var options []ui.Option
	for _, payment := range paid {
		isListed := slices.ContainsFunc(cards, func(card store.PaymentDetail) bool {
			return card.Processor == payment.Processor && card.ClearingAccountID == payment.ClearingAccountID
		})
		if payment.Method == trade.MethodCard && !isListed {
			cards = append(cards, payment)
			account := payment.Chart.Account(payment.ClearingAccountID)
			options = append(options,
				ui.Option{Value: payment.ID.String(), Text: ui.Joined(payment.Processor, account.Name)})
		}
	}
	if len(cards) < 2 {
		return chosen
	}
	id := f.Choose(ui.Field{Name: "card", Label: "If by card, through", Value: options[0].Value}, options...)
	for _, card := range cards {
		if card.ID.String() == id {
			chosen = card
		}
	}
	return chosen
}

// issue makes a refund of one target.
func issue(v *ui.Visit, p *ui.Page, f *ui.Form, allocation trade.AllocationOrder, to recipient) error {
	order := trade.RefundOrder{
		Amount: allocation.Amount, Currency: to.currency, CompletedAt: f.Instant(),
		Allocations: []trade.AllocationOrder{allocation}, ReplacesID: to.replaces,
	}
	payment, err := paymentFields(f, to, true)
	if err != nil {
		return err
	}
	if payment.Method != "" {
		payment.Amount, payment.CompletedAt = order.Amount, order.CompletedAt
		order.Payments = append(order.Payments, payment)
	}
	order.Reason = reasonField(f)
	order.Notes = f.Notes()
	f.Previews, f.Cancel = true, p.Trail[len(p.Trail)-1].Href
	return v.Submit(p, f, "The refund was issued.", func(request *writer.Request) (string, error) {
		refund, err := v.Refunds.Issue(v.Ctx, request, refunds.Order{Itemized: &order})
		return ui.At("refunds", refund.ID), err
	})
}

// amountField asks for an amount that nothing caps.
func amountField(f *ui.Form, of domain.Currency) domain.Amount {
	return f.Add(ui.Field{Name: "amount", Label: "Amount", Required: true, Focus: true}).Amount(of)
}

func reasonField(f *ui.Form) string {
	return f.Text(ui.Field{Name: "reason", Label: "Reason", Hint: "A short code, by which the refund register totals."})
}

func refundInvoice(v *ui.Visit) error {
	invoice, err := ui.Find(v, v.Sales.Invoice)
	if err != nil {
		return err
	}
	if v.Query.Has("payment") {
		return refundOverpayment(v, invoice)
	}
	isOfSale := slices.ContainsFunc([]string{"of", "line", "replaces"}, v.Query.Has)
	if form := overpaymentForm(invoice); form != "" && v.Posted == nil && !isOfSale {
		return v.Redirect(form, "")
	}
	target, what := trade.TargetRef{Invoice: domain.Ref{ID: invoice.ID}}, "Invoice "+ui.InvoiceName(invoice.Invoice)
	for _, line := range invoice.Lines {
		if line.ID.String() == v.Query.Get("line") {
			target.Line.ID, what = line.ID, what+", "+lineName(line)
		}
	}
	if target.Line.IsZero() && v.Query.Has("line") {
		return ui.ErrNoPage
	}
	f := v.Form("Issue refund")
	amount := f.UpTo(invoice.Currency.Of(max(invoice.Refundable(target.Line.ID), 0)), "can be refunded")
	kept := f.Add(ui.Field{
		Name: "retained_fee", Label: "Fee to keep", Hint: "Such as a restocking fee. The customer gets the rest.",
	})
	fee := kept.Amount(invoice.Currency)
	if fee > 0 && fee >= amount {
		kept.Refuse(domain.Invalid("", "must be less than the amount"))
	}
	p := &ui.Page{
		Section: "invoices", Trail: invoiceTrail(invoice.Invoice), Title: "Issue a refund",
		Subtitle: ui.Joined(what, customerName(invoice.Customer)), Alerts: overpaymentAlerts(invoice),
	}
	replaced, err := replacing(v, p, invoice.ID)
	if err != nil {
		return err
	}
	allocation := trade.AllocationOrder{Target: target, Amount: amount - fee, RetainedFee: fee}
	return issue(v, p, f, allocation,
		recipient{payee: invoice.CustomerID, currency: invoice.Currency, paid: invoice.Payments, replaces: replaced})
}

// refundCustomer pays out store credit, or with no credit named, gives goodwill.
func refundCustomer(v *ui.Visit) error {
	customer, err := ui.Find(v, v.Sales.Customer)
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "customers", Trail: customerTrail(customer.Customer), Title: "Issue a goodwill refund",
		Subtitle: "It gives back no invoice, so nothing caps it.",
	}
	if p.Alerts, err = setOffAdvice(v, customer.ID); err != nil {
		return err
	}
	f := v.Form("Issue refund")
	target := trade.TargetRef{Customer: domain.Ref{ID: customer.ID}}
	if !v.Query.Has("credit") {
		amount := amountField(f, v.Business.Currency)
		return issue(v, p, f, trade.AllocationOrder{Target: target, Amount: amount},
			recipient{payee: customer.ID, currency: v.Business.Currency})
	}
	for _, credit := range customer.StoreCredit {
		if string(credit.Currency) == v.Query.Get("credit") {
			p.Title, p.Subtitle = "Pay out store credit", customerName(customer.Customer)
			target.StoreCredit = true
			amount := f.UpTo(credit.Currency.Of(credit.Available()), "can be paid out")
			return issue(v, p, f, trade.AllocationOrder{Target: target, Amount: amount},
				recipient{payee: customer.ID, currency: credit.Currency})
		}
	}
	return ui.ErrNoPage
}

// onRefund is refundForm for a refund that is yet to be found.
func onRefund(v *ui.Visit, id domain.ID, title string, f *ui.Form) (*ui.Page, error) {
	refund, err := v.Refunds.Refund(v.Ctx, v.Book, id)
	return refundForm(refund, title, f), err
}

// refundForm is the page of a form that changes a refund.
func refundForm(refund store.RefundDetail, title string, f *ui.Form) *ui.Page {
	f.Cancel, f.Previews = ui.At("refunds", refund.ID), true
	return &ui.Page{
		Section: "refunds",
		Trail:   append(slices.Clone(refundsTrail), ui.Link{Text: ui.RefundName(refund.Refund), Href: f.Cancel}),
		Title:   title, Subtitle: ui.Price(refund.Currency.Of(refund.Amount)) + " to " + payee(refund).Text,
	}
}

// paymentsRefunded finds the payments of what a refund gives back.
func paymentsRefunded(v *ui.Visit, refund trade.Refund) (paid []store.PaymentDetail, _ error) {
	for _, allocation := range refund.Allocations {
		switch {
		case !allocation.InvoicePaymentID.IsZero():
			payment, err := v.Sales.Payment(v.Ctx, v.Book, allocation.InvoicePaymentID)
			if err != nil && payment.DeletedAt.IsZero() {
				return nil, err
			}
			paid = append(paid, payment)
		case !allocation.InvoiceID.IsZero():
			invoice, err := v.Sales.Invoice(v.Ctx, v.Book, allocation.InvoiceID)
			if err != nil {
				return nil, err
			}
			paid = append(paid, invoice.Payments...)
		}
	}
	return paid, nil
}

const processorHint = "If one pays it for you. A card goes back through the sale's by default."

func payRefund(v *ui.Visit) error {
	refund, err := ui.Find(v, v.Refunds.Refund)
	if err != nil {
		return err
	}
	paid, err := paymentsRefunded(v, refund.Refund)
	if err != nil {
		return err
	}
	f := v.Form("Record payment")
	p := refundForm(refund, "Record a payment", f)
	amount := f.UpTo(refund.Currency.Of(refund.Payable()), "is still to pay")
	when := f.Instant()
	to := recipient{payee: refund.PartyID, currency: refund.Currency, paid: paid}
	if len(refund.Payments) > 0 {
		to.earlier = refund.Payments[len(refund.Payments)-1].Method
	}
	order, err := paymentFields(f, to, false)
	if err != nil {
		return err
	}
	if named := f.Text(ui.Field{Name: "processor", Label: "Processor", Hint: processorHint}); named != "" {
		order.Route = trade.Route{Method: order.Method, Processor: named}
	}
	fee := f.Add(ui.Field{Name: "refund_processing_fee", Label: "Processing fee"})
	order.ProcessingFee = fee.Amount(refund.Currency)
	order.Amount, order.CompletedAt = amount, when
	order.Notes = f.Notes()
	return v.Submit(p, f, "The payment was recorded.", func(request *writer.Request) (string, error) {
		_, err := v.Refunds.Pay(v.Ctx, request, refund.ID, order)
		return f.Cancel, err
	})
}

func movePayment(v *ui.Visit) error {
	payment, err := ui.Find(v, v.Refunds.Payment)
	if err != nil {
		return err
	}
	f := v.Form("Update payment")
	p, err := onRefund(v, payment.RefundID, "Update a payment", f)
	if err != nil {
		return err
	}
	next := payment.NextStatuses()
	if f.Sent {
		next = ui.ValuesOf[trade.PaymentStatus]() // a second click must get as far as its key
	}
	transition := trade.Transition{
		Status: trade.PaymentStatus(f.Choose(ui.Field{
			Name: "status", Label: "New status", Value: v.Query.Get("status"), Required: true,
			Hint: ui.Words(payment.Method) + ", " + ui.Price(payment.Currency.Of(payment.Amount)) + ". It is " +
				strings.ToLower(ui.Words(payment.Status)) + " now.",
		}, ui.OptionsOf(next...)...)),
		At:                 f.Instant(),
		ReturnCode:         returnCodeField(f),
		ProcessorReference: f.Text(ui.Field{Name: "processor_reference", Label: "Bank's or processor's reference"}),
	}
	return v.Submit(p, f, "The payment is now "+strings.ToLower(ui.Words(transition.Status))+".",
		func(request *writer.Request) (string, error) {
			_, err := v.Refunds.Move(v.Ctx, request, payment.ID, transition)
			return f.Cancel, err
		})
}

func returnCodeField(f *ui.Form) string {
	return f.Text(ui.Field{Name: "return_code", Label: "Return code", Hint: "Such as R01, if the bank gave one."})
}

func confirmUnsent(v *ui.Visit) error {
	return decidePayment(v, v.Form("It did not arrive"), "Confirm that a payment did not arrive",
		"Check with the bank or the processor first. If the payee has the money, the refund can be paid twice.",
		"The refund can be paid again.", v.Refunds.ConfirmUnsent)
}

func setOff(v *ui.Visit) error {
	return decidePayment(v, v.Form("Set it off"), "Set off what went out twice",
		"The refund is granted again, as far as its cap allows, and counts as paid by this payment.",
		"The payment was set off.", v.Refunds.SetOff)
}

func decidePayment[T any](v *ui.Visit, f *ui.Form, title, warning, done string, decide ui.Command[T]) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	refund, err := v.Refunds.RefundOfPayment(v.Ctx, v.Book, id)
	if err != nil {
		return err
	}
	p, err := onRefund(v, refund, title, f)
	if err != nil {
		return err
	}
	p.Alerts = []ui.Alert{{Tone: ui.Waiting, Text: warning}}
	return v.Submit(p, f, done, ui.Act(v, decide, id, f.Cancel))
}

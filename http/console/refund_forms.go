package console

import (
	"context"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// paymentFields asks how a refund's money leaves, given the payments of its sale.
// If it may wait, no method is a choice too.
func paymentFields(f *ui.Form, paid []store.PaymentDetail, mayWait bool) (order trade.RefundPaymentOrder) {
	methods := ui.OptionsOf(ui.ValuesOf[trade.Method]()...)
	if mayWait {
		methods = append(methods, ui.Option{Text: "Decide later"})
	}
	usual := trade.MethodACH
	if len(paid) > 0 {
		usual = paid[len(paid)-1].Method
	}
	order.Method = trade.Method(f.Choose(ui.Field{
		Name: "method", Label: "Pay by", Value: string(usual), Required: !mayWait,
	}, methods...))
	order.Status = trade.PaymentStatus(f.Choose(
		ui.Field{Name: "status", Label: "The money", Hint: "An ACH payment that is waiting goes in the next ACH file."},
		ui.Option{Text: "Waits if by ACH, else has been sent"},
		ui.Option{Value: string(trade.Completed), Text: "Has been sent"}, ui.Option{
			Value: string(trade.Pending), Text: "Is waiting to be sent",
		}))
	if order.Status == "" && order.Method == trade.MethodACH {
		order.Status = trade.Pending
	}
	if card := cardField(f, paid); order.Method == trade.MethodCard {
		order.Processor, order.Account = card.Processor, domain.AccountRef{ID: card.ClearingAccountID}
	}
	return order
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
func issue(
	v *ui.Visit, p *ui.Page, f *ui.Form, allocation trade.AllocationOrder, currency domain.Currency,
	paid []store.PaymentDetail,
) error {
	order := trade.RefundOrder{
		Amount: allocation.Amount, Currency: currency, CompletedAt: f.Instant(),
		Allocations: []trade.AllocationOrder{allocation},
	}
	if payment := paymentFields(f, paid, true); payment.Method != "" {
		payment.Amount, payment.CompletedAt = order.Amount, order.CompletedAt
		order.Payments = append(order.Payments, payment)
	}
	order.Reason = reasonField(f)
	order.Notes, f.Previews, f.Cancel = f.Notes(), true, p.Trail[len(p.Trail)-1].Href
	return v.Submit(p, f, "The refund was issued.", func(request *writer.Request) (string, error) {
		refund, err := v.Refunds.Issue(v.Ctx, request, refunds.Order{Itemized: &order})
		return ui.At("refunds", refund.ID), err
	})
}

func reasonField(f *ui.Form) string {
	return f.Text(ui.Field{Name: "reason", Label: "Reason", Hint: "A short code, by which the refund register totals."})
}

func refundInvoice(v *ui.Visit) error {
	invoice, err := ui.Find(v, v.Sales.Invoice)
	if err != nil {
		return err
	}
	target, what := trade.TargetRef{Invoice: domain.Ref{ID: invoice.ID}}, "Invoice "+invoiceName(invoice.Invoice)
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
		Subtitle: ui.Joined(what, customerName(invoice.Customer)),
	}
	allocation := trade.AllocationOrder{Target: target, Amount: amount - fee, RetainedFee: fee}
	return issue(v, p, f, allocation, invoice.Currency, invoice.Payments)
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
	f, target := v.Form("Issue refund"), trade.TargetRef{Customer: domain.Ref{ID: customer.ID}}
	if !v.Query.Has("credit") {
		amount := f.Add(ui.Field{Name: "amount", Label: "Amount", Required: true,
			Focus: true}).Amount(v.Business.Currency)
		return issue(v, p, f, trade.AllocationOrder{Target: target, Amount: amount}, v.Business.Currency, nil)
	}
	for _, credit := range customer.StoreCredit {
		if string(credit.Currency) == v.Query.Get("credit") {
			p.Title, p.Subtitle, target.StoreCredit = "Pay out store credit", customerName(customer.Customer), true
			amount := f.UpTo(credit.Currency.Of(credit.Available()), "can be paid out")
			return issue(v, p, f, trade.AllocationOrder{Target: target, Amount: amount}, credit.Currency, nil)
		}
	}
	return ui.ErrNoPage
}

// onRefund is the page of a form that changes a refund.
func onRefund(v *ui.Visit, id domain.ID, title string, f *ui.Form) (*ui.Page, trade.Refund, error) {
	refund, err := v.Refunds.Refund(v.Ctx, v.Book, id)
	f.Cancel, f.Previews = ui.At("refunds", id), true
	return &ui.Page{
		Section: "refunds",
		Trail:   append(slices.Clone(refundsTrail), ui.Link{Text: refundName(refund.Refund), Href: f.Cancel}),
		Title:   title, Subtitle: ui.Price(refund.Currency.Of(refund.Amount)) + " to " + payee(refund).Text,
	}, refund.Refund, err
}

const processorHint = "If one pays it for you. A card goes back through the sale's by default."

func payRefund(v *ui.Visit) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	f := v.Form("Record payment")
	p, refund, err := onRefund(v, id, "Record a payment", f)
	if err != nil {
		return err
	}
	amount, when := f.UpTo(refund.Currency.Of(refund.Payable()), "is still to pay"), f.Instant()
	order := paymentFields(f, nil, false)
	order.Processor = f.Text(ui.Field{Name: "processor", Label: "Processor", Hint: processorHint})
	order.ProcessingFee = f.Add(ui.Field{Name: "refund_processing_fee",
		Label: "Processing fee"}).Amount(refund.Currency)
	order.Amount, order.CompletedAt, order.Notes = amount, when, f.Notes()
	return v.Submit(p, f, "The payment was recorded.", func(request *writer.Request) (string, error) {
		_, err := v.Refunds.Pay(v.Ctx, request, id, order)
		return f.Cancel, err
	})
}

func movePayment(v *ui.Visit) error {
	payment, err := ui.Find(v, v.Refunds.Payment)
	if err != nil {
		return err
	}
	f := v.Form("Update payment")
	p, _, err := onRefund(v, payment.RefundID, "Update a payment", f)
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
		At: f.Instant(),
		ReturnCode: f.Text(ui.Field{
			Name: "return_code", Label: "Return code", Hint: "Such as R01, if the bank gave one.",
		}),
		ProcessorReference: f.Text(ui.Field{Name: "processor_reference", Label: "Bank's or processor's reference"}),
	}
	return v.Submit(p, f, "The payment is now "+strings.ToLower(ui.Words(transition.Status))+".",
		func(request *writer.Request) (string, error) {
			_, err := v.Refunds.Move(v.Ctx, request, payment.ID, transition)
			return f.Cancel, err
		})
}

func confirmUnsent(v *ui.Visit) error {
	return decidePayment(v, v.Form("It never left"), "Confirm that a payment never left",
		"Check with the bank or the processor first. If the payment did leave, the refund can be paid twice.",
		"The refund can be paid again.", v.Refunds.ConfirmUnsent)
}

func confirmSettled(v *ui.Visit) error {
	return decidePayment(v, v.Form("It is settled"), "Confirm that what went out twice is settled",
		"Check first that the payee has paid it back, or that you have written it off.",
		"The payee can be paid again.", v.Refunds.ConfirmSettled)
}

func setOff(v *ui.Visit) error {
	return decidePayment(v, v.Form("Set it off"), "Set off what went out twice",
		"The refund is granted again, as far as its cap allows, and counts as paid by this payment.",
		"The payment was set off.", v.Refunds.SetOff)
}

func decidePayment(v *ui.Visit, f *ui.Form, title, warning, done string,
	decide ui.Command[store.RefundPaymentDetail]) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	refund, err := v.Refunds.RefundOfPayment(v.Ctx, v.Book, id)
	if err != nil {
		return err
	}
	p, _, err := onRefund(v, refund, title, f)
	if err != nil {
		return err
	}
	p.Alerts = []ui.Alert{{Tone: ui.Waiting, Text: warning}}
	return v.Submit(p, f, done, decide.On(v, id, f.Cancel))
}

func releaseHold(v *ui.Visit) error {
	return decideHold(v, v.Form("Release the hold"),
		"The money may leave after all, although what funded it came back.",
		"The hold was released.", v.Refunds.ReleaseHold)
}

func cancelHold(v *ui.Visit) error {
	f := v.Form("Cancel what is held")
	f.Style = "danger"
	part := f.Choose(ui.Field{Name: "part", Label: "Take back"},
		ui.Option{Text: "All that is frozen"}, ui.Option{
			Value: "unfunded", Text: "Only what has no funding, and let the rest go",
		})
	return decideHold(v, f, "What is taken back is no longer owed.", "What was held has been cancelled.",
		func(ctx context.Context, request *writer.Request, id domain.ID) (store.HoldDetail, error) {
			return v.Refunds.CancelHold(ctx, request, id, part == "unfunded")
		})
}

func decideHold(v *ui.Visit, f *ui.Form, meaning, notice string, decide ui.Command[store.HoldDetail]) error {
	hold, err := ui.Find(v, v.Refunds.Hold)
	if err != nil {
		return err
	}
	p, _, err := onRefund(v, hold.Subject(), f.Submit, f)
	if err != nil {
		return err
	}
	p.Alerts = []ui.Alert{{Tone: ui.Waiting, Text: holdSummary(hold) + " " + meaning}}
	return v.Submit(p, f, notice, decide.On(v, hold.ID, f.Cancel))
}

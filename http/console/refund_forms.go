package console

import (
	"context"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// paymentFields asks how a refund's money leaves, given the payments of its sale.
// If it may wait, no method is a choice too.
func (f *form) paymentFields(paid []store.PaymentDetail, mayWait bool) (order trade.RefundPaymentOrder) {
	methods := optionsOf(valuesOf[trade.Method]()...)
	if mayWait {
		methods = append(methods, option{Text: "Decide later"})
	}
	usual := trade.MethodACH
	if len(paid) > 0 {
		usual = paid[len(paid)-1].Method
	}
	order.Method = trade.Method(f.choose(field{
		Name: "method", Label: "Pay by", Value: string(usual), Required: !mayWait,
	}, methods...))
	order.Status = trade.PaymentStatus(f.choose(
		field{Name: "status", Label: "The money", Hint: "An ACH payment that is waiting goes in the next ACH file."},
		option{Text: "Waits if by ACH, else has been sent"},
		option{Value: string(trade.Completed), Text: "Has been sent"}, option{
			Value: string(trade.Pending), Text: "Is waiting to be sent",
		}))
	if order.Status == "" && order.Method == trade.MethodACH {
		order.Status = trade.Pending
	}
	if card := f.card(paid); order.Method == trade.MethodCard {
		order.Processor, order.Account = card.Processor, domain.AccountRef{ID: card.ClearingAccountID}
	}
	return order
}

// card asks which card payment a refund goes back to, if the sale's took several routes. Otherwise it gives none.
func (f *form) card(paid []store.PaymentDetail) (chosen store.PaymentDetail) {
	var cards []store.PaymentDetail
	var options []option
	for _, payment := range paid {
		isListed := slices.ContainsFunc(cards, func(card store.PaymentDetail) bool {
			return card.Processor == payment.Processor && card.ClearingAccountID == payment.ClearingAccountID
		})
		if payment.Method == trade.MethodCard && !isListed {
			cards = append(cards, payment)
			account := payment.Chart.Account(payment.ClearingAccountID)
			options = append(options, option{Value: payment.ID.String(), Text: joined(payment.Processor, account.Name)})
		}
	}
	if len(cards) < 2 {
		return chosen
	}
	id := f.choose(field{Name: "card", Label: "If by card, through", Value: options[0].Value}, options...)
	for _, card := range cards {
		if card.ID.String() == id {
			chosen = card
		}
	}
	return chosen
}

// issue makes a refund of one target.
func (v *visit) issue(
	p *page, f *form, allocation trade.AllocationOrder, currency domain.Currency, paid []store.PaymentDetail,
) error {
	order := trade.RefundOrder{
		Amount: allocation.Amount, Currency: currency, CompletedAt: f.instant(),
		Allocations: []trade.AllocationOrder{allocation},
	}
	if payment := f.paymentFields(paid, true); payment.Method != "" {
		payment.Amount, payment.CompletedAt = order.Amount, order.CompletedAt
		order.Payments = append(order.Payments, payment)
	}
	order.Reason = f.reason()
	order.Notes, f.Previews, f.Cancel = f.notes(), true, p.Trail[len(p.Trail)-1].Href
	return v.submit(p, f, "The refund was issued.", func(request *writer.Request) (string, error) {
		refund, err := v.refunds.Issue(v.ctx, request, refunds.Order{Itemized: &order})
		return at("refunds", refund.ID), err
	})
}

func (f *form) reason() string {
	return f.text(field{Name: "reason", Label: "Reason", Hint: "A short code, by which the refund register totals."})
}

func refundInvoice(v *visit) error {
	invoice, err := find(v, v.sales.Invoice)
	if err != nil {
		return err
	}
	target, what := trade.TargetRef{Invoice: domain.Ref{ID: invoice.ID}}, "Invoice "+invoiceName(invoice.Invoice)
	for _, line := range invoice.Lines {
		if line.ID.String() == v.query.Get("line") {
			target.Line.ID, what = line.ID, what+", "+lineName(line)
		}
	}
	if target.Line.IsZero() && v.query.Has("line") {
		return errNoPage
	}
	f := v.form("Issue refund")
	amount := f.upTo(invoice.Currency.Of(max(invoice.Refundable(target.Line.ID), 0)), "can be refunded")
	kept := f.add(field{
		Name: "retained_fee", Label: "Fee to keep", Hint: "Such as a restocking fee. The customer gets the rest.",
	})
	fee := kept.amount(invoice.Currency)
	if fee > 0 && fee >= amount {
		kept.refuse(domain.Invalid("", "must be less than the amount"))
	}
	p := &page{
		Section: "invoices", Trail: invoiceTrail(invoice.Invoice), Title: "Issue a refund",
		Subtitle: joined(what, customerName(invoice.Customer)),
	}
	allocation := trade.AllocationOrder{Target: target, Amount: amount - fee, RetainedFee: fee}
	return v.issue(p, f, allocation, invoice.Currency, invoice.Payments)
}

// refundCustomer pays out store credit, or with no credit named, gives goodwill.
func refundCustomer(v *visit) error {
	customer, err := find(v, v.sales.Customer)
	if err != nil {
		return err
	}
	p := &page{
		Section: "customers", Trail: customerTrail(customer.Customer), Title: "Issue a goodwill refund",
		Subtitle: "It gives back no invoice, so nothing caps it.",
	}
	f, target := v.form("Issue refund"), trade.TargetRef{Customer: domain.Ref{ID: customer.ID}}
	if !v.query.Has("credit") {
		amount := f.add(field{Name: "amount", Label: "Amount", Required: true, Focus: true}).amount(v.Business.Currency)
		return v.issue(p, f, trade.AllocationOrder{Target: target, Amount: amount}, v.Business.Currency, nil)
	}
	for _, credit := range customer.StoreCredit {
		if string(credit.Currency) == v.query.Get("credit") {
			p.Title, p.Subtitle, target.StoreCredit = "Pay out store credit", customerName(customer.Customer), true
			amount := f.upTo(credit.Currency.Of(credit.Available()), "can be paid out")
			return v.issue(p, f, trade.AllocationOrder{Target: target, Amount: amount}, credit.Currency, nil)
		}
	}
	return errNoPage
}

// onRefund is the page of a form that changes a refund.
func (v *visit) onRefund(id domain.ID, title string, f *form) (*page, trade.Refund, error) {
	refund, err := v.refunds.Refund(v.ctx, v.book, id)
	f.Cancel, f.Previews = at("refunds", id), true
	return &page{
		Section: "refunds",
		Trail:   append(slices.Clone(refundsTrail), link{Text: refundName(refund.Refund), Href: f.Cancel}),
		Title:   title, Subtitle: price(refund.Currency.Of(refund.Amount)) + " to " + payee(refund).Text,
	}, refund.Refund, err
}

const processorHint = "If one pays it for you. A card goes back through the sale's by default."

func payRefund(v *visit) error {
	id, err := v.id()
	if err != nil {
		return err
	}
	f := v.form("Record payment")
	p, refund, err := v.onRefund(id, "Record a payment", f)
	if err != nil {
		return err
	}
	amount, when := f.upTo(refund.Currency.Of(refund.Payable()), "is still to pay"), f.instant()
	order := f.paymentFields(nil, false)
	order.Processor = f.text(field{Name: "processor", Label: "Processor", Hint: processorHint})
	order.ProcessingFee = f.add(field{Name: "refund_processing_fee", Label: "Processing fee"}).amount(refund.Currency)
	order.Amount, order.CompletedAt, order.Notes = amount, when, f.notes()
	return v.submit(p, f, "The payment was recorded.", func(request *writer.Request) (string, error) {
		_, err := v.refunds.Pay(v.ctx, request, id, order)
		return f.Cancel, err
	})
}

func movePayment(v *visit) error {
	payment, err := find(v, v.refunds.Payment)
	if err != nil {
		return err
	}
	f := v.form("Update payment")
	p, _, err := v.onRefund(payment.RefundID, "Update a payment", f)
	if err != nil {
		return err
	}
	next := payment.NextStatuses()
	if f.sent {
		next = valuesOf[trade.PaymentStatus]() // a second click must get as far as its key
	}
	transition := trade.Transition{
		Status: trade.PaymentStatus(f.choose(field{
			Name: "status", Label: "New status", Value: v.query.Get("status"), Required: true,
			Hint: words(payment.Method) + ", " + price(payment.Currency.Of(payment.Amount)) + ". It is " +
				strings.ToLower(words(payment.Status)) + " now.",
		}, optionsOf(next...)...)),
		At: f.instant(),
		ReturnCode: f.text(field{
			Name: "return_code", Label: "Return code", Hint: "Such as R01, if the bank gave one.",
		}),
		ProcessorReference: f.text(field{Name: "processor_reference", Label: "Bank's or processor's reference"}),
	}
	return v.submit(p, f, "The payment is now "+strings.ToLower(words(transition.Status))+".",
		func(request *writer.Request) (string, error) {
			_, err := v.refunds.Move(v.ctx, request, payment.ID, transition)
			return f.Cancel, err
		})
}

func confirmUnsent(v *visit) error {
	return v.decidePayment(v.form("It never left"), "Confirm that a payment never left",
		"Check with the bank or the processor first. If the payment did leave, the refund can be paid twice.",
		"The refund can be paid again.", v.refunds.ConfirmUnsent)
}

func confirmSettled(v *visit) error {
	return v.decidePayment(v.form("It is settled"), "Confirm that what went out twice is settled",
		"Check first that the payee has paid it back, or that you have written it off.",
		"The payee can be paid again.", v.refunds.ConfirmSettled)
}

func setOff(v *visit) error {
	return v.decidePayment(v.form("Set it off"), "Set off what went out twice",
		"The refund is granted again, as far as its cap allows, and counts as paid by this payment.",
		"The payment was set off.", v.refunds.SetOff)
}

func (v *visit) decidePayment(f *form, title, warning, done string, decide command[store.RefundPaymentDetail]) error {
	id, err := v.id()
	if err != nil {
		return err
	}
	refund, err := v.refunds.RefundOfPayment(v.ctx, v.book, id)
	if err != nil {
		return err
	}
	p, _, err := v.onRefund(refund, title, f)
	if err != nil {
		return err
	}
	p.Alerts = []alert{{Tone: waiting, Text: warning}}
	return v.submit(p, f, done, decide.on(v, id, f.Cancel))
}

func releaseHold(v *visit) error {
	return v.decideHold(v.form("Release the hold"), "The money may leave after all, although what funded it came back.",
		"The hold was released.", v.refunds.ReleaseHold)
}

func cancelHold(v *visit) error {
	f := v.form("Cancel what is held")
	f.Style = "danger"
	part := f.choose(field{Name: "part", Label: "Take back"},
		option{Text: "All that is frozen"}, option{
			Value: "unfunded", Text: "Only what has no funding, and let the rest go",
		})
	return v.decideHold(f, "What is taken back is no longer owed.", "What was held has been cancelled.",
		func(ctx context.Context, request *writer.Request, id domain.ID) (store.HoldDetail, error) {
			return v.refunds.CancelHold(ctx, request, id, part == "unfunded")
		})
}

func (v *visit) decideHold(f *form, meaning, notice string, decide command[store.HoldDetail]) error {
	hold, err := find(v, v.refunds.Hold)
	if err != nil {
		return err
	}
	p, _, err := v.onRefund(hold.Subject(), f.Submit, f)
	if err != nil {
		return err
	}
	p.Alerts = []alert{{Tone: waiting, Text: holdSummary(hold) + " " + meaning}}
	return v.submit(p, f, notice, decide.on(v, hold.ID, f.Cancel))
}

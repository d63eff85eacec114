package trade

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

// ChargeRefundOrder asks to give back some of a charge, the way that it was paid.
type ChargeRefundOrder struct {
	Amount       domain.Amount // zero is all that is left
	Status       PaymentStatus // that its payment starts with
	InstrumentID domain.ID
	Memo         string
	Metadata     string
	Label        Labeller
}

// RefundReference is what a vendor's API keeps of a refund that notes cannot
// hold for it. A refund with nothing to keep has none.
type RefundReference struct {
	RefundID     domain.ID
	Reference    string
	InstrumentID domain.ID // the caller's own id of the card
}

// Key is the refund's id.
func (r RefundReference) Key() domain.ID { return r.RefundID }

// RefundCharge refunds a charge's invoice, and so shares its cap with every other refund of it.
func RefundCharge(b *domain.Book, charge Charge, order ChargeRefundOrder, records *Records) (Refund, error) {
	if !charge.IsCaptured() {
		return Refund{}, domain.Refuse(CodeNotCaptured,
			"only captured money can be refunded, and this is only authorized")
	}
	sale := AllocationOrder{Target: TargetRef{Invoice: domain.Ref{ID: charge.InvoiceID}}, Amount: order.Amount}
	simple := func(label Label) SimpleRefundOrder {
		return SimpleRefundOrder{
			ExternalID: label.ExternalID, Origin: charge.Origin, Fixed: true, Allocation: sale,
			Payment: RefundPaymentOrder{Route: charge.route(), Status: order.Status},
			Notes:   domain.Notes{Memo: order.Memo, Metadata: order.Metadata, ReferenceNumber: label.referenceNumber()},
		}
	}
	if outside, found := records.adoptable(b, simple(Label{}), sale); found {
		label := label(b, order.Label, outside.ID)
		order.keep(b, outside.ID, label)
		return adopt(b, outside, simple(label), records)
	}
	left, err := charge.refundable(records)
	if err != nil {
		return Refund{}, err
	}
	if sale.Amount, err = withinCap("amount", order.Amount, charge.Currency.Of(left), "the charge"); err != nil {
		return Refund{}, err
	}
	identity := b.NewIdentity()
	label := label(b, order.Label, identity.ID)
	refund, err := issueSimpleRefund(b, identity, simple(label), records)
	if err == nil {
		order.keep(b, refund.ID, label)
	}
	return refund, err
}

func (o ChargeRefundOrder) keep(b *domain.Book, refund domain.ID, label Label) {
	if label.Reference != "" || !o.InstrumentID.IsZero() {
		b.Save(RefundReference{refund, label.Reference, o.InstrumentID})
	}
}

// refundable is the most that can still go back to the card. Money that paid
// the invoice in another way raises the invoice's cap, but not this one.
func (c Charge) refundable(records *Records) (domain.Amount, error) {
	payment, err := records.invoicePayment(domain.Ref{ID: c.PaymentID})
	if err != nil {
		return 0, err
	}
	invoice := records.invoiceByID(c.InvoiceID)
	onCard := payment.application(invoice.ID).Left() - invoice.SaleRefunds
	return max(min(onCard, invoice.Refundable(domain.ID{})), 0), nil
}

// AmountOn is how much of the refund gives back one invoice.
func (r Refund) AmountOn(invoice domain.ID) domain.Amount {
	return domain.Sum(r.Allocations, func(allocation Allocation) domain.Amount {
		if allocation.InvoiceID != invoice {
			return 0
		}
		return allocation.Amount
	})
}

// Progress reads the refund as one payment, for an API whose refunds have only
// one. A refund made through ours may have any number.
func (r Refund) Progress() PaymentStatus {
	underWay := func(payment RefundPayment) bool { return payment.Status == Submitted }
	switch {
	case r.IsFixed && len(r.Payments) > 0:
		return r.CurrentPayment().Status
	case r.IsUndone():
		return Cancelled
	case r.Owed() > 0 || slices.ContainsFunc(r.Payments, underWay):
		return Processing
	}
	return Completed
}

// Refunded is how much of the charge has reached its customer again.
func (c Charge) Refunded(refunds []Refund) domain.Amount {
	return domain.Sum(refunds, func(refund Refund) domain.Amount {
		if refund.Progress() != Completed {
			return 0
		}
		return refund.AmountOn(c.InvoiceID)
	})
}

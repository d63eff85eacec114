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
	left, err := charge.refundable(records)
	if err != nil {
		return Refund{}, err
	}
	if order.Amount, err = withinCap("amount", order.Amount, charge.Currency.Of(left), "the charge"); err != nil {
		return Refund{}, err
	}
	identity := b.NewIdentity()
	label := label(b, order.Label, identity.ID)
	refund, err := issueSimpleRefund(b, identity, SimpleRefundOrder{
		ExternalID: label.ExternalID, Origin: charge.Origin, Fixed: true,
		Allocation: AllocationOrder{Target: TargetRef{Invoice: domain.Ref{ID: charge.InvoiceID}}, Amount: order.Amount},
		Payment:    RefundPaymentOrder{Route: charge.route(), Status: order.Status},
		Notes:      domain.Notes{Memo: order.Memo, Metadata: order.Metadata, ReferenceNumber: label.referenceNumber()},
	}, records)
	if err == nil && (label.Reference != "" || !order.InstrumentID.IsZero()) {
		b.Save(RefundReference{refund.ID, label.Reference, order.InstrumentID})
	}
	return refund, err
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

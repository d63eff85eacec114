package domain

import "slices"

// ChargeRefundOrder asks to give back some of a charge, the way that it was paid.
type ChargeRefundOrder struct {
	Amount       Amount        // zero is all that is left
	Status       PaymentStatus // that its payment starts with
	InstrumentID ID
	Memo         string
	Metadata     string
	Label        Labeller
}

// RefundReference is what a vendor's API keeps of a refund that notes cannot
// hold for it. A refund with nothing to keep has none.
type RefundReference struct {
	RefundID     ID
	Reference    string
	InstrumentID ID // the caller's own id of the card
}

// Key is the refund's id.
func (r RefundReference) Key() ID { return r.RefundID }

// RefundCharge refunds a charge's invoice, and so shares its cap with every other refund of it.
func (b *Book) RefundCharge(charge Charge, order ChargeRefundOrder, records *Records) (Refund, error) {
	if !charge.IsCaptured() {
		return Refund{}, Refuse(CodeNotCaptured, "only captured money can be refunded, and this is only authorized")
	}
	left, err := charge.refundable(records)
	if err != nil {
		return Refund{}, err
	}
	if order.Amount, err = withinCap("amount", order.Amount, charge.Currency.Of(left), "the charge"); err != nil {
		return Refund{}, err
	}
	identity := b.identity()
	label := b.label(order.Label, identity.ID)
	refund, err := b.issueSimpleRefund(identity, SimpleRefundOrder{
		ExternalID: label.ExternalID, Origin: charge.Origin,
		Allocation: AllocationOrder{Target: TargetRef{Invoice: Ref{ID: charge.InvoiceID}}, Amount: order.Amount},
		Payment:    RefundPaymentOrder{Route: charge.route(), Status: order.Status},
		Notes:      Notes{Memo: order.Memo, Metadata: order.Metadata, ReferenceNumber: label.referenceNumber()},
	}, records)
	if err == nil && (label.Reference != "" || !order.InstrumentID.IsZero()) {
		b.save(RefundReference{refund.ID, label.Reference, order.InstrumentID})
	}
	return refund, err
}

// refundable is the most that can still go back to the card. Money that paid
// the invoice in another way raises the invoice's cap, but not this one.
func (c Charge) refundable(records *Records) (Amount, error) {
	payment, err := records.invoicePayment(Ref{ID: c.PaymentID})
	if err != nil {
		return 0, err
	}
	invoice := records.invoiceByID(c.InvoiceID)
	onCard := payment.application(invoice.ID).Left() - invoice.SaleRefunds
	return max(min(onCard, invoice.Refundable(ID{})), 0), nil
}

// AmountOn is how much of the refund gives back one invoice.
func (r Refund) AmountOn(invoice ID) Amount {
	return Sum(r.Allocations, func(allocation Allocation) Amount {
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
	case r.isVendors() && len(r.Payments) == 1:
		return r.Payments[0].Status
	case r.IsUndone():
		return Cancelled
	case r.Owed() > 0 || slices.ContainsFunc(r.Payments, underWay):
		return Processing
	}
	return Completed
}

// Refunded is how much of the charge has reached its customer again.
func (c Charge) Refunded(refunds []Refund) Amount {
	return Sum(refunds, func(refund Refund) Amount {
		if refund.Progress() != Completed {
			return 0
		}
		return refund.AmountOn(c.InvoiceID)
	})
}

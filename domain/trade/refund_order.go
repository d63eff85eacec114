package trade

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
)

// MaxRefundParts bounds a refund's allocations, its payments, and an allocation's items.
const MaxRefundParts = 100

// RefundOrder asks for an itemized refund to a customer.
type RefundOrder struct {
	ExternalID  string
	Amount      domain.Amount
	Currency    domain.Currency // needed only where no target has one
	CompletedAt time.Time
	RequestedAt time.Time
	Allocations []AllocationOrder
	Payments    []RefundPaymentOrder
	Reason      string
	ReplacesID  domain.ID
	domain.Notes
}

// SimpleRefundOrder asks for a refund of one target with one payment for all
// of it. With no amount and no items it takes all that its caps leave.
type SimpleRefundOrder struct {
	ExternalID  string
	Origin      Origin // Layer's if none
	Dedicated   bool
	Fixed       bool
	CompletedAt time.Time
	RequestedAt time.Time
	Allocation  AllocationOrder
	Payment     RefundPaymentOrder
	Reason      string
	domain.Notes
}

// Needs lists the documents that the order names.
func (o RefundOrder) Needs() Needs {
	return needsOfParts(o.Allocations, o.Payments).And(Needs{Outside: true})
}

// Needs lists the documents that the order names.
func (o SimpleRefundOrder) Needs() Needs {
	return o.Allocation.Target.needs().And(o.Payment.Needs())
}

func needsOfParts(allocations []AllocationOrder, payments []RefundPaymentOrder) Needs {
	needs := Needs{Tenders: len(allocations) > 0}
	for _, allocation := range allocations {
		needs = needs.And(allocation.Target.needs())
	}
	for _, payment := range payments {
		needs = needs.And(payment.Needs())
	}
	return needs
}

func needsOfRefunds(orders []SimpleRefundOrder) Needs {
	var needs Needs
	for _, order := range orders {
		needs = needs.And(order.Needs())
	}
	return needs
}

// IssueRefund posts an itemized refund, which may be unpaid.
func IssueRefund(b *domain.Book, order RefundOrder, records *Records) (Refund, error) {
	if outside, simple, found := records.repeatedBy(b, order); found {
		return adopt(b, outside, simple, records)
	}
	if err := records.checkNotQuoted(order.ExternalID, order.ReferenceNumber); err != nil {
		return Refund{}, err
	}
	refund, err := draftRefund(b, b.NewIdentity(), order.ExternalID, order.CompletedAt, order.Notes)
	if err != nil {
		return Refund{}, err
	}
	refund.Reason = order.Reason
	refund.ReplacesID = order.ReplacesID
	if err := cmp.Or(checkReason(order.Reason), domain.CheckPositive("refunded_amount", order.Amount),
		checkAllocations(order.Allocations), refund.setRequested(b, order.RequestedAt)); err != nil {
		return Refund{}, err
	}
	refund.Amount = order.Amount
	refund.Currency = cmp.Or(order.Currency, records.currencyOf(order.Allocations))
	for i, allocation := range order.Allocations {
		if err := b.Within(domain.Item("allocations", i), func() error {
			return allocate(b, &refund, allocation, records)
		}); err != nil {
			return Refund{}, err
		}
	}
	if err := cmp.Or(refund.checkAllocated(), records.checkAfterSales(b, refund)); err != nil {
		return Refund{}, err
	}
	postAllocations(b, refund, refund.Allocations, refund.CompletedAt)
	for i, payment := range order.Payments {
		if err := b.Within(domain.Item("payments", i), func() error {
			if err := records.checkNotRecorded(refund, payment); err != nil {
				return err
			}
			return addPayment(b, &refund, payment, records)
		}); err != nil {
			return Refund{}, err
		}
	}
	CreateRefund(b, &refund)
	return refund, nil
}

// IssueSimpleRefund posts a refund of one target, with its one payment.
func IssueSimpleRefund(b *domain.Book, order SimpleRefundOrder, records *Records) (Refund, error) {
	if outside, found := records.adoptable(b, order, order.Allocation); found {
		return adopt(b, outside, order, records)
	}
	if err := records.checkNotQuoted(order.names()...); err != nil {
		return Refund{}, err
	}
	return issueSimpleRefund(b, b.NewIdentity(), order, records)
}

func issueSimpleRefund(
	b *domain.Book, identity domain.Identity, order SimpleRefundOrder, records *Records,
) (Refund, error) {
	refund, err := draftRefund(b, identity, order.ExternalID, order.CompletedAt, order.Notes)
	if err != nil {
		return Refund{}, err
	}
	refund.Origin = cmp.Or(order.Origin, FromLayer)
	refund.IsDedicated, refund.IsFixed = order.Dedicated, order.Fixed
	refund.Reason = order.Reason
	if err := cmp.Or(checkReason(order.Reason), order.Allocation.Target.checkSingle(),
		refund.setRequested(b, order.RequestedAt)); err != nil {
		return Refund{}, err
	}
	if err := allocate(b, &refund, order.Allocation, records); err != nil {
		if refusal := domain.AsRefusal(err); refusal != nil && refusal.Field == allocationAmount {
			refusal.Field = order.Allocation.amountField()
		}
		return Refund{}, err
	}
	refund.Amount = refund.Allocations[0].Amount
	if err := records.checkAfterSales(b, refund); err != nil {
		return Refund{}, err
	}
	postAllocations(b, refund, refund.Allocations, refund.CompletedAt)
	order.Payment.Amount, order.Payment.CompletedAt = refund.Amount, refund.CompletedAt
	if err := addPayment(b, &refund, order.Payment, records); err != nil {
		if refusal := domain.AsRefusal(err); refusal != nil && refusal.Field == "refunded_amount" {
			refusal.Field = "method" // the request has no amount of its own
		}
		return Refund{}, err
	}
	CreateRefund(b, &refund)
	records.refunds = append(records.refunds, refund)
	return refund, nil
}

// CreateRefund records a new refund, and the payments that it was made with.
func CreateRefund(b *domain.Book, refund *Refund) {
	saveRefund(b, refund, "refund.created")
	for _, payment := range refund.Payments {
		emitPayment(b, "refund_payment.created", payment)
	}
}

// dedicatedRefunds issues the refunds that came inside their target's request.
func dedicatedRefunds(
	b *domain.Book, path string, orders []SimpleRefundOrder, target TargetRef, records *Records,
) error {
	return b.Within(path, func() error {
		if len(orders) > MaxRefundParts {
			return domain.Invalid("dedicated_refunds", "must have at most %d items", MaxRefundParts)
		}
		for i, order := range orders {
			order.Allocation.Target = target
			order.Dedicated = true
			if err := b.Within(domain.Item("dedicated_refunds", i), func() error {
				_, err := IssueSimpleRefund(b, order, records)
				return err
			}); err != nil {
				return err
			}
		}
		return nil
	})
}

func draftRefund(
	b *domain.Book, identity domain.Identity, externalID string, completedAt time.Time, notes domain.Notes,
) (Refund, error) {
	refund := Refund{
		Identity: identity, ExternalID: externalID, Origin: FromLayer, Kind: CustomerRefund,
		CompletedAt: b.OrNow(completedAt),
	}
	b.Claim(domain.KindRefund, externalID, refund.ID)
	var err error
	refund.Notes, err = domain.CheckNotes(b, notes, nil)
	return refund, cmp.Or(err, b.CheckOpen("completed_at", refund.CompletedAt),
		b.CheckHappened("completed_at", refund.CompletedAt))
}

func checkAllocations(orders []AllocationOrder) error {
	if len(orders) == 0 || len(orders) > MaxRefundParts {
		return domain.Invalid("allocations", "a refund needs 1 to %d allocations", MaxRefundParts)
	}
	for i, order := range orders {
		if err := domain.CheckPositive(allocationAmount, order.Amount); err != nil && order.Quantity == "" {
			return domain.Within(domain.Item("allocations", i), err)
		}
	}
	return nil
}

func (r Refund) allocated() domain.Amount {
	return domain.Sum(r.Allocations, func(allocation Allocation) domain.Amount { return allocation.Amount })
}

func (r Refund) checkAllocated() error {
	return checkSum("refunded_amount", r.Currency.Of(r.Amount), r.allocated(), "the allocations")
}

// currencyOf is the currency of the first target that has one.
func (r *Records) currencyOf(orders []AllocationOrder) domain.Currency {
	for _, order := range orders {
		if target, err := r.saleTarget(order.Target); err == nil && target.currency != "" {
			return target.currency
		}
	}
	return ""
}

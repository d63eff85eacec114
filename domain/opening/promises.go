package opening

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// Promises is what a customer had been granted in one currency when the book opened. Their sales must count
// their opened refunds as refunded, or that money could leave once through each.
type Promises struct {
	Sales   []trade.Invoice
	Refunds []trade.Refund
}

// spare is how much more the sales count as refunded than the live refunds add up to.
func (p Promises) spare() (spare domain.Amount) {
	for _, sale := range p.Sales {
		spare += sale.TotalRefundedBefore()
	}
	for _, refund := range p.Refunds {
		if !refund.IsUndone() && refund.IsOpened() {
			spare -= refund.Amount
		}
	}
	return spare
}

// checkDrop refuses to lower what a sale counts as refunded while a refund or a return rests on it.
func (p Promises) checkDrop(sale trade.Invoice, drop domain.Amount) error {
	switch {
	case drop <= 0:
		return nil
	case sale.Returned > 0 && sale.Unrefunded() < 0:
		return domain.Refuse(CodeInUse, "money that paid the sale came back, and was counted against this figure; "+
			"it can fall only once that money is won back").On("refunded")
	case drop > p.spare():
		return domain.Refuse(CodeInUse, "the customer's opened refunds and cheques are part of this figure, so it can "+
			"fall by at most %s; correct or cancel one of those first", sale.Currency.Of(max(p.spare(), 0))).
			On("refunded")
	}
	return nil
}

// CorrectRefund gives a refund the amount that its row should have had. If the
// customer's sales count all their opened refunds, they must still do so afterwards.
func CorrectRefund(
	b *domain.Book, by domain.Key, refund *trade.Refund, amount domain.Amount, records *trade.Records,
	promises Promises,
) error {
	spare, raise := promises.spare(), amount-refund.Amount
	// No limit judges the correction of a refund that was opened before it, so only who sets the limits may raise one.
	if raise > 0 && b.Policy().LimitsRefunds() && !by.Can(domain.ScopeAdmin) {
		return domain.Refuse(domain.CodeForbidden,
			"the approval policy limits refunds, so only an admin can make a correction that leaves more to pay out")
	}
	if err := trade.CorrectOpenedRefund(b, refund, amount, records); err != nil {
		return err
	}
	if refund.IsOpened() && spare >= 0 && raise > spare {
		return domain.Refuse(CodeInUse, "the customer's opened sales count this as refunded; first raise what its "+
			"sale has as refunded by %s", refund.Currency.Of(raise-spare)).On("amount")
	}
	return nil
}

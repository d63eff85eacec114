package refunds

import (
	"context"
	"database/sql"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

var (
	isPaidOut = db.Is("kind", trade.PaidOutKinds...)

	// cameBack narrows the refunds by two small indexes.
	cameBack = `id IN (` + movedTo(trade.Returned) + ` UNION ` + movedTo(trade.Declined, trade.Failed) + `)`

	isUncovered = `undone_at IS NULL AND unclaimed_at IS NULL AND amount > (
		SELECT coalesce(sum(p.amount), 0) FROM refund_payments p WHERE p.business_id = @business
		AND p.refund_id = refunds.id AND p.removed_at IS NULL AND ` + db.IsNot("p.status", trade.EndedStatuses...) + `)`

	// replacesIt says of another refund r what trade.Refund.CheckReplaceable does.
	replacesIt = `(r.replaces_id = refunds.id OR r.replaces_id IS NULL AND r.amount = refunds.amount
		AND r.created_at >= refunds.undone_at) AND (r.is_fixed OR r.undone_at IS NULL)`

	// A holder's refund ends with its payment, and its money is in their balance until another refund takes it.
	isBackInBalance = `undone_at IS NOT NULL AND ` + isPaidOut + `
		AND EXISTS (SELECT 1 FROM party_totals b WHERE b.business_id = @business AND b.party_id = refunds.party_id
			AND b.account_id = @receivable AND b.is_open AND b.balance < 0)
		AND NOT EXISTS (SELECT 1 FROM refunds r WHERE r.business_id = @business AND r.party_id = refunds.party_id
			AND r.id > refunds.id AND ` + replacesIt + ` AND ` + isPaidOut + `)`

	// So does the refund of a card charge, and its money is with the sale until another refund takes it.
	isBackWithSale = `undone_at IS NOT NULL AND is_fixed AND EXISTS (
		SELECT 1 FROM allocations a WHERE a.business_id = @business AND a.refund_id = refunds.id
		AND EXISTS (SELECT 1 FROM invoices i WHERE i.business_id = @business AND i.id = a.invoice_id
			AND i.paid - i.returned - i.payment_refunds > i.sale_refunds + i.retained_fees)
		AND NOT EXISTS (SELECT 1 FROM allocations later WHERE later.business_id = @business
			AND later.invoice_id = a.invoice_id AND later.id > a.id AND EXISTS (SELECT 1 FROM refunds r
				WHERE r.business_id = @business AND r.id = later.refund_id AND ` + replacesIt + `)))`
)

// movedTo selects the refunds of which a payment has taken one of some statuses.
func movedTo(statuses ...trade.PaymentStatus) string {
	return `SELECT (SELECT p.refund_id FROM refund_payments p WHERE p.business_id = @business AND p.id = t.payment_id)
		FROM transitions t WHERE t.business_id = @business AND ` + db.Is("t.status", statuses...)
}

// returnedRefunds selects the refunds that wait to be paid again.
func returnedRefunds(tx *store.Tx) *gorm.DB {
	// The union has whole rows, or the planner would walk all refunds in the page's order.
	const refunds = "SELECT * FROM refunds WHERE business_id = @business AND "
	waiting := refunds + cameBack + " AND (" + isUncovered + " OR " + isBackWithSale + ") UNION " +
		refunds + isBackInBalance
	union := tx.GORM().Raw(waiting,
		sql.Named("business", tx.BusinessID),
		sql.Named("receivable", tx.Book.Chart.Named(domain.CreditReceivable).ID))
	return tx.GORM().Table("(?) AS refunds", union)
}

// Returned is a refund that waits to be paid again.
type Returned struct {
	store.RefundDetail
	Left domain.Money // what can still be paid of it
}

// Returned lists the refunds that wait to be paid again, because
// their payment failed or came back, or for a holder was stopped.
func (s *Service) Returned(ctx context.Context, business domain.ID, page db.Page) (db.Paged[Returned], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[Returned], error) {
		if err := tx.PlanByKey(); err != nil {
			return db.Paged[Returned]{}, err
		}
		found, err := store.Refunds.Page(returnedRefunds(tx), page, "id")
		return db.Complete(tx, found, err, withLeftToPay)
	})
}

func withLeftToPay(tx *store.Tx, found []trade.Refund) ([]Returned, error) {
	details, err := tx.RefundDetails(found)
	if err != nil {
		return nil, err
	}
	var standing []trade.Refund
	var holders, sales []domain.ID
	for _, refund := range details {
		switch {
		case !refund.EndedWithPayment():
			standing = append(standing, refund.Refund)
		case refund.Kind == trade.CustomerRefund:
			sales = append(sales, refund.EndedOn())
		default:
			holders = append(holders, refund.EndedOn())
		}
	}
	ended, err := findEndedOn(tx, holders, sales)
	if err != nil {
		return nil, err
	}
	refundable, err := findRefundable(tx, holders, sales)
	if err != nil {
		return nil, err
	}
	left := trade.LeftToPayAgain(append(standing, ended...), refundable)
	returned := make([]Returned, len(details))
	for i, refund := range details {
		returned[i] = Returned{refund, refund.Currency.Of(left[refund.ID])}
	}
	return returned, nil
}

// findEndedOn finds all the returned refunds whose money is back with some holders and sales, on whatever page.
func findEndedOn(tx *store.Tx, holders, sales []domain.ID) ([]trade.Refund, error) {
	if len(holders)+len(sales) == 0 {
		return nil, nil
	}
	allocations, err := store.AllocationsByInvoice.All(tx, sales...)
	if err != nil {
		return nil, err
	}
	ofSales := domain.IDsOf(allocations, func(a trade.Allocation) domain.ID { return a.RefundID })
	ended, err := store.Refunds.Find(
		returnedRefunds(tx).Where("undone_at IS NOT NULL AND (party_id IN ? OR id IN ?)", holders, ofSales))
	if err != nil {
		return nil, err
	}
	return tx.WithParts(ended)
}

// findRefundable says what each of some holders and sales can be refunded.
func findRefundable(tx *store.Tx, holders, sales []domain.ID) (map[domain.ID]domain.Amount, error) {
	for _, holder := range holders {
		tx.WantCreditAccount(holder.String())
	}
	refundable := map[domain.ID]domain.Amount{}
	for _, holder := range holders {
		account, err := tx.CreditAccount(holder.String())
		if err != nil {
			return nil, err
		}
		refundable[holder] = account.Refundable(tx.Book.Now)
	}
	invoices, err := tx.InvoicesNamed(domain.RefsTo(sales)...)
	for _, invoice := range invoices {
		refundable[invoice.ID] = invoice.Refundable(domain.ID{})
	}
	return refundable, err
}

// BouncedSources lists those of a payee's bank accounts from which a refund's payment has come back.
func (s *Service) BouncedSources(ctx context.Context, business, payee domain.ID) ([]domain.ID, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]domain.ID, error) {
		own := tx.From(store.Refunds).Select("id").Where("party_id = ?", payee)
		bounced, err := store.RefundPayments.Find(tx.From(store.RefundPayments).
			Where("refund_id IN (?) AND removed_at IS NULL", own).Where(db.Is("status", trade.Returned)))
		return domain.IDsOf(bounced, func(p trade.RefundPayment) domain.ID { return p.SourceID }), err
	})
}

// CheckReplaceable refuses a refund that is not to be paid again by another.
func (s *Service) CheckReplaceable(ctx context.Context, business, id domain.ID) error {
	_, err := store.Read(ctx, s.db, business, func(tx *store.Tx) (struct{}, error) {
		return struct{}{}, store.CheckReplaceable(tx, id)
	})
	return err
}

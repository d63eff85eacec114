package bank

import (
	"context"
	"errors"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Backlog counts the refund payments that wait for a person.
type Backlog struct {
	UnsentACH, UnsentCheques, StaleCheques int64
}

// Backlog looks only at the oldest unsent refunds and uncleared payments, so that it stays quick in any book.
func (s *Service) Backlog(ctx context.Context, business domain.ID) (Backlog, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (backlog Backlog, _ error) {
		// The conditions are those of two partial indexes, word for word.
		owed := tx.From(store.Refunds).Select("id").Where("status IN ('SENT', 'PARTIALLY_PAID')").
			Order("completed_at, id").Limit(db.SearchWindow)
		uncleared := tx.From(store.OpenItems).Select("document_id, date").
			Where("cleared_on IS NULL AND account_id = ?", tx.Book.Chart.Named(domain.UndepositedPayments).ID).
			Order("id").Limit(db.SearchWindow)
		stale := tx.From(store.RefundPayments).Scopes(withChequeStatus(tx, banking.ChequeStale)).
			Where("method = ? AND id IN (SELECT document_id FROM (?) AS uncleared WHERE date < ?)",
				trade.MethodCheck, uncleared, trade.StaleBefore(tx.Book.Today()))
		unsent := func(method trade.Method, count *int64) error {
			return tx.From(store.RefundPayments).Where("refund_id IN (?)", owed).
				Where("method = ? AND status IN ? AND removed_at IS NULL", method, trade.UnsentStatuses).
				Count(count).Error
		}
		err := errors.Join(unsent(trade.MethodACH, &backlog.UnsentACH),
			unsent(trade.MethodCheck, &backlog.UnsentCheques),
			stale.Count(&backlog.StaleCheques).Error)
		return backlog, err
	})
}

// IsUnsentACH is the condition of a partial index, word for word.
var IsUnsentACH = db.Is("method", trade.MethodACH) + " AND " + db.Is("status", trade.UnsentStatuses...)

// UnsentACH lists the ACH payments that have not left, whether or not the gate would let them.
func (s *Service) UnsentACH(
	ctx context.Context, business domain.ID, page db.Page,
) (db.Paged[trade.RefundPayment], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[trade.RefundPayment], error) {
		query := tx.From(store.RefundPayments).Where(IsUnsentACH + " AND removed_at IS NULL")
		return store.RefundPayments.Page(query, page, "id")
	})
}

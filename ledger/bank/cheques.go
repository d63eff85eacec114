package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ChequeDetail is a payment by cheque as it is shown. One with no number has only its payee, date and amount.
type ChequeDetail struct {
	banking.Cheque
	Payment trade.RefundPayment
	Status  banking.ChequeStatus
}

func chequeDetails(tx *store.Tx, payments []trade.RefundPayment) ([]ChequeDetail, error) {
	var unnumbered []domain.ID
	for _, payment := range payments {
		if payment.ChequeNumber == "" {
			unnumbered = append(unnumbered, payment.RefundID)
		} else {
			store.ChequesByID.Want(tx, payment.ID)
		}
	}
	refunds, err := store.NamedRefunds.ByID.All(tx, unnumbered...)
	if err != nil {
		return nil, err
	}
	for _, refund := range refunds {
		tx.WantGate(refund) // which loads its payee
	}
	details := make([]ChequeDetail, len(payments))
	for i, payment := range payments {
		detail := ChequeDetail{Payment: payment, Status: banking.StatusOfCheque(tx.Book, payment)}
		if payment.ChequeNumber == "" {
			detail.Date = domain.DateOf(cmp.Or(payment.SentAt, payment.CompletedAt), tx.Book.Zone)
			detail.Payee, err = tx.PayeeOf(payment.RefundID)
		} else {
			detail.Cheque, err = store.ChequesByID.One(tx, payment.ID, "cheque")
		}
		if err != nil {
			return nil, err
		}
		details[i] = detail
	}
	return details, nil
}

// findCheque finds a payment by cheque. A deleted one is found only if it used up a number.
func findCheque(tx *store.Tx, id domain.ID) (ChequeDetail, error) {
	payment, err := store.NamedRefundPayments.ByID.One(tx, id, "cheque")
	if err != nil {
		return ChequeDetail{}, err
	}
	if payment.Method != trade.MethodCheck || !payment.RemovedAt.IsZero() && payment.ChequeNumber == "" {
		return ChequeDetail{}, domain.NotFound("cheque", id)
	}
	return db.Only(chequeDetails(tx, []trade.RefundPayment{payment}))
}

// Cheque finds a payment by cheque.
func (s *Service) Cheque(ctx context.Context, business, id domain.ID) (ChequeDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (ChequeDetail, error) { return findCheque(tx, id) })
}

// ChequeFilter picks payments by cheque. What is empty does not narrow them.
type ChequeFilter struct {
	Status        banking.ChequeStatus // OUTSTANDING includes the stale ones
	BankAccountID domain.ID
	Number        int64
	RunID         domain.ID
	RefundID      domain.ID
}

// Cheques lists payments by cheque, whether a run wrote them or a person did.
func (s *Service) Cheques(
	ctx context.Context, business domain.ID, filter ChequeFilter, page db.Page,
) (db.Paged[ChequeDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[ChequeDetail], error) {
		registered := tx.From(store.Cheques).Select("id").Scopes(db.Equal("number", filter.Number),
			db.Equal("bank_account_id", filter.BankAccountID), db.Equal("file_id", filter.RunID))
		byRegister := filter.Number > 0 || !filter.BankAccountID.IsZero() || !filter.RunID.IsZero()
		query := tx.From(store.RefundPayments).Where(isCheque+" AND (removed_at IS NULL OR cheque_number IS NOT NULL)").
			Scopes(db.When(byRegister, "id IN (?)", registered), db.Equal("refund_id", filter.RefundID),
				withChequeStatus(tx, filter.Status))
		found, err := store.RefundPayments.Page(query, page, "id")
		return db.Complete(tx, found, err, chequeDetails)
	})
}

// isCheque is written out, so that the planner sees the condition of the cheques' indexes.
var isCheque = db.Is("method", trade.MethodCheck)

func withChequeStatus(tx *store.Tx, status banking.ChequeStatus) db.Scope {
	const live, seen = "removed_at IS NULL AND status IN ?", " AND coalesce(match_id, payout_id) IS "
	switch status {
	case banking.ChequePending:
		return db.When(true, live+seen+"NULL", trade.UnsentStatuses)
	case banking.ChequeOutstanding:
		return db.When(true, live+seen+"NULL", trade.SentStatuses)
	case banking.ChequeStale:
		before := trade.StaleBefore(tx.Book.Today())
		return db.Both(withChequeStatus(tx, banking.ChequeOutstanding),
			tx.Within("sent_at", db.Span{Dates: db.DateRange{Through: before.AddDays(-1)}}))
	case banking.ChequeCleared:
		return db.When(true, live+seen+"NOT NULL", trade.SentStatuses)
	default:
		return db.When(status == banking.ChequeStopped, "NOT ("+live+")",
			slices.Concat(trade.UnsentStatuses, trade.SentStatuses))
	}
}

// ReissueCheque stops a cheque, and gives the pending one that takes its place.
func (s *Service) ReissueCheque(
	ctx context.Context, request *writer.Request, id domain.ID, externalID string,
) (ChequeDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[ChequeDetail]{
		Kind: domain.KindRefundPayment, ExternalID: externalID, Show: findCheque,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			old, err := tx.RefundPayment(id)
			if err != nil {
				return id, err
			}
			refund, records, err := tx.RefundToChange(old.RefundID, trade.Needs{})
			if err != nil {
				return id, err
			}
			next, err := trade.ReissueCheque(tx.Book, refund, id, externalID, records)
			return next.ID, err
		},
	})
}

// NumberCheque gives its number to a cheque that was written by hand, and recorded without one.
func (s *Service) NumberCheque(
	ctx context.Context, request *writer.Request, id domain.ID, order trade.ChequeOrder,
) (ChequeDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[ChequeDetail]{
		Kind: domain.KindRefundPayment, Show: findCheque,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			found, err := findCheque(tx, id)
			if err != nil {
				return id, err
			}
			return id, trade.NumberCheque(tx.Book, found.Payment, order)
		},
	})
}

package refunds

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ConfirmSettled records that what a payment paid twice was paid back, or writes it off.
func (s *Service) ConfirmSettled(
	ctx context.Context, request *writer.Request, id domain.ID, word trade.Settling,
) (store.RefundPaymentDetail, error) {
	return s.decideOn(ctx, request, id, func(tx *store.Tx, payment trade.RefundPayment) error {
		refund, err := tx.Refund(payment.RefundID)
		if err != nil {
			return err
		}
		debts, err := tx.Debts(refund.PartyID, refund.ID)
		if err != nil {
			return err
		}
		records, err := tx.Records(refund.Needs())
		if err != nil {
			return err
		}
		return trade.ConfirmSettled(tx.Book, &refund, payment, word, debts, records)
	})
}

// PayeeDebt is money that is due from a payee, with the payment that went out twice.
type PayeeDebt struct {
	trade.Debt
	Payment trade.RefundPayment
	Refund  store.RefundDetail
}

// mayBeDue leaves out the step backs that were paid back in full, or set off against their own refund.
func mayBeDue(tx *store.Tx) string {
	return "is_due AND NOT is_set_off AND settled < CASE WHEN match_id IS NOT NULL THEN booked ELSE " +
		"(SELECT paid_twice FROM refund_payments p WHERE " + tx.Owns("p") + " AND p.id = step_backs.payment_id) END"
}

// Debts lists what is due from one payee, or with none from all of them, oldest first.
func (s *Service) Debts(ctx context.Context, business, payee domain.ID) ([]PayeeDebt, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]PayeeDebt, error) {
		steps, err := store.StepBacks.Find(tx.From(store.StepBacks).Where(mayBeDue(tx)).
			Scopes(db.Equal("payee_id", payee)).Order("id"))
		if err != nil {
			return nil, err
		}
		return debtsOf(tx, steps)
	})
}

// DebtPage is one page of what is due from all payees.
func (s *Service) DebtPage(ctx context.Context, business domain.ID, page db.Page) (db.Paged[PayeeDebt], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (found db.Paged[PayeeDebt], _ error) {
		// A step back may turn out to be set off or written off, and then the next takes its place.
		for rest := page; ; rest.Offset = 0 {
			steps, err := store.StepBacks.Page(tx.From(store.StepBacks).Where(mayBeDue(tx)), rest, "id")
			debts, err := db.Complete(tx, steps, err, debtsOf)
			debts.Items = append(found.Items, debts.Items...)
			found = debts
			if err != nil || !found.More || len(found.Items) == page.Limit {
				return found, err
			}
			rest.Cursor = found.Cursor
			rest.Limit = page.Limit - len(found.Items)
		}
	})
}

// debtsOf describes those of some step backs of which anything is due.
func debtsOf(tx *store.Tx, steps []domain.StepBack) (found []PayeeDebt, _ error) {
	known := map[domain.ID]trade.Debt{}
	for _, step := range steps {
		if _, isKnown := known[step.ID]; !isKnown {
			debts, err := tx.Debts(step.PayeeID, step.RefundID)
			if err != nil {
				return nil, err
			}
			for _, debt := range debts {
				known[debt.StepBack.ID] = debt
			}
		}
		if debt := known[step.ID]; debt.Due().Amount > 0 {
			detail, err := describeDebt(tx, debt)
			if err != nil {
				return nil, err
			}
			found = append(found, detail)
		}
	}
	return found, nil
}

func describeDebt(tx *store.Tx, debt trade.Debt) (PayeeDebt, error) {
	payment, err := tx.RefundPayment(debt.StepBack.PaymentID)
	if err != nil {
		return PayeeDebt{}, err
	}
	refund, err := tx.RefundDetail(payment.RefundID)
	return PayeeDebt{debt, payment.RefundPayment, refund}, err
}

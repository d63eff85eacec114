package refunds

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ChargeRefund is a refund of a charge as it is shown, whichever API made the refund.
type ChargeRefund struct {
	trade.Refund
	Kept     trade.RefundReference
	Charge   trade.Charge
	Customer trade.Customer
}

func showIn(scope store.ChargeScope) func(*store.Tx, domain.ID) (ChargeRefund, error) {
	return func(tx *store.Tx, id domain.ID) (ChargeRefund, error) { return findChargeRefund(tx, scope, id) }
}

// findChargeRefund finds a refund of a charge in a scope.
func findChargeRefund(tx *store.Tx, scope store.ChargeScope, id domain.ID) (ChargeRefund, error) {
	tx.WantCharge(scope)
	store.RefundReferencesByRefund.Want(tx, id)
	refund, err := tx.Refund(id)
	if err != nil {
		return ChargeRefund{}, err
	}
	return db.Only(chargeRefunds(tx, scope, []trade.Refund{refund}))
}

func chargeRefunds(tx *store.Tx, scope store.ChargeScope, found []trade.Refund) ([]ChargeRefund, error) {
	if scope.ChargeID.IsZero() {
		for _, refund := range found {
			store.NamedCustomers.ByID.Want(tx, refund.PartyID)
			store.ChargesByInvoice.Want(tx, invoicesOf(refund)...)
		}
	}
	shown := make([]ChargeRefund, len(found))
	for i, refund := range found {
		charge, err := chargeOf(tx, refund, scope)
		if err != nil {
			return nil, err
		}
		customer, err := tx.Customer(domain.Ref{ID: charge.CustomerID})
		if err != nil {
			return nil, err
		}
		kept, err := store.RefundReferencesByRefund.All(tx, refund.ID)
		if err != nil {
			return nil, err
		}
		shown[i] = ChargeRefund{Refund: refund, Charge: charge, Customer: customer}
		if len(kept) > 0 {
			shown[i].Kept = kept[0]
		}
	}
	return shown, nil
}

// chargeOf finds the first charge in a scope that a refund gives back.
func chargeOf(tx *store.Tx, refund trade.Refund, scope store.ChargeScope) (trade.Charge, error) {
	by, keys := store.ChargesByID, []domain.ID{scope.ChargeID}
	if scope.ChargeID.IsZero() {
		by, keys = store.ChargesByInvoice, invoicesOf(refund)
	}
	candidates, err := by.All(tx, keys...)
	if err != nil {
		return trade.Charge{}, err
	}
	for _, charge := range candidates {
		if scope.Holds(charge) && charge.IsCaptured() && refund.AmountOn(charge.InvoiceID) > 0 {
			return charge, nil
		}
	}
	return trade.Charge{}, domain.NotFound("refund", refund.ID)
}

func invoicesOf(refund trade.Refund) []domain.ID {
	return domain.IDsOf(refund.Allocations, func(a trade.Allocation) domain.ID { return a.InvoiceID })
}

// RefundCharge gives back some or all of the charge that a scope names.
func (s *Service) RefundCharge(
	ctx context.Context, request *writer.Request, scope store.ChargeScope, order trade.ChargeRefundOrder,
) (ChargeRefund, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[ChargeRefund]{
		Kind: domain.KindRefund, Show: showIn(scope),
		Want: func(tx *store.Tx) { tx.WantCharge(scope) },
		Decide: func(tx *store.Tx) (domain.ID, error) {
			charge, records, err := tx.ChargeToChange(scope)
			if err != nil {
				return domain.ID{}, err
			}
			refund, err := trade.RefundCharge(tx.Book, charge, order, records)
			tx.NoteFresh(domain.KindRefund, refund.ExternalID)
			return refund.ID, err
		},
	})
}

// AnnotateChargeRefund edits the notes of a refund of a charge.
func (s *Service) AnnotateChargeRefund(
	ctx context.Context, request *writer.Request, scope store.ChargeScope, id domain.ID, change domain.NotesChange,
) (ChargeRefund, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[ChargeRefund]{
		Kind: domain.KindRefund, Show: showIn(scope),
		Decide: func(tx *store.Tx) (domain.ID, error) {
			if _, err := findChargeRefund(tx, scope, id); err != nil {
				return id, err
			}
			refund, records, err := tx.RefundToChange(id, trade.Needs{})
			if err != nil {
				return id, err
			}
			return id, trade.ReviseRefund(tx.Book, refund, trade.RefundRevision{NotesChange: change}, records)
		},
	})
}

// ChargeRefund finds a refund of a charge.
func (s *Service) ChargeRefund(
	ctx context.Context, business domain.ID, scope store.ChargeScope, id domain.ID,
) (ChargeRefund, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (ChargeRefund, error) {
		return findChargeRefund(tx, scope, id)
	})
}

// ChargeRefunds lists the refunds of the charges in a scope, oldest first.
func (s *Service) ChargeRefunds(
	ctx context.Context, business domain.ID, scope store.ChargeScope, page db.Page,
) (db.Paged[ChargeRefund], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[ChargeRefund], error) {
		if err := tx.CheckScope(scope); err != nil {
			return db.Paged[ChargeRefund]{}, err
		}
		ofCharges := tx.From(store.Charges).Scopes(scope.Narrow()...).Select("a.refund_id").
			Joins("JOIN allocations a ON a.business_id = charges.business_id AND a.invoice_id = charges.invoice_id " +
				"AND a.removed_at IS NULL")
		found, err := store.Refunds.Page(tx.From(store.Refunds).Where("id IN (?)", ofCharges), page, "id")
		return db.Complete(tx, found, err, func(tx *store.Tx, found []trade.Refund) ([]ChargeRefund, error) {
			store.RefundReferencesByRefund.Want(tx, domain.KeysOf(found)...)
			found, err := tx.WithParts(found)
			if err != nil {
				return nil, err
			}
			return chargeRefunds(tx, scope, found)
		})
	})
}

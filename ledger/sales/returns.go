package sales

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ReturnDetail is a return as it is shown.
type ReturnDetail struct {
	trade.PaymentReturn
	Holds []store.HoldDetail // as they are now
}

// ReturnPayment records that a payment bounced or was charged back, and holds what it funded.
func (s *Service) ReturnPayment(
	ctx context.Context, request *writer.Request, id domain.ID, order trade.ReturnOrder,
) (ReturnDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[ReturnDetail]{
		Kind: trade.KindPaymentReturn, ExternalID: order.ExternalID, Show: findReturnDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(trade.Needs{InvoicePayments: []domain.Ref{{ID: id}}})
			if err != nil {
				return id, err
			}
			if len(records.InvoicePayments) == 0 {
				return id, domain.NotFound("invoice payment", id)
			}
			returns, err := store.PaymentReturnsByPayment.All(tx, id)
			if err != nil {
				return id, err
			}
			if adopted, err := trade.AdoptReturn(tx.Book, returns, order); err != nil || !adopted.IsZero() {
				return adopted, err
			}
			if payment := records.InvoicePayments[0]; payment.Unapplied {
				if records.Credit, err = tx.StoreCredit(payment.CustomerID, payment.Currency); err != nil {
					return id, err
				}
			}
			back, err := trade.ReturnPayment(tx.Book, id, order, records)
			return back.ID, err
		},
	})
}

// findReturnDetail finds a return with the holds that it placed or raised.
func findReturnDetail(tx *store.Tx, id domain.ID) (ReturnDetail, error) {
	found, err := store.PaymentReturnsByID.One(tx, id, "return")
	if err != nil {
		return ReturnDetail{}, err
	}
	return db.Only(returnDetails(tx, []trade.PaymentReturn{found}))
}

func returnDetails(tx *store.Tx, found []trade.PaymentReturn) (details []ReturnDetail, _ error) {
	holdsOf := func(back trade.PaymentReturn) []domain.ID {
		return domain.IDsOf(back.Held, func(share trade.Share) domain.ID { return share.ID })
	}
	for _, back := range found {
		store.HoldsByID.Want(tx, holdsOf(back)...)
	}
	for _, back := range found {
		placed, err := store.HoldsByID.All(tx, holdsOf(back)...)
		if err != nil {
			return nil, err
		}
		shown, err := tx.HoldDetails(placed)
		if err != nil {
			return nil, err
		}
		details = append(details, ReturnDetail{back, shown})
	}
	return details, nil
}

// ReverseReturn records that a chargeback was won.
func (s *Service) ReverseReturn(
	ctx context.Context, request *writer.Request, id domain.ID, reversal trade.ReturnReversal,
) (ReturnDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[ReturnDetail]{
		Kind: trade.KindPaymentReturn, Show: findReturnDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			back, err := findReturnDetail(tx, id)
			if err != nil {
				return id, err
			}
			records, err := tx.Records(back.Needs())
			if err != nil {
				return id, err
			}
			return id, trade.ReverseReturn(tx.Book, back.PaymentReturn, reversal, records)
		},
	})
}

// SetOffReturn pays what is due for a returned advance out of the store credit that its customer has now.
func (s *Service) SetOffReturn(ctx context.Context, request *writer.Request, id domain.ID) (ReturnDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[ReturnDetail]{
		Kind: trade.KindPaymentReturn, Show: findReturnDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			back, err := findReturnDetail(tx, id)
			if err != nil {
				return id, err
			}
			return id, store.SetOffReturn(tx, back.PaymentReturn)
		},
	})
}

// Return finds a return.
func (s *Service) Return(ctx context.Context, business, id domain.ID) (ReturnDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (ReturnDetail, error) { return findReturnDetail(tx, id) })
}

// ReturnFilter picks returns. What is empty does not narrow them.
type ReturnFilter struct {
	PaymentID  domain.ID
	Customer   domain.Ref
	ExternalID string
	Reason     trade.ReturnReason
	Reversed   *bool
	Returned   db.Span
}

// Returns lists returns. A payment that the filter names must exist.
func (s *Service) Returns(
	ctx context.Context, business domain.ID, filter ReturnFilter, page db.Page,
) (db.Paged[ReturnDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none db.Paged[ReturnDetail], _ error) {
		if !filter.PaymentID.IsZero() {
			if _, err := findPaymentDetail(tx, filter.PaymentID); err != nil {
				return none, err
			}
		}
		return listReturns(tx, filter, page)
	})
}

// listReturns lists the payments that bounced or were charged back.
func listReturns(tx *store.Tx, filter ReturnFilter, page db.Page) (db.Paged[ReturnDetail], error) {
	query := tx.From(store.PaymentReturns).Scopes(
		db.Equal("payment_id", filter.PaymentID), tx.OfCustomer("customer_id", filter.Customer),
		db.Equal("external_id", filter.ExternalID),
		db.Equal("reason", filter.Reason), db.Whether("reversed_at IS NOT NULL", filter.Reversed),
		tx.Within("returned_at", filter.Returned))
	found, err := store.PaymentReturns.Page(query, page, page.Order("returned_at")...)
	return db.Complete(tx, found, err, returnDetails)
}

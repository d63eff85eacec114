// Package refunds holds the use cases of refunds and their payments, whichever API made them.
package refunds

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of refunds.
type Service struct {
	writer *writer.Writer
	db     *db.DB
}

// New makes the service.
func New(w *writer.Writer) *Service { return &Service{w, w.DB()} }

// Order asks for a refund to a customer, in one of its two forms.
type Order struct {
	Itemized *trade.RefundOrder
	Simple   *trade.SimpleRefundOrder
}

func (o Order) command() writer.Command[store.RefundDetail] {
	if o.Simple != nil {
		return issuing(o.Simple.ExternalID, domain.ID{}, *o.Simple, trade.IssueSimpleRefund)
	}
	return issuing(o.Itemized.ExternalID, o.Itemized.ReplacesID, *o.Itemized, trade.IssueRefund)
}

func issuing[O interface{ Needs() trade.Needs }](externalID string, replaced domain.ID, order O,
	issue func(*domain.Book, O, *trade.Records) (trade.Refund, error),
) writer.Command[store.RefundDetail] {
	needs := order.Needs()
	return writer.Command[store.RefundDetail]{
		Kind: domain.KindRefund, ExternalID: externalID, Show: (*store.Tx).RefundDetail,
		Want: func(tx *store.Tx) { tx.WantRecords(needs) },
		Decide: func(tx *store.Tx) (domain.ID, error) {
			if err := store.CheckReplaceable(tx, replaced); err != nil {
				return domain.ID{}, err
			}
			records, err := tx.Records(needs)
			if err != nil {
				return domain.ID{}, err
			}
			refund, err := issue(tx.Book, order, records)
			return refund.ID, err
		},
	}
}

// Issue makes a refund.
func (s *Service) Issue(ctx context.Context, request *writer.Request, order Order) (store.RefundDetail, error) {
	return writer.Do(ctx, s.writer, request, order.command())
}

// IssueAll makes many refunds, or none.
func (s *Service) IssueAll(
	ctx context.Context, request *writer.Request, orders []writer.Item[Order],
) ([]store.RefundDetail, error) {
	return writer.DoAll(ctx, s.writer, request, orders, Order.command)
}

// Revise corrects a refund.
func (s *Service) Revise(
	ctx context.Context, request *writer.Request, id domain.ID, revision trade.RefundRevision,
) (store.RefundDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.RefundDetail]{
		Kind: domain.KindRefund, Show: (*store.Tx).RefundDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			refund, records, err := tx.RefundToChange(id, revision.Needs())
			if err != nil {
				return id, err
			}
			return id, trade.ReviseRefund(tx.Book, refund, revision, records)
		},
	})
}

// Delete undoes a refund that was keyed by mistake.
func (s *Service) Delete(ctx context.Context, request *writer.Request, id domain.ID) (struct{}, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[struct{}]{
		Kind: domain.KindRefund, Show: writer.ShowNothing,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			refund, records, err := tx.RefundToChange(id, trade.Needs{})
			if err != nil {
				return id, err
			}
			return id, trade.DeleteRefund(tx.Book, refund, records)
		},
	})
}

// Refund finds a refund.
func (s *Service) Refund(ctx context.Context, business, id domain.ID) (store.RefundDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.RefundDetail, error) {
		return tx.RefundDetail(id)
	})
}

// Refunds lists refunds.
func (s *Service) Refunds(
	ctx context.Context, business domain.ID, filter store.RefundFilter, page db.Page,
) (db.Paged[store.RefundDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[store.RefundDetail], error) {
		return tx.Refunds(filter, page)
	})
}

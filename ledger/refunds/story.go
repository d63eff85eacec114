package refunds

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// Story is a refund with all that happened to it, from one snapshot.
type Story struct {
	store.RefundDetail
	Invoices    []domain.Invoice // those that it gives back
	Transitions []domain.Transition
	Holds       []store.HoldDetail
	Evidence    []domain.Evidence // that one of its payments was paid after all
	Entries     []store.EntryDetail
}

// Story finds a refund's story.
func (s *Service) Story(ctx context.Context, business, id domain.ID) (Story, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (story Story, err error) {
		if story.RefundDetail, err = tx.RefundDetail(id); err != nil {
			return story, err
		}
		if story.Invoices, err = tx.InvoicesNamed(story.Needs().Invoices...); err != nil {
			return story, err
		}
		var payments []domain.ID
		for _, payment := range story.Payments {
			payments = append(payments, payment.ID)
		}
		if story.Transitions, err = tx.Transitions(payments...); err != nil {
			return story, err
		}
		holds, err := tx.Holds(store.HoldFilter{PartyID: story.PartyID, RefundID: id}, store.Page{Limit: domain.MaxRefundParts})
		if err != nil {
			return story, err
		}
		journal, err := tx.Journal(id)
		if err != nil {
			return story, err
		}
		story.Holds = holds.Items
		if story.Evidence, err = tx.EvidenceAgainst(id); err != nil {
			return story, err
		}
		story.Entries, err = tx.EntryDetails(journal)
		return story, err
	})
}

// Search lists refunds, newest first.
func (s *Service) Search(ctx context.Context, business domain.ID, wanted store.RefundSearch, page store.Page) (store.Searched[store.RefundDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Searched[store.RefundDetail], error) {
		return tx.SearchRefunds(wanted, page)
	})
}

// Returned lists the refunds whose payment came back, and that wait to be paid another way.
func (s *Service) Returned(ctx context.Context, business domain.ID, page store.Page) (store.Paged[store.RefundDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.RefundDetail], error) { return tx.ReturnedRefunds(page) })
}

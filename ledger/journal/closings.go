package journal

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Close locks the book through a day. It takes its turn among the postings,
// so each of them is either in its trial balance or kept out of the period.
func (s *Service) Close(ctx context.Context, request *writer.Request, through domain.Date) (store.ClosingDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.ClosingDetail]{
		Kind: domain.KindClosing, Alone: true, Show: (*store.Tx).Closing,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			totals, err := tx.AccountTotals(store.TotalsFilter{Dates: store.DateRange{Through: through}})
			if err != nil {
				return domain.ID{}, err
			}
			balances := make([]domain.ClosingBalance, len(totals))
			for i, total := range totals {
				balances[i] = domain.ClosingBalance{AccountID: total.AccountID, Currency: total.Currency, Balance: total.Net()}
			}
			closing, err := tx.Book.Close(through, balances)
			return closing.ID, err
		},
	})
}

// Reopen opens the book again from a day on, or with no day undoes the last close. It is for an admin.
func (s *Service) Reopen(ctx context.Context, request *writer.Request, from domain.Date, reason string) (store.ClosingDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.ClosingDetail]{
		Kind: domain.KindClosing, Alone: true, Show: (*store.Tx).Closing,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			history, err := tx.ClosingHistory()
			if err != nil {
				return domain.ID{}, err
			}
			closing, err := tx.Book.Reopen(from, reason, history)
			return closing.ID, err
		},
	})
}

// Closing finds a close or a reopening.
func (s *Service) Closing(ctx context.Context, business, id domain.ID) (store.ClosingDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.ClosingDetail, error) { return tx.Closing(id) })
}

// Closings lists the closes and reopenings. The last one says how far the book is closed.
func (s *Service) Closings(ctx context.Context, business domain.ID, page store.Page) (store.Paged[store.ClosingDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.ClosingDetail], error) { return tx.Closings(page) })
}

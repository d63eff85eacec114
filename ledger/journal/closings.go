package journal

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ClosingDetail is a closing as it is shown.
type ClosingDetail struct {
	domain.Closing
	Chart *domain.Chart
}

// Close locks the book through a day. It takes its turn among the postings,
// so each of them is either in its trial balance or kept out of the period.
func (s *Service) Close(ctx context.Context, request *writer.Request, through domain.Date) (ClosingDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[ClosingDetail]{
		Kind: domain.KindClosing, Alone: true, Show: findClosing,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			totals, err := tx.AccountTotals(store.TotalsFilter{Dates: db.DateRange{Through: through}})
			if err != nil {
				return domain.ID{}, err
			}
			balances := make([]domain.ClosingBalance, len(totals))
			for i, total := range totals {
				balances[i] = domain.ClosingBalance{
					AccountID: total.AccountID, Currency: total.Currency, Balance: total.Net(),
				}
			}
			closing, err := domain.CloseBook(tx.Book, through, balances)
			return closing.ID, err
		},
	})
}

// findClosing finds a close or a reopening.
func findClosing(tx *store.Tx, id domain.ID) (ClosingDetail, error) {
	closing, err := store.Closings.One(tx.From(store.Closings), id, "closing")
	return ClosingDetail{closing, tx.Book.Chart}, err
}

// Reopen opens the book again from a day on, or with no day undoes the last close. It is for an admin.
func (s *Service) Reopen(
	ctx context.Context, request *writer.Request, from domain.Date, reason string,
) (ClosingDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[ClosingDetail]{
		Kind: domain.KindClosing, Alone: true, Show: findClosing,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			history, err := tx.ClosingHistory()
			if err != nil {
				return domain.ID{}, err
			}
			closing, err := domain.ReopenBook(tx.Book, from, reason, history)
			return closing.ID, err
		},
	})
}

// Closing finds a close or a reopening.
func (s *Service) Closing(ctx context.Context, business, id domain.ID) (ClosingDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (ClosingDetail, error) { return findClosing(tx, id) })
}

// Closings lists the closes and reopenings. The last one says how far the book is closed.
func (s *Service) Closings(ctx context.Context, business domain.ID, page db.Page) (db.Paged[ClosingDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[ClosingDetail], error) {
		found, err := store.Closings.Page(tx.From(store.Closings), page)
		return db.Complete(tx, found, err,
			func(tx *store.Tx, found []domain.Closing) (details []ClosingDetail, _ error) {
				for _, closing := range found {
					details = append(details, ClosingDetail{closing, tx.Book.Chart})
				}
				return details, nil
			})
	})
}

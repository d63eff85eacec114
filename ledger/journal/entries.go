package journal

import (
	"cmp"
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Post posts a manual entry.
func (s *Service) Post(ctx context.Context, request *writer.Request, manual domain.ManualEntry) (store.EntryDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.EntryDetail]{
		Kind: domain.KindManualEntry, ExternalID: manual.ExternalID, Show: (*store.Tx).Entry,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(manual.Needs())
			if err != nil {
				return domain.ID{}, err
			}
			entry, err := tx.Book.PostManualEntry(manual, records)
			return entry.ID, err
		},
	})
}

// Reverse undoes a manual entry, and returns the reversal.
func (s *Service) Reverse(ctx context.Context, request *writer.Request, id domain.ID) (store.EntryDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.EntryDetail]{
		Kind: domain.KindManualEntry, Show: (*store.Tx).Entry,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			original, err := tx.Entry(id)
			if err != nil {
				return id, err
			}
			journal, err := tx.Journal(original.SourceID)
			if err != nil {
				return id, err
			}
			reversal, err := tx.Book.ReverseManualEntry(original.Entry, journal)
			return reversal.ID, err
		},
	})
}

// Entry finds an entry.
func (s *Service) Entry(ctx context.Context, business, id domain.ID) (store.EntryDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.EntryDetail, error) { return tx.Entry(id) })
}

// Entries lists the journal.
func (s *Service) Entries(ctx context.Context, business domain.ID, filter store.EntryFilter, page store.Page) (store.Paged[store.EntryDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.EntryDetail], error) {
		return tx.Entries(filter, page)
	})
}

// LinesQuery asks for an account's lines.
type LinesQuery struct {
	AccountID    domain.ID
	WithChildren bool
	Currency     domain.Currency // the business's if none
	Dates        store.DateRange
}

// Lines lists an account's lines, with a running balance read from the account's normal side.
func (s *Service) Lines(ctx context.Context, business domain.ID, query LinesQuery, page store.Page) (store.Paged[store.LineDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (lines store.Paged[store.LineDetail], _ error) {
		account, err := account(tx, query.AccountID)
		if err != nil {
			return lines, err
		}
		filter := store.LineFilter{Accounts: []domain.ID{account.ID}, Currency: cmp.Or(query.Currency, tx.Book.Business.Currency), Dates: query.Dates}
		if query.WithChildren {
			for _, child := range tx.Book.Chart.Below(account.ID) {
				filter.Accounts = append(filter.Accounts, child.ID)
			}
		}
		lines, err = tx.AccountLines(filter, page)
		for i := range lines.Items {
			lines.Items[i].Balance = account.Normality.Signed(lines.Items[i].Balance)
		}
		return lines, err
	})
}

package journal

import (
	"cmp"
	"context"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Post posts a manual entry.
func (s *Service) Post(
	ctx context.Context, request *writer.Request, manual trade.ManualEntry,
) (store.EntryDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.EntryDetail]{
		Kind: domain.KindManualEntry, ExternalID: manual.ExternalID, Show: findEntry,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			records, err := tx.Records(manual.Needs())
			if err != nil {
				return domain.ID{}, err
			}
			entry, err := trade.PostManualEntry(tx.Book, manual, records)
			return entry.ID, err
		},
	})
}

// findEntry finds an entry.
func findEntry(tx *store.Tx, id domain.ID) (store.EntryDetail, error) {
	entry, err := store.NamedEntries.One(tx, domain.Ref{ID: id})
	if err != nil {
		return store.EntryDetail{}, err
	}
	return db.Only(tx.EntryDetails([]domain.Entry{entry}))
}

// Reverse undoes a manual entry, at some time or else as a correction, and returns the reversal.
func (s *Service) Reverse(
	ctx context.Context, request *writer.Request, id domain.ID, at time.Time,
) (store.EntryDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.EntryDetail]{
		Kind: domain.KindManualEntry, Show: findEntry,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			original, err := findEntry(tx, id)
			if err != nil {
				return id, err
			}
			journal, err := tx.Journal(original.SourceID)
			if err != nil {
				return id, err
			}
			reversal, err := trade.ReverseManualEntry(tx.Book, original.Entry, at, journal)
			return reversal.ID, err
		},
	})
}

// Entry finds an entry.
func (s *Service) Entry(ctx context.Context, business, id domain.ID) (store.EntryDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.EntryDetail, error) { return findEntry(tx, id) })
}

// EntryFilter picks entries. What is empty does not narrow them.
type EntryFilter struct {
	Dates      db.DateRange
	Types      []domain.EntryType
	SourceID   domain.ID
	ExternalID string
	Currency   domain.Currency
}

// Entries lists the journal.
func (s *Service) Entries(
	ctx context.Context, business domain.ID, filter EntryFilter, page db.Page,
) (db.Paged[store.EntryDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[store.EntryDetail], error) {
		// The index is on the time. No zone puts it more than a day from its date.
		near := filter.Dates
		if near.From != "" {
			near.From = near.From.AddDays(-1)
		}
		if near.Through != "" {
			near.Through = near.Through.AddDays(1)
		}
		query := tx.From(store.Entries).Scopes(
			filter.Dates.On("date"), near.In(time.UTC).On("entry_at"), db.Among("type", filter.Types),
			db.Equal("source_id", filter.SourceID), db.Equal("external_id", filter.ExternalID),
			db.Equal("currency", filter.Currency))
		order := []string{"number"}
		if page.Sort == db.ByDate {
			order = []string{"entry_at", "number"}
		}
		found, err := store.Entries.Page(query, page, order...)
		return db.Complete(tx, found, err, (*store.Tx).EntryDetails)
	})
}

// LinesQuery asks for an account's lines.
type LinesQuery struct {
	AccountID    domain.ID
	WithChildren bool
	Currency     domain.Currency // the business's if none
	Dates        db.DateRange
}

// Lines lists an account's lines, with a running balance read from the account's normal side.
func (s *Service) Lines(
	ctx context.Context, business domain.ID, query LinesQuery, page db.Page,
) (db.Paged[store.LineDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (lines db.Paged[store.LineDetail], _ error) {
		account, err := account(tx, query.AccountID)
		if err != nil {
			return lines, err
		}
		filter := store.LineFilter{
			Accounts: []domain.ID{account.ID}, Currency: cmp.Or(query.Currency, tx.Book.Business.Currency),
			Dates: query.Dates,
		}
		if query.WithChildren {
			for _, child := range tx.Book.Chart.Below(account.ID) {
				filter.Accounts = append(filter.Accounts, child.ID)
			}
		}
		lines, err = listAccountLines(tx, filter, page)
		for i := range lines.Items {
			lines.Items[i].Balance = account.Normality.Signed(lines.Items[i].Balance)
		}
		return lines, err
	})
}

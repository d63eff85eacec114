package journal

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// Figure names a sum of lines: those of one account, or of all accounts of some types.
type Figure struct {
	AccountID    domain.ID
	WithChildren bool
	Types        []domain.AccountType
	Currency     domain.Currency // the business's if none
	Dates        store.DateRange
	Tag          store.TagFilter
}

// Breakdown is what a figure is made of.
type Breakdown struct {
	Account         domain.Account // if the figure names one
	Currency        domain.Currency
	Debits, Credits domain.Amount
	Lines           store.Paged[store.LineDetail]
}

// Break gives a figure's totals and a page of its lines, newest first.
func (s *Service) Break(ctx context.Context, business domain.ID, figure Figure, page store.Page) (Breakdown, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (b Breakdown, err error) {
		b.Currency = cmp.Or(figure.Currency, tx.Book.Business.Currency)
		if len(figure.Types) == 0 {
			if b.Account, err = account(tx, figure.AccountID); err != nil {
				return b, err
			}
		}
		accounts := figure.accounts(tx.Book.Chart)
		if len(accounts) == 0 {
			return b, nil
		}
		moved, err := tx.Movements(store.MovementFilter{
			Currency: b.Currency, Dates: figure.Dates, ThroughEntry: tx.Book.Head.EntryNumber, Accounts: accounts, Tag: figure.Tag,
		})
		if err != nil {
			return b, err
		}
		filter := store.LineFilter{Currency: b.Currency, Dates: figure.Dates}
		for _, movement := range moved {
			b.Debits, b.Credits = b.Debits+movement.Debit, b.Credits+movement.Credit
			filter.Accounts = append(filter.Accounts, movement.AccountID)
		}
		b.Lines, err = tx.LatestLines(filter, figure.Tag, page)
		return b, err
	})
}

func (f Figure) accounts(chart *domain.Chart) (ids []domain.ID) {
	if len(f.Types) == 0 {
		if ids = append(ids, f.AccountID); !f.WithChildren {
			return ids
		}
	}
	for _, account := range chart.Below(f.AccountID) {
		if len(f.Types) == 0 || slices.Contains(f.Types, account.Type) {
			ids = append(ids, account.ID)
		}
	}
	return ids
}

// PartyLines lists the lines that name a customer or a credit account, last posted first.
func (s *Service) PartyLines(ctx context.Context, business, party domain.ID, page store.Page) (store.Paged[store.LineDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.LineDetail], error) { return tx.PartyLines(party, page) })
}

// Search lists entries, newest first.
func (s *Service) Search(ctx context.Context, business domain.ID, wanted store.EntrySearch, page store.Page) (store.Searched[store.EntryDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Searched[store.EntryDetail], error) {
		return tx.SearchEntries(wanted, page)
	})
}

// EntriesOf lists all entries of a document, oldest first.
func (s *Service) EntriesOf(ctx context.Context, business, document domain.ID) ([]store.EntryDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]store.EntryDetail, error) {
		found, err := tx.Journal(document)
		if err != nil {
			return nil, err
		}
		return tx.EntryDetails(found)
	})
}

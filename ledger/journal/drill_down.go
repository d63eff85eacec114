package journal

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Figure names a sum of lines: those of one account, or of all accounts of some types.
type Figure struct {
	AccountID    domain.ID
	WithChildren bool
	Types        []domain.AccountType
	Currency     domain.Currency // the business's if none
	Dates        db.DateRange
	Tag          db.TagFilter
}

// Breakdown is what a figure is made of.
type Breakdown struct {
	Account         domain.Account // if the figure names one
	Currency        domain.Currency
	Debits, Credits domain.Amount
	Lines           db.Paged[store.LineDetail]
}

// Break gives a figure's totals and a page of its lines, newest first.
func (s *Service) Break(ctx context.Context, business domain.ID, figure Figure, page db.Page) (Breakdown, error) {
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
			Currency: b.Currency, Dates: figure.Dates, ThroughEntry: tx.Book.Head.EntryNumber,
			Accounts: accounts, Tag: figure.Tag,
		})
		if err != nil {
			return b, err
		}
		filter := store.LineFilter{Currency: b.Currency, Dates: figure.Dates}
		for _, movement := range moved {
			b.Debits, b.Credits = b.Debits+movement.Debit, b.Credits+movement.Credit
			filter.Accounts = append(filter.Accounts, movement.AccountID)
		}
		b.Lines, err = listLatestLines(tx, filter, figure.Tag, page)
		return b, err
	})
}

// listLatestLines lists the lines of some accounts, newest first, without running
// balances. It merges a page of each account, so that each is read from its index.
func listLatestLines(
	tx *store.Tx, filter store.LineFilter, tag db.TagFilter, page db.Page,
) (db.Paged[store.LineDetail], error) {
	order := []string{"date", "entry_number", "position"}
	page.Descending = true
	var merged db.Paged[domain.Line]
	for _, account := range filter.Accounts {
		query := tx.From(store.Lines).Where("account_id = ? AND currency = ?", account, filter.Currency).
			Scopes(filter.Dates.On("date"), tx.Tagged("tags", tag))
		found, err := store.Lines.Page(query, page, order...)
		if err != nil {
			return db.Paged[store.LineDetail]{}, err
		}
		merged.Items, merged.More = append(merged.Items, found.Items...), merged.More || found.More
	}
	slices.SortFunc(merged.Items, func(a, b domain.Line) int {
		return cmp.Or(cmp.Compare(b.Date, a.Date), cmp.Compare(b.EntryNumber, a.EntryNumber), b.Position-a.Position)
	})
	if len(merged.Items) > page.Limit {
		merged.Items, merged.More = merged.Items[:page.Limit], true
	}
	if last := len(merged.Items) - 1; last >= 0 {
		merged.Cursor = store.Lines.CursorBelow(merged.Items[last], order)
	}
	return db.Complete(tx, merged, nil, (*store.Tx).LineDetails)
}

func (f Figure) accounts(chart *domain.Chart) (ids []domain.ID) {
	if len(f.Types) == 0 {
		ids = append(ids, f.AccountID)
		if !f.WithChildren {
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
func (s *Service) PartyLines(
	ctx context.Context, business, party domain.ID, page db.Page,
) (db.Paged[store.LineDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[store.LineDetail], error) {
		return listPartyLines(tx, party, page)
	})
}

// listPartyLines lists the lines that name a customer or credit account, last posted first, without running balances.
func listPartyLines(tx *store.Tx, party domain.ID, page db.Page) (db.Paged[store.LineDetail], error) {
	page.Descending = true
	found, err := store.Lines.Page(tx.From(store.Lines).Where("party_id = ?", party), page, "entry_number", "position")
	return db.Complete(tx, found, err, (*store.Tx).LineDetails)
}

// EntrySearch picks entries. What is empty does not narrow them.
type EntrySearch struct {
	Number int64
	Text   string // an entry's number, or part of its memo or reference
	Source domain.ID
	Type   domain.EntryType
	Dates  db.DateRange
}

// Search lists entries, newest first.
func (s *Service) Search(
	ctx context.Context, business domain.ID, wanted EntrySearch, page db.Page,
) (db.Searched[store.EntryDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Searched[store.EntryDetail], error) {
		query := tx.From(store.Entries).Scopes(db.Equal("number", wanted.Number), db.Equal("source_id", wanted.Source),
			wanted.Dates.In(tx.Book.Zone).On("entry_at"))
		order := []string{"number"}
		query, rest, err := lookUpEntries(tx, query, wanted.Text)
		if err != nil {
			return db.Searched[store.EntryDetail]{}, err
		}
		if wanted.Dates != (db.DateRange{}) {
			order = []string{"entry_at", "number"}
		}
		rest.Add(wanted.Type != "", db.Equal("type", wanted.Type))
		return db.Search(tx, store.Entries, query, rest, page, order, (*store.Tx).EntryDetails)
	})
}

// lookUpEntries finds an entry by its number however old it is, beside the newest that quote that number.
func lookUpEntries(tx *store.Tx, query *gorm.DB, text string) (*gorm.DB, store.Filters, error) {
	const mostQuoting = 200
	mentions := tx.Containing(text, "reference_number", "external_id", "memo")
	number, err := strconv.ParseInt(strings.TrimPrefix(text, "#"), 10, 64)
	switch {
	case text == "":
		return query, nil, nil
	case err != nil:
		return query, store.Filters{mentions}, nil
	}
	var quoting []int64
	err = tx.Recent(store.Entries, "number").Scopes(mentions).Order("number DESC").Limit(mostQuoting).
		Pluck("number", &quoting).Error
	return query.Where("number IN ?", append(quoting, number)), nil, err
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

package journal

import (
	"context"
	"strconv"
	"strings"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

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
		query := tx.From(store.Entries).Scopes(db.Equal("source_id", wanted.Source),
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

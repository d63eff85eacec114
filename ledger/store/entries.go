package store

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

var (
	accounts = newDocumentTable[domain.Account]("accounts", "id")

	entries           = newDocumentTable[domain.Entry]("entries", "number", "Lines")
	namedEntries      = newNamed(entries, "journal entry", func(e *domain.Entry) string { return e.ExternalID })
	entriesByNumber   = newIndex(entries, "number", func(e *domain.Entry) int64 { return e.Number })
	entriesBySource   = newIndex(entries, "source_id", func(e *domain.Entry) domain.ID { return e.SourceID })
	entriesByReversed = newIndex(entries, "reversal_of_id", func(e *domain.Entry) domain.ID { return e.ReversalOfID })

	lines        = newTable[domain.Line]("lines")
	linesByEntry = newIndex(lines, "entry_number", func(l *domain.Line) int64 { return l.EntryNumber })
)

// withLines completes entries with their lines.
func (tx *Tx) withLines(found []domain.Entry) ([]domain.Entry, error) {
	numbers := make([]int64, len(found))
	for i, entry := range found {
		numbers[i] = entry.Number
	}
	if err := linesByEntry.need(tx, numbers...); err != nil {
		return nil, err
	}
	for i := range found {
		found[i].Lines = linesByEntry.seen(tx, found[i].Number)
		slices.SortFunc(found[i].Lines, func(a, b domain.Line) int { return a.Position - b.Position })
	}
	return found, nil
}

// Journal lists all entries of some documents, reversals included, oldest first for each.
func (tx *Tx) Journal(documents ...domain.ID) (domain.Journal, error) {
	found, err := entriesBySource.all(tx, documents...)
	if err != nil {
		return nil, err
	}
	return tx.withLines(found)
}

// EntryDetail is an entry as it is shown.
type EntryDetail struct {
	domain.Entry
	BusinessID   domain.ID
	Customer     domain.Customer // the first that its lines name, if any
	ReversedByID domain.ID
	Chart        *domain.Chart
}

// EntryDetails completes entries for showing.
func (tx *Tx) EntryDetails(found []domain.Entry) ([]EntryDetail, error) {
	entriesByReversed.want(tx, keysOf(found)...)
	found, err := tx.withLines(found)
	if err != nil {
		return nil, err
	}
	parties := idsOf(found, domain.Entry.Party)
	if err := namedCustomers.byID.need(tx, parties...); err != nil {
		return nil, err
	}
	details := make([]EntryDetail, len(found))
	for i, entry := range found {
		details[i] = EntryDetail{Entry: entry, BusinessID: tx.business, Customer: tx.customerOf(parties[i]), Chart: tx.Book.Chart}
		if details[i].ReversedByID, err = tx.reversalOf(entry.ID); err != nil {
			return nil, err
		}
	}
	return details, nil
}

func (tx *Tx) reversalOf(entry domain.ID) (domain.ID, error) {
	reversals, err := entriesByReversed.all(tx, entry)
	if len(reversals) == 0 {
		return domain.ID{}, err
	}
	return reversals[0].ID, nil
}

// Entry finds an entry.
func (tx *Tx) Entry(id domain.ID) (EntryDetail, error) {
	entry, err := namedEntries.one(tx, domain.Ref{ID: id})
	if err != nil {
		return EntryDetail{}, err
	}
	return only(tx.EntryDetails([]domain.Entry{entry}))
}

// EntryFilter picks entries. What is empty does not narrow them.
type EntryFilter struct {
	Dates      DateRange
	Types      []domain.EntryType
	SourceID   domain.ID
	ExternalID string
	Currency   domain.Currency
}

// Entries lists the journal.
func (tx *Tx) Entries(filter EntryFilter, page Page) (Paged[EntryDetail], error) {
	// The index is on the time. No zone puts it more than a day from its date.
	near := filter.Dates
	if near.From != "" {
		near.From = near.From.AddDays(-1)
	}
	if near.Through != "" {
		near.Through = near.Through.AddDays(1)
	}
	query := tx.from(entries.layout).Scopes(
		filter.Dates.on("date"), near.In(time.UTC).on("entry_at"), among("type", filter.Types),
		equal("source_id", filter.SourceID), equal("external_id", filter.ExternalID), equal("currency", filter.Currency))
	order := []string{"number"}
	if page.Sort == ByDate {
		order = []string{"entry_at", "number"}
	}
	found, err := entries.page(query, page, order...)
	return completed(found, err, tx.EntryDetails)
}

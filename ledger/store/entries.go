package store

import (
	"errors"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// WithLines completes entries with their lines.
func (tx *Tx) WithLines(found []domain.Entry) ([]domain.Entry, error) {
	numbers := make([]int64, len(found))
	for i, entry := range found {
		numbers[i] = entry.Number
	}
	if err := linesByEntry.Need(tx, numbers...); err != nil {
		return nil, err
	}
	for i := range found {
		found[i].Lines = linesByEntry.Seen(tx, found[i].Number)
		slices.SortFunc(found[i].Lines, func(a, b domain.Line) int { return a.Position - b.Position })
	}
	return found, nil
}

// Journal lists all entries of some documents, reversals included, oldest first for each.
func (tx *Tx) Journal(documents ...domain.ID) (domain.Journal, error) {
	found, err := entriesBySource.All(tx, documents...)
	if err != nil {
		return nil, err
	}
	return tx.WithLines(found)
}

// EntryDetail is an entry as it is shown.
type EntryDetail struct {
	domain.Entry
	BusinessID   domain.ID
	Customer     trade.Customer // the first that its lines name, if any
	ReversedByID domain.ID
	Chart        *domain.Chart
}

// EntryDetails completes entries for showing.
func (tx *Tx) EntryDetails(found []domain.Entry) ([]EntryDetail, error) {
	entriesByReversed.Want(tx, domain.KeysOf(found)...)
	found, err := tx.WithLines(found)
	if err != nil {
		return nil, err
	}
	parties := domain.IDsOf(found, domain.Entry.Party)
	if err := NamedCustomers.ByID.Need(tx, parties...); err != nil {
		return nil, err
	}
	details := make([]EntryDetail, len(found))
	for i, entry := range found {
		details[i] = EntryDetail{
			Entry: entry, BusinessID: tx.BusinessID, Customer: customerOf(tx, parties[i]), Chart: tx.Book.Chart,
		}
		if details[i].ReversedByID, err = reversalOf(tx, entry.ID); err != nil {
			return nil, err
		}
	}
	return details, nil
}

func reversalOf(tx *Tx, entry domain.ID) (domain.ID, error) {
	reversals, err := entriesByReversed.All(tx, entry)
	if len(reversals) == 0 {
		return domain.ID{}, err
	}
	return reversals[0].ID, nil
}

// ClosingHistory is every close and reopening, oldest first.
func (tx *Tx) ClosingHistory() ([]domain.Closing, error) {
	return Closings.Find(tx.From(Closings).Order("id"))
}

// EachEntry visits every entry with its lines, in the order of their numbers.
// Lines whose entry is gone come as an entry that has a number and no id.
func (tx *Tx) EachEntry(visit func(domain.Entry) error) error {
	entryRows, lineRows := db.WalkOf(tx, Entries, "number"), db.WalkOf(tx, Lines, "entry_number", "position")
	var nextEntries []domain.Entry
	var nextLines []domain.Line
	for {
		if err := errors.Join(entryRows.Refill(&nextEntries), lineRows.Refill(&nextLines)); err != nil {
			return err
		}
		var entry domain.Entry
		switch {
		case len(nextLines) > 0 && (len(nextEntries) == 0 || nextLines[0].EntryNumber < nextEntries[0].Number):
			entry.Number = nextLines[0].EntryNumber
		case len(nextEntries) > 0:
			entry, nextEntries = nextEntries[0], nextEntries[1:]
		default:
			return nil
		}
		for len(nextLines) > 0 && nextLines[0].EntryNumber == entry.Number {
			entry.Lines, nextLines = append(entry.Lines, nextLines[0]), nextLines[1:]
			if err := lineRows.Refill(&nextLines); err != nil {
				return err
			}
		}
		if err := visit(entry); err != nil {
			return err
		}
	}
}

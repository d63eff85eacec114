// Package handoffs holds the use cases that give a book's figures to another general ledger.
package handoffs

import (
	"context"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/handoff"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of summary journals.
type Service struct {
	writer *writer.Writer
	db     *db.DB
}

// New makes the service.
func New(w *writer.Writer) *Service { return &Service{w, w.DB()} }

// Export writes the journals of some days, and records nothing.
func (s *Service) Export(ctx context.Context, business domain.ID, order handoff.Order) (handoff.Export, error) {
	return store.ReadReplica(ctx, s.db, business, 0, func(tx *store.Tx) (handoff.Export, error) {
		summary, err := handoff.NewSummary(tx.Book, order)
		if err != nil {
			return handoff.Export{}, err
		}
		days := db.DateRange{From: order.StartDate, Through: summary.Order().EndDate}
		if err := store.EachDailyTotal(tx, days, addingTo(summary)); err != nil {
			return handoff.Export{}, err
		}
		return summary.Export()
	})
}

func addingTo(summary *handoff.Summary) func(store.DailyTotal) error {
	return func(total store.DailyTotal) error {
		return summary.Add(total.Date, total.AccountID, total.Currency.Of(total.Debit-total.Credit))
	}
}

// HandOff records the journals of all entries through a day that no hand-off has yet. They are
// written from a snapshot, outside the book's lock, so what is posted meanwhile goes in the next.
func (s *Service) HandOff(
	ctx context.Context, request *writer.Request, externalID string, order handoff.Order,
) (handoff.HandOff, error) {
	draft, refused := store.Read(ctx, s.db, request.Business, func(tx *store.Tx) (handoff.Draft, error) {
		return draftNext(tx, order)
	})
	if refused != nil && domain.AsRefusal(refused) == nil {
		return handoff.HandOff{}, refused
	}
	return writer.Do(ctx, s.writer, request, writer.Command[handoff.HandOff]{
		Kind: handoff.Kind, ExternalID: externalID, Alone: true, Show: find,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			if refused != nil { // only now, since a repeat of the request gets its hand-off
				return domain.ID{}, refused
			}
			last, err := findLast(tx)
			if err != nil {
				return domain.ID{}, err
			}
			recorded, err := handoff.Record(tx.Book, draft, externalID, last)
			return recorded.ID, err
		},
	})
}

func draftNext(tx *store.Tx, order handoff.Order) (none handoff.Draft, _ error) {
	last, err := findLast(tx)
	if err != nil {
		return none, err
	}
	summary, err := handoff.Next(tx.Book, last, order)
	if err != nil {
		return none, err
	}
	newDays := db.DateRange{Through: order.EndDate}
	if last.Number > 0 {
		newDays.From = last.EndDate.AddDays(1)
		backdated := tx.From(store.Lines).Where("entry_number > ? AND date <= ?", last.ThroughEntry, last.EndDate)
		if err := db.EachRow(byDay(backdated), addingTo(summary)); err != nil {
			return none, err
		}
	}
	if err := store.EachDailyTotal(tx, newDays, addingTo(summary)); err != nil {
		return none, err
	}
	if last.Number == 0 {
		err = setOpeningsApart(tx, summary)
	}
	if err != nil {
		return none, err
	}
	return summary.Draft()
}

// setOpeningsApart finds the opening balances, with the reversals that corrected them on their own day.
func setOpeningsApart(tx *store.Tx, summary *handoff.Summary) error {
	isOpening := db.Is("type", domain.EntryOpeningBalance)
	originals := tx.From(store.Entries).Where(isOpening).Select("id, entry_at")
	entries := tx.From(store.Entries).Where("("+isOpening+" OR (reversal_of_id, entry_at) IN (?))", originals).
		Select("number")
	opened := tx.From(store.Lines).Where("entry_number IN (?) AND date <= ?", entries, summary.Order().EndDate)
	return db.EachRow(byDay(opened), func(total store.DailyTotal) error {
		return summary.SetApart(total.Date, total.AccountID, total.Currency.Of(total.Debit-total.Credit))
	})
}

// byDay sums lines up as daily totals.
func byDay(lines *gorm.DB) *gorm.DB {
	return lines.Select("account_id, currency, date, " + store.LineSides).Group("account_id, currency, date")
}

// findLast is empty before the first hand-off.
func findLast(tx *store.Tx) (handoff.HandOff, error) {
	found, err := store.HandOffs.Find(tx.From(store.HandOffs).Order("number DESC").Limit(1))
	if len(found) == 0 {
		return handoff.HandOff{}, err
	}
	return found[0], err
}

func find(tx *store.Tx, id domain.ID) (handoff.HandOff, error) {
	return store.HandOffs.One(tx.From(store.HandOffs), id, "hand-off")
}

// Find finds a hand-off.
func (s *Service) Find(ctx context.Context, business, id domain.ID) (handoff.HandOff, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (handoff.HandOff, error) { return find(tx, id) })
}

// List lists the hand-offs, or the one with a number.
func (s *Service) List(
	ctx context.Context, business domain.ID, number int64, page db.Page,
) (db.Paged[handoff.HandOff], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[handoff.HandOff], error) {
		return store.HandOffs.Page(tx.From(store.HandOffs).Scopes(db.Equal("number", number)), page)
	})
}

// Content gives a hand-off's files as they were written.
func (s *Service) Content(ctx context.Context, business, id domain.ID) (handoff.Export, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (handoff.Export, error) {
		found, err := find(tx, id)
		if err != nil {
			return handoff.Export{}, err
		}
		content, err := store.HandOffContents.One(tx.From(store.HandOffContents), id, "hand-off")
		return handoff.Export{Name: found.Name, Files: content.Files, Warnings: found.Warnings}, err
	})
}

// Package settlements holds the use cases of processors' settlement files: importing and
// withdrawing them, and linking or booking their exceptions.
package settlements

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of settlements.
type Service struct {
	writer *writer.Writer
	db     *db.DB
}

// New makes the service.
func New(w *writer.Writer) *Service { return &Service{w, w.DB()} }

// shown is how many of each list a report gives in detail.
const shown = 100

// Report is an import with what a person should know of it now.
type Report struct {
	settling.Settlement
	Payouts    []settling.Batch
	Exceptions db.Paged[settling.Row] // all that are open for its processor
	PaidTwice  db.Paged[settling.Row]
	Unsettled  db.Paged[Unsettled]
	Waiting    int64 // its rows that are in no payout yet
}

// NeedsPerson reports whether anything in the report will not sort itself out.
func (r Report) NeedsPerson() bool {
	differs := slices.ContainsFunc(r.Payouts, func(b settling.Batch) bool { return b.Status == settling.Differs })
	return differs || r.Exceptions.Total+r.PaidTwice.Total+r.Unsettled.Total > 0
}

func findSettlement(tx *store.Tx, id domain.ID) (settling.Settlement, error) {
	return store.SettlementsByID.One(tx, id, "settlement")
}

func findReport(tx *store.Tx, id domain.ID) (report Report, err error) {
	report.Settlement, err = findSettlement(tx, id)
	if err != nil || report.Status != settling.Imported {
		return report, err
	}
	if report.Payouts, err = store.BatchesByID.All(tx, report.BatchIDs...); err != nil {
		return report, err
	}
	report.Payouts = slices.DeleteFunc(report.Payouts, settling.Batch.IsEmpty)
	first := db.Page{Limit: shown, Counted: true}
	if report.Exceptions, err = listRows(tx, RowFilter{Processor: report.Processor, Open: true}, first); err != nil {
		return report, err
	}
	stillTwice := tx.From(store.RefundPayments).Select("1").
		Where("refund_payments.id = settlement_rows.document_id AND refund_payments.paid_twice > 0")
	twice := tx.From(store.SettlementRows).Where("paid_twice > 0 AND EXISTS (?)", stillTwice).
		Where("(settlement_id = ? OR listed_by = ? OR placed_by = ?)", id, id, id)
	if report.PaidTwice, err = store.SettlementRows.Page(twice, first, "id"); err != nil {
		return report, err
	}
	waiting := tx.From(store.SettlementRows).Where("settlement_id = ? AND batch_id IS NULL", id)
	if err := waiting.Count(&report.Waiting).Error; err != nil {
		return report, err
	}
	report.Unsettled, err = findUnsettled(tx, report.Processor)
	return report, err
}

// Report finds an import.
func (s *Service) Report(ctx context.Context, business, id domain.ID) (Report, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (Report, error) { return findReport(tx, id) })
}

// Filter picks imports. What is empty does not narrow them.
type Filter struct {
	Processor string
	Statuses  []settling.Status
}

// Settlements lists imports.
func (s *Service) Settlements(
	ctx context.Context, business domain.ID, filter Filter, page db.Page,
) (db.Paged[settling.Settlement], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[settling.Settlement], error) {
		query := tx.From(store.Settlements).
			Scopes(db.Equal("processor", filter.Processor), db.Among("status", filter.Statuses))
		return store.Settlements.Page(query, page, "id")
	})
}

// RowFilter picks the rows that stand. What is empty does not narrow them.
type RowFilter struct {
	SettlementID domain.ID
	Processor    string
	Kinds        []settlement.Kind
	Open         bool // only exceptions
}

func listRows(tx *store.Tx, filter RowFilter, page db.Page) (db.Paged[settling.Row], error) {
	query := tx.From(store.SettlementRows).Where("withdrawn_at IS NULL").Scopes(
		db.Equal("settlement_id", filter.SettlementID), db.Equal("processor", filter.Processor),
		db.Among("kind", filter.Kinds), db.When(filter.Open, "exception IS NOT NULL"))
	return store.SettlementRows.Page(query, page, "id")
}

// Rows lists rows, or exceptions. An import that the filter names must exist.
func (s *Service) Rows(
	ctx context.Context, business domain.ID, filter RowFilter, page db.Page,
) (db.Paged[settling.Row], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (none db.Paged[settling.Row], _ error) {
		if !filter.SettlementID.IsZero() {
			if _, err := findSettlement(tx, filter.SettlementID); err != nil {
				return none, err
			}
		}
		return listRows(tx, filter, page)
	})
}

func findRow(tx *store.Tx, id domain.ID) (settling.Row, error) {
	return store.RowsByID.One(tx, id, "settlement row")
}

// Row finds one row of a settlement.
func (s *Service) Row(ctx context.Context, business, id domain.ID) (settling.Row, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (settling.Row, error) { return findRow(tx, id) })
}

// Resolve links an exception to its sale or refund, or books it to an account.
func (s *Service) Resolve(
	ctx context.Context, request *writer.Request, id domain.ID, link settling.Link,
) (settling.Row, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[settling.Row]{
		Kind: settling.KindRow, Alone: true, Show: findRow,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			row, err := findRow(tx, id)
			if err != nil {
				return id, err
			}
			account, err := settling.LinkedAccount(tx.Book, row, link)
			if err != nil {
				return id, err
			}
			if err := (search{tx, &row, link.Payment, link.RefundID, account}).place(); err != nil {
				return id, err
			}
			if err := tx.Conclude(); err != nil || link.IsBooking() || row.BatchID.IsZero() {
				return id, err
			}
			_, err = payOut(tx, row.BatchID)
			return id, err
		},
	})
}

package reports

import (
	"bufio"
	"context"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// ExportFormat is a form in which the journal is written entry by entry.
type ExportFormat string

// The formats of an export.
const (
	Hledger    ExportFormat = "hledger"
	JournalCSV ExportFormat = "csv"
)

// Values lists the formats.
func (ExportFormat) Values() []string { return []string{string(Hledger), string(JournalCSV)} }

// MediaType is the format's name in HTTP.
func (f ExportFormat) MediaType() string {
	if f == JournalCSV {
		return CSV.MediaType()
	}
	return Terminal.MediaType()
}

// FileName names a download.
func (f ExportFormat) FileName() string {
	if f == JournalCSV {
		return "journal.csv"
	}
	return "contra.journal"
}

// Export writes every entry of some days, from one snapshot, in every currency and in the order of posting.
func (s *Service) Export(
	ctx context.Context, business domain.ID, format ExportFormat, dates db.DateRange, w io.Writer,
) error {
	if err := checkAmong("format", string(format), format.Values()); err != nil {
		return err
	}
	_, err := store.ReadReplica(ctx, s.db, business, 0, func(tx *store.Tx) (struct{}, error) {
		return struct{}{}, buffered(w, func(out *bufio.Writer) error {
			if format == Hledger {
				return writeHledger(tx, dates, out)
			}
			return writeTablesAsCSV(out, []Table{journalTable(tx, dates)})
		})
	})
	return err
}

func eachEntryIn(tx *store.Tx, dates db.DateRange, visit func(domain.Entry) error) error {
	return tx.EachEntry(func(entry domain.Entry) error {
		if entry.Date < dates.From || dates.Through != "" && entry.Date > dates.Through {
			return nil
		}
		return visit(entry)
	})
}

func journalTable(tx *store.Tx, dates db.DateRange) Table {
	return Table{
		Columns: slices.Concat(
			[]Column{{"entry_number", NumberCell}, {"date", DateCell}},
			columns(TextCell, "entry_type", "account_number", "account", "stable_name", "currency"),
			columns(AmountCell, "debit", "credit"),
			columns(TextCell, "memo", "line_memo", "reference_number", "tags", "source_type", "source_id",
				"party_id", "invoice_id",
				"account_id", "entry_id", "reversal_of_id", "external_id", "entry_at", "created_at", "created_by",
				"key_id", "hash")),
		Rows: func(yield func(Row) error) error {
			return eachEntryIn(tx, dates, func(entry domain.Entry) error {
				return eachOf(entry.Lines)(func(line domain.Line) error {
					return yield(journalRow(tx.Book.Chart, entry, line))
				})
			})
		},
	}
}

func journalRow(chart *domain.Chart, entry domain.Entry, line domain.Line) Row {
	account := chart.Account(line.AccountID)
	sides := [2]Cell{}
	if amount := moneyCell(entry.Currency.Of(line.Amount.Abs())); line.Direction() == domain.Debit {
		sides[0] = amount
	} else {
		sides[1] = amount
	}
	return rowOf(DetailRow, numberCell(entry.Number), dateCell(entry.Date), textCell(entry.Type),
		textCell(account.Number), textCell(account.Name), textCell(account.StableName), textCell(entry.Currency),
		sides[0], sides[1],
		textCell(entry.Memo), textCell(line.Memo), textCell(entry.ReferenceNumber), textCell(tagsText(line.Tags)),
		textCell(entry.SourceKind), idCell(entry.SourceID), idCell(line.PartyID), idCell(line.InvoiceID),
		idCell(account.ID), idCell(entry.ID), idCell(entry.ReversalOfID), textCell(entry.ExternalID),
		textCell(entry.EntryAt.Format(time.RFC3339Nano)), textCell(entry.CreatedAt.Format(time.RFC3339Nano)),
		textCell(entry.CreatedBy), idCell(entry.KeyID), textCell(entry.Hash.String()))
}

func tagsText(tags domain.Tags) string {
	pairs := make([]string, len(tags))
	for i, tag := range tags {
		pairs[i] = tag.Key + "=" + tag.Value
	}
	return strings.Join(pairs, "; ")
}

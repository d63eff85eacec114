package reports

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/audit"
	"github.com/contraledger/contra/ledger/store"
)

// WriteAuditTrail writes all of a trail as CSV or XLSX, with a row for each changed field.
func (s *Service) WriteAuditTrail(
	ctx context.Context, business domain.ID, filter audit.Filter, format Format, w io.Writer,
) error {
	_, err := store.Read(ctx, s.db, business, func(tx *store.Tx) (none struct{}, _ error) {
		read, err := audit.Reader(tx, filter)
		if err != nil {
			return none, err
		}
		table := Table{Title: "Audit trail", Columns: auditColumns, Rows: func(yield func(Row) error) error {
			return store.InChunks(tx, read, func(events []audit.Row) error {
				return eachOf(events)(func(event audit.Row) error {
					return eachOf(auditRows(event,
						tx.Book.Zone))(yield)
				})
			})
		}}
		return none, buffered(w, func(out *bufio.Writer) error {
			if format == XLSX {
				return writeTablesAsXLSX(out, []Table{table})
			}
			return writeTablesAsCSV(out, []Table{table})
		})
	})
	return err
}

var auditColumns = slices.Concat(
	[]Column{{"number", NumberCell}},
	columns(TextCell, "time", "actor", "type", "object_id", "external_id", "status", "currency"),
	[]Column{{"amount", AmountCell}},
	columns(TextCell, "field", "before", "after", "part_id", "parent_id", "actor_id"))

func auditRows(event audit.Row, zone *time.Location) (rows []Row) {
	var amount Cell
	if event.Currency != "" {
		amount = moneyCell(event.Currency.Of(event.Amount))
	}
	changes := event.Changes
	if len(changes) == 0 {
		changes = []domain.FieldChange{{}}
	}
	for _, change := range changes {
		rows = append(rows, rowOf(DetailRow,
			numberCell(event.Number), textCell(event.CreatedAt.In(zone).Format(time.RFC3339)), textCell(event.Actor),
			textCell(event.Type), idCell(event.ObjectID), textCell(event.ExternalID), textCell(event.Status),
			textCell(event.Currency), amount,
			textCell(change.Field), valueCell(event, change, change.Before), valueCell(event, change, change.After),
			idCell(change.PartID), idCell(event.ParentID), idCell(event.KeyID)))
	}
	return rows
}

// valueCell shows an amount in major units, text without its quotes, and the rest as JSON.
func valueCell(event audit.Row, change domain.FieldChange, value json.RawMessage) Cell {
	minor, err := strconv.ParseInt(string(value), 10, 64)
	if err == nil && change.IsAmount && event.Currency != "" {
		return moneyCell(event.Currency.Of(domain.Amount(minor)))
	}
	var text string
	if json.Unmarshal(value, &text) == nil {
		return textCell(text)
	}
	return textCell(string(value))
}

package ui

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// RefundName is what every page calls a refund.
func RefundName(refund trade.Refund) string {
	return cmp.Or(refund.ReferenceNumber, shortened(refund.ExternalID), ShortID(refund.ID))
}

// InvoiceName is what every page calls an invoice.
func InvoiceName(invoice trade.Invoice) string {
	return cmp.Or(invoice.Number, invoice.ReferenceNumber, shortened(invoice.ExternalID), ShortID(invoice.ID))
}

// shortened cuts an external id that is a UUID to its end.
func shortened(externalID string) string {
	if id, err := domain.ParseID(externalID); err == nil {
		return ShortID(id)
	}
	return externalID
}

// RefundCells links the refunds of some rows by their names, with their payees below.
// As in a refusal, one that cannot be read goes by the end of its id.
func RefundCells[T any](v *Visit, rows []T, refundOf func(T) domain.ID) map[domain.ID]Cell {
	ids, cells := domain.IDsOf(rows, refundOf), map[domain.ID]Cell{}
	for _, id := range ids {
		if !id.IsZero() {
			cells[id] = Text("Refund " + ShortID(id)).To(At("refunds", id))
		}
	}
	refunds, _ := v.Refunds.Heads(v.Ctx, v.Book, ids...)
	payees, _ := v.Sales.Parties(v.Ctx, v.Book,
		domain.IDsOf(refunds, func(refund trade.Refund) domain.ID { return refund.PartyID })...)
	for _, refund := range refunds {
		cells[refund.ID] = Text(RefundName(refund)).To(At("refunds", refund.ID)).Noted(payees[refund.PartyID].Name)
	}
	return cells
}

package store

import "github.com/contraledger/contra/domain"

var (
	holds        = newDocumentTable[domain.Hold]("holds", "id")
	holdsByID    = newIDIndex(holds)
	holdsByParty = newIndex(holds, "party_id", func(h *domain.Hold) domain.ID { return h.PartyID })
)

// Hold finds a hold.
func (tx *Tx) Hold(id domain.ID) (domain.Hold, error) { return holdsByID.one(tx, id, "hold") }

// HoldFilter picks holds. What is empty does not narrow them.
type HoldFilter struct {
	Statuses []domain.HoldStatus
	PartyID  domain.ID
	RefundID domain.ID
	CauseID  domain.ID
}

// Holds lists the holds on refunds and on store credit.
func (tx *Tx) Holds(filter HoldFilter, page Page) (Paged[domain.Hold], error) {
	query := tx.from(holds.layout).Scopes(among("status", filter.Statuses), equal("party_id", filter.PartyID),
		equal("refund_id", filter.RefundID), equal("cause_id", filter.CauseID))
	return holds.page(query, page, page.order("created_at")...)
}

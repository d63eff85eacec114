package store

import "github.com/contraledger/contra/domain"

var (
	unclaimedMoves        = newDocumentTable[domain.UnclaimedMove]("unclaimed_moves", "id")
	unclaimedMovesByID    = newIDIndex(unclaimedMoves)
	unclaimedMovesByParty = newIndex(unclaimedMoves, "party_id", func(m *domain.UnclaimedMove) domain.ID { return m.PartyID })
)

// UnclaimedMove finds a move to unclaimed property.
func (tx *Tx) UnclaimedMove(id domain.ID) (domain.UnclaimedMove, error) {
	return unclaimedMovesByID.one(tx, id, "unclaimed move")
}

// UnclaimedFilter picks moves. What is empty does not narrow them.
type UnclaimedFilter struct {
	Source     domain.UnclaimedSource
	PartyID    domain.ID
	RefundID   domain.ID
	ExternalID string
	Claimed    *bool
	Moved      Span
}

// UnclaimedMoves lists the moves to unclaimed property.
func (tx *Tx) UnclaimedMoves(filter UnclaimedFilter, page Page) (Paged[domain.UnclaimedMove], error) {
	query := tx.from(unclaimedMoves.layout).Scopes(
		equal("source", filter.Source), equal("party_id", filter.PartyID), equal("refund_id", filter.RefundID),
		equal("external_id", filter.ExternalID), whether("claimed_at IS NOT NULL", filter.Claimed), tx.within("moved_at", filter.Moved))
	return unclaimedMoves.page(query, page, page.order("moved_at")...)
}

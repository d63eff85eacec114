package store

import "github.com/contraledger/contra/domain"

var (
	holds        = newDocumentTable[domain.Hold]("holds", "id")
	holdsByID    = newIDIndex(holds)
	holdsByParty = newIndex(holds, "party_id", func(h *domain.Hold) domain.ID { return h.PartyID })
)

// HoldDetail is a hold as it is shown.
type HoldDetail struct {
	domain.Hold
	Frozen   domain.Amount
	OfHolder bool
}

// Hold finds a hold.
func (tx *Tx) Hold(id domain.ID) (HoldDetail, error) {
	hold, err := holdsByID.one(tx, id, "hold")
	if err != nil {
		return HoldDetail{}, err
	}
	return only(tx.holdDetails([]domain.Hold{hold}))
}

func (tx *Tx) holdDetails(found []domain.Hold) ([]HoldDetail, error) {
	subjects, err := keyed(tx.RefundsNamed(idsOf(found, domain.Hold.Subject)...))
	if err != nil {
		return nil, err
	}
	details := make([]HoldDetail, len(found))
	for i, hold := range found {
		var credit domain.StoreCredit
		if hold.IsOnCredit() {
			if credit, err = tx.StoreCredit(hold.PartyID, hold.Currency); err != nil {
				return nil, err
			}
		}
		subject := subjects[hold.Subject()]
		details[i] = HoldDetail{hold, hold.Frozen(*subject, credit), subject.Kind != domain.CustomerRefund}
	}
	return details, nil
}

// HoldFilter picks holds. What is empty does not narrow them.
type HoldFilter struct {
	Statuses []domain.HoldStatus
	PartyID  domain.ID
	RefundID domain.ID
	CauseID  domain.ID
}

// Holds lists the holds on refunds and on store credit.
func (tx *Tx) Holds(filter HoldFilter, page Page) (Paged[HoldDetail], error) {
	query := tx.from(holds.layout).Scopes(among("status", filter.Statuses), equal("party_id", filter.PartyID),
		equal("refund_id", filter.RefundID), equal("cause_id", filter.CauseID))
	found, err := holds.page(query, page, page.order("created_at")...)
	return completed(found, err, tx.holdDetails)
}

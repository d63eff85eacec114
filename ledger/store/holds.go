package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// HoldDetail is a hold as it is shown.
type HoldDetail struct {
	trade.Hold
	Frozen   domain.Amount
	OfHolder bool
}

// HoldDetails completes holds for showing.
func (tx *Tx) HoldDetails(found []trade.Hold) ([]HoldDetail, error) {
	subjects, err := db.Keyed(tx.RefundsNamed(domain.IDsOf(found, trade.Hold.Subject)...))
	if err != nil {
		return nil, err
	}
	details := make([]HoldDetail, len(found))
	for i, hold := range found {
		var credit trade.StoreCredit
		if hold.IsOnCredit() {
			if credit, err = tx.StoreCredit(hold.PartyID, hold.Currency); err != nil {
				return nil, err
			}
		}
		subject := subjects[hold.Subject()]
		details[i] = HoldDetail{hold, hold.Frozen(*subject, credit), subject.Kind != trade.CustomerRefund}
	}
	return details, nil
}

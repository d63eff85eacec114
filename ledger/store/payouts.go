package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// RefundWithoutParts finds a refund, but not its allocations and payments.
func (tx *Tx) RefundWithoutParts(id domain.ID) (trade.Refund, error) {
	return NamedRefunds.ByID.One(tx, id, "refund")
}

// RefundsNamed finds refunds with their allocations and payments.
func (tx *Tx) RefundsNamed(ids ...domain.ID) ([]trade.Refund, error) {
	found, err := NamedRefunds.All(tx, domain.RefsTo(ids)...)
	if err != nil {
		return nil, err
	}
	return tx.WithParts(found)
}

package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
)

// ACHFile finds an ACH file.
func (tx *Tx) ACHFile(id domain.ID) (banking.ACHFile, error) {
	return ACHFilesByID.One(tx, id, "ACH file")
}

// SourcesOf lists the payment sources of customers or holders, oldest first for each.
func (tx *Tx) SourcesOf(parties ...domain.ID) ([]trade.PaymentSource, error) {
	return sourcesOfPayee.All(tx, parties...)
}

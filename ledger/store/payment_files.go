package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
)

// PaymentFile finds an ACH file or a cheque run.
func (tx *Tx) PaymentFile(id domain.ID) (banking.PaymentFile, error) {
	return PaymentFilesByID.One(tx, id, "payment file")
}

// SourcesOf lists the payment sources of customers or holders, oldest first for each.
func (tx *Tx) SourcesOf(parties ...domain.ID) ([]trade.PaymentSource, error) {
	return sourcesOfPayee.All(tx, parties...)
}

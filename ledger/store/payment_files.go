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

// LastRestore asks the database each time, since it can be marked while servers run.
func (tx *Tx) LastRestore() (last domain.Restore, _ error) {
	if err := tx.GORM().Table("last_restore").Select("mark").Scan(&last.Mark).Error; err != nil || last.Mark == "" {
		return last, err
	}
	confirmation, err := lastOf(RestoreConfirmations.Find(tx.From(RestoreConfirmations).Where("mark = ?", last.Mark)))
	if err != nil {
		return last, err
	}
	last.ConfirmationID = confirmation.ID
	accounts, err := tx.BankAccounts()
	for _, account := range accounts {
		if account.Originator != nil {
			last.CompanyIDs = append(last.CompanyIDs, account.Originator.CompanyID)
		}
	}
	return last, err
}

package store

import (
	"slices"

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
	err := tx.Unflushed().Table("last_restore").Select("mark").Scan(&last.Mark).Error
	if err != nil || last.Mark == "" {
		return last, err
	}
	ofMark := tx.UnflushedFrom(RestoreConfirmations).Where("mark = ?", last.Mark)
	confirmation, err := lastOf(RestoreConfirmations.Find(ofMark))
	if err != nil {
		return last, err
	}
	last = last.ConfirmedBy(confirmation)
	accounts, err := BankAccounts.Find(tx.UnflushedFrom(BankAccounts).Order("id"))
	for _, account := range accounts {
		if account.Originator != nil {
			last.CompanyIDs = append(last.CompanyIDs, account.Originator.CompanyID)
		}
	}
	return last, err
}

// watchForgotten treats a payment that steps back as one that a bank has, if a forgotten file may have taken it.
func watchForgotten(tx *Tx, changes *domain.Changes) error {
	if !slices.ContainsFunc(changes.StepBacks, func(step domain.StepBack) bool { return step.FileMethod != "" }) {
		return nil
	}
	if tx.restore == nil {
		last, err := tx.LastRestore()
		if err != nil {
			return err
		}
		tx.restore = &last
	}
	trade.WatchForgotten(tx.Book, changes.StepBacks, *tx.restore)
	return addLater(tx, changes)
}

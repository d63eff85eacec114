package store

import (
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// PaymentFile finds an ACH file or a cheque run.
func (tx *Tx) PaymentFile(id domain.ID) (banking.PaymentFile, error) {
	return PaymentFilesByID.One(tx, id, "payment file")
}

// UnreleasedFiles lists the files, but for voided ones, that were unreleased at the end of a day.
func (tx *Tx) UnreleasedFiles(day domain.Date) ([]domain.ID, error) {
	if !tx.Book.HasHadPolicy() {
		return nil, nil
	}
	end := day.AddDays(1).Start(tx.Book.Zone)
	return AllIDs("id", tx.From(PaymentFiles).Where("approval_id IS NOT NULL AND voided_at IS NULL AND date <= ?", day).
		Where("released_at IS NULL OR released_at >= ?", end))
}

// unreleasedPayments picks the payments "filed" of a filter's unreleased files, with their refunds.
func unreleasedPayments(tx *Tx, filter DebtFilter) *gorm.DB {
	inFiles := db.Among("file_id", filter.Unreleased)
	members := tx.GORM().Raw("? UNION ?", // payments have no index by file
		tx.From(ACHEntries).Scopes(inFiles).Select("payment_id"), tx.From(Cheques).Scopes(inFiles).Select("id"))
	end := filter.Day.AddDays(1).Start(tx.Book.Zone)
	filed := tx.From(RefundPayments).Where("id IN (?)", members).Scopes(inFiles).
		Where(db.Is("status", trade.SentStatuses...)).Where("sent_at < ? AND currency = ?", end, filter.Currency).
		Select("refund_id, amount - paid_twice AS amount")
	return tx.From(Refunds).Joins("JOIN (?) AS filed ON filed.refund_id = refunds.id", filed).
		Scopes(db.Among("refunds.party_id", filter.Parties))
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

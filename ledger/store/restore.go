package store

import "github.com/contraledger/contra/domain"

// LastRestore asks the database each time, since it can be marked while servers run.
func (tx *Tx) LastRestore() (last domain.Restore, _ error) {
	if err := tx.GORM().Table("last_restore").Select("mark").Scan(&last.Mark).Error; err != nil || last.Mark == "" {
		return last, err
	}
	var confirmations int64
	err := tx.From(RestoreConfirmations).Where("mark = ?", last.Mark).Count(&confirmations).Error
	last.Confirmed = confirmations > 0
	return last, err
}

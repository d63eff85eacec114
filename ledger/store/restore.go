package store

import (
	"context"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

var (
	restoreConfirmations     = newDocumentTable[domain.RestoreConfirmation]("restore_confirmations", "id")
	restoreConfirmationsByID = newIDIndex(restoreConfirmations)
)

// MarkRestored says that the database has gone back in time. Each book that it has then awaits confirmation.
func (db *DB) MarkRestored(ctx context.Context) error {
	return db.change(ctx, func(tx *gorm.DB) error { return markRestored(tx, settings.name) })
}

// markRestored writes to a table of settings, which every version of the schema has.
func markRestored(db *gorm.DB, table string) error {
	return db.Exec("INSERT INTO "+table+" (name, value) VALUES ('restore_mark', ?) "+
		"ON CONFLICT (name) DO UPDATE SET value = excluded.value", domain.NewID().String()).Error
}

// LastRestore asks the database each time, since it can be marked while servers run.
func (tx *Tx) LastRestore() (last domain.Restore, _ error) {
	if err := tx.gorm().Table("last_restore").Select("mark").Scan(&last.Mark).Error; err != nil || last.Mark == "" {
		return last, err
	}
	var confirmations int64
	err := tx.from(restoreConfirmations.layout).Where("mark = ?", last.Mark).Count(&confirmations).Error
	last.Confirmed = confirmations > 0
	return last, err
}

// RestoreConfirmation finds the confirmation of a restore.
func (tx *Tx) RestoreConfirmation(id domain.ID) (domain.RestoreConfirmation, error) {
	return restoreConfirmationsByID.one(tx, id, "confirmation of a restore")
}

package db

import (
	"context"
	"errors"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/contraledger/contra/domain"
)

// Backup writes one snapshot of an embedded database into an empty file, and
// marks that as restored. It only reads the database, so servers go on writing meanwhile.
func (db *DB) Backup(ctx context.Context, path string) error {
	// The readers' connections may write no file at all.
	return db.writes.WithContext(ctx).Connection(func(conn *gorm.DB) error {
		if err := conn.Exec("VACUUM INTO ?", path).Error; err != nil {
			return err
		}
		if err := conn.Exec("ATTACH ? AS backup", path).Error; err != nil {
			return err
		}
		inBackup := conn.Session(&gorm.Session{NewDB: true}).
			Clauses(clause.Insert{Table: clause.Table{Name: "backup.settings"}})
		return errors.Join(markRestored(inBackup), conn.Exec("DETACH backup").Error)
	})
}

// MarkRestored says that the database has gone back in time. Each book that it has then awaits confirmation.
func (db *DB) MarkRestored(ctx context.Context) error {
	return db.Change(ctx, markRestored)
}

// markRestored writes to a table of settings, which every version of the schema has.
func markRestored(settings *gorm.DB) error {
	mark := Setting{Name: "restore_mark", Value: domain.NewID().String()}
	return settings.Clauses(clause.OnConflict{UpdateAll: true}).Create(&mark).Error
}

package db

import (
	"context"
	"errors"

	"gorm.io/gorm"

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
		return errors.Join(markRestored(conn, "backup."+Settings.name), conn.Exec("DETACH backup").Error)
	})
}

// MarkRestored says that the database has gone back in time. Each book that it has then awaits confirmation.
func (db *DB) MarkRestored(ctx context.Context) error {
	return db.Change(ctx, func(tx *gorm.DB) error { return markRestored(tx, Settings.TableName()) })
}

// markRestored writes to a table of settings, which every version of the schema has.
func markRestored(db *gorm.DB, table string) error {
	return db.Exec("INSERT INTO "+table+" (name, value) VALUES ('restore_mark', ?) "+
		"ON CONFLICT (name) DO UPDATE SET value = excluded.value", domain.NewID().String()).Error
}

package store

import (
	"context"
	"errors"

	"gorm.io/gorm"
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
		return errors.Join(markRestored(conn, "backup."+settings.name), conn.Exec("DETACH backup").Error)
	})
}

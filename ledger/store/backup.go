package store

import "context"

// Backup writes one snapshot of an embedded database into an empty file. It
// only reads the database, so servers go on writing meanwhile.
func (db *DB) Backup(ctx context.Context, path string) error {
	// The readers' connections may write no file at all.
	return db.writes.WithContext(ctx).Exec("VACUUM INTO ?", path).Error
}

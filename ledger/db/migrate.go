package db

import (
	"context"
	"database/sql"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"

	"github.com/contraledger/contra/migrations"
)

const versionTable = "schema_versions"

// Progress is told which version a schema is going to now, and which in the end. Its error stops the migration.
type Progress func(next, last int64) error

// Migrate brings the schema up to date. It refuses one that is newer than this program.
func (db *DB) Migrate(ctx context.Context) error {
	if err := db.engine.migrate(ctx, db.OnUpgrade); err != nil {
		return fmt.Errorf("open the database: %w", err)
	}
	return nil
}

// SchemaVersion is the number of the last migration applied.
func (db *DB) SchemaVersion(ctx context.Context) (version int64, err error) {
	err = db.reads.WithContext(ctx).Table(versionTable).Select("max(version_id)").Scan(&version).Error
	return version, db.Explain(err)
}

func migrate(ctx context.Context, dialect goose.Dialect, folder string, pool *sql.DB, progress Progress) error {
	files, err := fs.Sub(migrations.Files, folder)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, pool, files, goose.WithTableName(versionTable),
		goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	stored, err := provider.GetDBVersion(ctx)
	if err != nil {
		return err
	}
	sources := provider.ListSources()
	known := sources[len(sources)-1].Version
	if stored > known {
		return fmt.Errorf("its schema is version %d, and this contra knows only up to %d; upgrade contra",
			stored, known)
	}
	for next := stored + 1; progress != nil && stored > 0 && next <= known; next++ {
		if err := progress(next, known); err != nil {
			return err
		}
		if _, err := provider.UpTo(ctx, next); err != nil {
			return err
		}
	}
	if _, err := provider.Up(ctx); err != nil || dialect != goose.DialectSQLite3 {
		return err
	}
	return assumeStatistics(ctx, pool)
}

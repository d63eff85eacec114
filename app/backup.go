package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/ledger/db"
)

func backupCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "backup FILE",
		Short: "Write a consistent copy of the embedded database to a new file",
		Long: "Write a consistent copy of the embedded database to a new file. Servers may keep running. " +
			"The copy is a database itself: to restore it, name it with --db. " +
			"Its books make no payment file until an admin confirms the restore. The secret key is not in it.",
		Args: cobra.ExactArgs(1),
	}
	settings := addLedgerFlags(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		database, file := settings.database, args[0]
		if strings.Contains(database, "://") {
			return errors.New("this backs up the embedded database only; back up PostgreSQL with pg_dump")
		}
		if err := backUp(command.Context(), database, file); err != nil {
			return err
		}
		out := command.OutOrStdout()
		fmt.Fprintf(out, "Backed up %s to %s.\n", database, file)
		fmt.Fprintf(out, "Keep %s too: without it, bank account numbers, "+
			"ACH files and webhook secrets cannot be read.\n", secretKeyOf(database))
		return nil
	}
	return command
}

// secretKeyOf says where an embedded database's secret key is.
func secretKeyOf(database string) string {
	if _, err := os.Stat(database + ".secret"); err != nil || os.Getenv("CONTRA_SECRET_KEY") != "" {
		return "the server's secret key"
	}
	return "the secret key in " + database + ".secret"
}

// openFile opens an embedded database that exists, and leaves its schema as it is.
func openFile(ctx context.Context, database string) (*db.DB, error) {
	if _, err := os.Stat(database); err != nil {
		return nil, fmt.Errorf("there is no database at %s: %w", database, errors.Unwrap(err))
	}
	opened, err := db.Open(ctx, database)
	if err != nil {
		return nil, err
	}
	if _, err := opened.SchemaVersion(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("%s is not a database of Contra: %w", database, err), opened.Close())
	}
	return opened, nil
}

// backUp gives the backup its name only once it is whole and on disk. It does
// not migrate, so a backup before an upgrade still suits the older program.
func backUp(ctx context.Context, database, file string) error {
	exists := fmt.Errorf("%s already exists; a backup never replaces a file", file)
	if _, err := os.Lstat(file); err == nil {
		return exists
	}
	opened, err := openFile(ctx, database)
	if err != nil {
		return err
	}
	defer opened.Close()
	// SQLite would read a relative name that starts with "file:" as a URI
	folder, err := filepath.Abs(filepath.Dir(file))
	if err != nil {
		return err
	}
	draft, err := os.CreateTemp(folder, filepath.Base(file)+".partial-")
	if err != nil {
		return fmt.Errorf("cannot write in %s: %w", folder, errors.Unwrap(err))
	}
	defer os.Remove(draft.Name())
	if err := errors.Join(opened.Backup(ctx, draft.Name()), draft.Sync(), draft.Close()); err != nil {
		return fmt.Errorf("write %s: %w", file, err)
	}
	if err = os.Link(draft.Name(), file); errors.Is(err, os.ErrExist) {
		return exists
	}
	if err != nil {
		err = os.Rename(draft.Name(), file) // a file system without links
	}
	syncFolder(folder)
	return err
}

// syncFolder makes a new name outlast a power cut, on the systems that need that and allow it.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = errors.Join(folder.Sync(), folder.Close())
	}
}

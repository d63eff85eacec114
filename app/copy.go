package app

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/verify"
)

func copyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "copy --from FILE --to URL",
		Short: "Copy every book and key from the embedded database into an empty PostgreSQL",
		Long: "Copy every book and key from the embedded database into an empty PostgreSQL, all or nothing, " +
			"and verify each book there. Stop the servers first. The source keeps its data.",
		Args: cobra.NoArgs,
	}
	var from string
	target := &ledgerSettings{}
	flags := command.Flags()
	flags.StringVar(&from, "from", "", "the file of the embedded database")
	flags.StringVar(&target.database, "to", "", "the postgres:// URL of a database that no server has started on")
	command.RunE = func(command *cobra.Command, args []string) error {
		if from == "" || strings.Contains(from, "://") {
			return errors.New("--from must be the file of an embedded database")
		}
		if !db.IsPostgres(target.database) {
			return errors.New("--to must be a postgres:// URL; to copy into a file, use contra backup")
		}
		source, err := openFile(command.Context(), from)
		if err != nil {
			return err
		}
		defer source.Close()
		source.OnUpgrade = refuseUpgrade
		if err := source.Migrate(command.Context()); err != nil {
			return err
		}
		return target.run(func(command *cobra.Command, l *ledger, _ []string) error {
			if err := copyBooks(command, source, l); err != nil {
				return err
			}
			fmt.Fprintf(command.OutOrStdout(), "Copied and verified. Give the new servers %s as CONTRA_SECRET_KEY.\n",
				secretKeyOf(from))
			return nil
		})(command, args)
	}
	return command
}

func copyBooks(command *cobra.Command, source *db.DB, target *ledger) error {
	ctx := command.Context()
	err := db.Copy(ctx, source, target.db, func(table string, rows int64) {
		if rows > 0 {
			fmt.Fprintf(command.ErrOrStderr(), "%10d %s\n", rows, table)
		}
	})
	if err != nil {
		return fmt.Errorf("nothing was copied: %w", err)
	}
	businesses, err := target.access.AllBusinesses(ctx)
	if err != nil {
		return err
	}
	for _, business := range businesses {
		head, err := verify.Book(ctx, target.db, business.ID, verify.Options{})
		if err == nil {
			err = checkSameHead(ctx, source, target.db, business.ID)
		}
		if err != nil {
			return fmt.Errorf("do not use the copy: business %s: %w", business.ID, err)
		}
		fmt.Fprintf(command.OutOrStdout(), "ok    %s %q: head %s\n", business.ID, business.LegalName, head)
	}
	return nil
}

func checkSameHead(ctx context.Context, source, target *db.DB, business domain.ID) error {
	head := func(tx *store.Tx) (domain.Head, error) { return tx.Book.Head, nil }
	original, err := store.Read(ctx, source, business, head)
	if err != nil {
		return err
	}
	copied, err := store.Read(ctx, target, business, head)
	if err == nil && copied != original {
		err = errors.New("its book changed during the copy; stop the servers, and copy again into an empty database")
	}
	return err
}

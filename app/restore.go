package app

import (
	"fmt"

	"github.com/spf13/cobra"
)

func markRestoredCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "mark-restored",
		Short: "Stop payment files after the database was recovered to an earlier time",
		Long: "Stop payment files after point-in-time recovery, or after going back to a snapshot or a copied file. " +
			"Each book then waits for an admin to say which payments had already been sent. " +
			"A database from contra backup or pg_restore is marked already.",
		Args: cobra.NoArgs,
	}
	command.RunE = addLedgerFlags(command).run(func(command *cobra.Command, l *ledger, _ []string) error {
		if err := l.db.MarkRestored(command.Context()); err != nil {
			return err
		}
		fmt.Fprintln(command.OutOrStdout(), "Every book is marked as restored, and makes no payment file until an "+
			"admin confirms it, in the console or with POST /v1/businesses/{id}/ledger/confirm-restore.")
		return nil
	})
	return command
}

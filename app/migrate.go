package app

import (
	"fmt"

	"github.com/spf13/cobra"
)

func migrateCommand() *cobra.Command {
	command := &cobra.Command{Use: "migrate", Short: "Bring the database's schema up to date", Args: cobra.NoArgs}
	database := addLedgerFlags(command)
	database.create = true
	command.RunE = database.run(func(command *cobra.Command, l *ledger, _ []string) error {
		version, err := l.db.SchemaVersion(command.Context())
		if err == nil {
			fmt.Fprintf(command.OutOrStdout(), "The schema is at version %d.\n", version)
		}
		return err
	})
	return command
}

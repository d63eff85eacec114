package app

import (
	"fmt"

	"github.com/spf13/cobra"
)

func migrateCommand() *cobra.Command {
	command := &cobra.Command{Use: "migrate", Short: "Bring the database's schema up to date", Args: cobra.NoArgs}
	database := addLedgerFlags(command)
	database.create = true
	citus := command.Flags().Bool("citus", false, "also spread the businesses over the workers of a Citus cluster")
	command.RunE = database.run(func(command *cobra.Command, l *ledger, _ []string) error {
		version, err := l.db.SchemaVersion(command.Context())
		if err != nil {
			return err
		}
		fmt.Fprintf(command.OutOrStdout(), "The schema is at version %d.\n", version)
		if !*citus {
			return nil
		}
		tables, err := l.db.Distribute(command.Context())
		if err != nil {
			return fmt.Errorf("--citus: %w", err)
		}
		fmt.Fprintf(command.OutOrStdout(), "%d tables are distributed by business.\n", tables)
		return nil
	})
	return command
}

package app

import (
	"fmt"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

func keysCommand() *cobra.Command {
	command := &cobra.Command{Use: "keys", Short: "Create, list and revoke API keys"}
	database := addLedgerFlags(command)
	command.AddCommand(
		createKeyCommand(database),
		&cobra.Command{
			Use: "list", Short: "List the keys, without their secrets", Args: cobra.NoArgs,
			RunE: database.run(listKeys),
		},
		&cobra.Command{
			Use: "revoke ID", Short: "End a key, on every server within a second", Args: cobra.ExactArgs(1),
			RunE: database.run(revokeKey),
		},
	)
	return command
}

func createKeyCommand(database *ledgerSettings) *cobra.Command {
	command := &cobra.Command{Use: "create", Short: "Create a key and print it", Args: cobra.NoArgs}
	name := command.Flags().String("name", "", "who or what the key is for")
	role := command.Flags().String("role", "", "reader, writer or admin")
	business := command.Flags().String("business", "",
		"the id of a reader's or writer's business (needed once there are several)")
	command.RunE = database.run(func(command *cobra.Command, l *ledger, _ []string) (err error) {
		key := domain.Key{Name: *name, Role: domain.Role(*role)}
		if key.Role != domain.Admin || *business != "" {
			if key.BusinessID, err = l.businessToChange(command.Context(), *business); err != nil {
				return err
			}
		}
		_, secret, err := l.access.CreateKey(command.Context(), &writer.Request{}, key)
		if err == nil {
			fmt.Fprintln(command.OutOrStdout(), secret)
		}
		return err
	})
	return command
}

func listKeys(command *cobra.Command, l *ledger, _ []string) error {
	table := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "ID\tROLE\tBUSINESS\tCREATED\tSTATUS\tNAME")
	for page, more := (db.Page{Limit: 1000}), true; more; {
		keys, err := l.access.Keys(command.Context(), domain.ID{}, page)
		if err != nil {
			return err
		}
		for _, key := range keys.Items {
			business, status := "all", "active"
			if !key.BusinessID.IsZero() {
				business = key.BusinessID.String()
			}
			if !key.RevokedAt.IsZero() {
				status = "revoked"
			}
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", key.ID, key.Role, business,
				key.CreatedAt.Format(time.DateOnly), status, key.Name)
		}
		page.Cursor, more = keys.Cursor, keys.More
	}
	return table.Flush()
}

func revokeKey(command *cobra.Command, l *ledger, args []string) error {
	id, err := domain.ParseID(args[0])
	if err != nil {
		return fmt.Errorf("give the key's id, as contra keys list shows it")
	}
	key, err := l.access.RevokeKey(command.Context(), id)
	if err == nil {
		fmt.Fprintf(command.OutOrStdout(), "Revoked %s (%s).\n", key.ID, key.Name)
	}
	return err
}

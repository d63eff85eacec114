package app

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/writer"
)

func peopleCommand() *cobra.Command {
	command := &cobra.Command{Use: "people", Short: "Invite, list and remove the people who may sign in"}
	database := addLedgerFlags(command)
	command.AddCommand(
		inviteCommand(database),
		&cobra.Command{
			Use: "list", Short: "List the invitations", Args: cobra.NoArgs,
			RunE: database.run(func(command *cobra.Command, l *ledger, _ []string) error {
				return listKeys(command, l, l.access.People)
			}),
		},
		removeCommand(database),
	)
	return command
}

func inviteCommand(database *ledgerSettings) *cobra.Command {
	command := &cobra.Command{Use: "invite EMAIL", Short: "Let an e-mail address sign in", Args: cobra.ExactArgs(1)}
	name := command.Flags().String("name", "", "the person's name, for the audit trail")
	grant := addGrantFlags(command)
	command.RunE = database.run(func(command *cobra.Command, l *ledger, args []string) error {
		invitation, err := grant.key(command.Context(), l, *name)
		if err != nil {
			return err
		}
		invitation.Email = args[0]
		invitation, err = l.access.Invite(command.Context(), &writer.Request{}, invitation)
		if err == nil {
			fmt.Fprintf(command.OutOrStdout(), "Invited %s (%s).\n", invitation.ID, invitation.Email)
		}
		return err
	})
	return command
}

func removeCommand(database *ledgerSettings) *cobra.Command {
	command := &cobra.Command{
		Use: "remove ID", Short: "End an invitation, its sign-ins and the keys that it made", Args: cobra.ExactArgs(1),
	}
	keepKeys := command.Flags().Bool("keep-keys", false, "let the keys that the person made go on working")
	command.RunE = database.run(func(command *cobra.Command, l *ledger, args []string) error {
		id, err := domain.ParseID(args[0])
		if err != nil {
			return errors.New("give the invitation's id, as contra people list shows it")
		}
		invitation, err := l.access.RemovePerson(command.Context(), &writer.Request{}, id, *keepKeys)
		if err == nil {
			fmt.Fprintf(command.OutOrStdout(), "Removed %s (%s).\n", invitation.ID, invitation.Email)
		}
		return err
	})
	return command
}

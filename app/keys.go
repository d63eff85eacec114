package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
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
			RunE: database.run(func(command *cobra.Command, l *ledger, _ []string) error {
				return listKeys(command, l, l.access.Keys)
			}),
		},
		&cobra.Command{
			Use: "revoke ID", Short: "End a key, on every server within a second", Args: cobra.ExactArgs(1),
			RunE: database.run(revokeKey),
		},
	)
	return command
}

// grantFlags say what a new key or person may do.
type grantFlags struct {
	role, business, expiry string
	scopes                 []string
}

func addGrantFlags(command *cobra.Command) *grantFlags {
	g := &grantFlags{}
	flags := command.Flags()
	flags.StringVar(&g.role, "role", "", "reader, writer or admin")
	flags.StringVar(&g.business, "business", "",
		"the id of a reader's or writer's business (needed once there are several)")
	flags.StringSliceVar(&g.scopes, "scopes", nil,
		"a writer's work, out of record, pay, reconcile, books and approve (default all but approve)")
	flags.StringVar(&g.expiry, "expires-at", "",
		"when it stops working: a time such as 2030-01-31T17:00:00-05:00, or a date, which starts in UTC")
	return g
}

func (g *grantFlags) key(ctx context.Context, l *ledger, name string) (key domain.Key, err error) {
	key = domain.Key{Name: name, Role: domain.Role(g.role)}
	if g.scopes != nil {
		key.Scopes = []domain.Scope{}
	}
	for _, scope := range g.scopes {
		key.Scopes = append(key.Scopes, domain.Scope(strings.TrimSpace(scope)))
	}
	if key.ExpiresAt, err = parseExpiry(g.expiry); err != nil {
		return key, err
	}
	if key.Role != domain.Admin || g.business != "" {
		key.BusinessID, err = l.businessToChange(ctx, g.business)
	}
	return key, err
}

func parseExpiry(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if at, err := time.Parse(layout, text); err == nil && !at.IsZero() {
			return at, nil
		}
	}
	return time.Time{}, fmt.Errorf(
		"--expires-at must be a date such as 2030-01-31, or a time such as 2030-01-31T17:00:00Z, not %q", text)
}

func createKeyCommand(database *ledgerSettings) *cobra.Command {
	command := &cobra.Command{Use: "create", Short: "Create a key and print it", Args: cobra.NoArgs}
	name := command.Flags().String("name", "", "who or what the key is for")
	grant := addGrantFlags(command)
	command.RunE = database.run(func(command *cobra.Command, l *ledger, _ []string) error {
		key, err := grant.key(command.Context(), l, *name)
		if err != nil {
			return err
		}
		_, secret, err := l.access.CreateKey(command.Context(), &writer.Request{}, key)
		if err == nil {
			fmt.Fprintln(command.OutOrStdout(), secret)
		}
		return err
	})
	return command
}

// keyLister lists keys, or people's invitations.
type keyLister func(ctx context.Context, business domain.ID, page db.Page) (db.Paged[domain.Key], error)

func listKeys(command *cobra.Command, l *ledger, list keyLister) error {
	table := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "ID\tROLE\tBUSINESS\tCREATED\tSTATUS\tNAME\tSCOPES\tEXPIRES\tLAST USED")
	page := db.Page{Limit: 1000}
	for {
		keys, err := list(command.Context(), domain.ID{}, page)
		if err != nil {
			return err
		}
		for _, key := range keys.Items {
			business := "all"
			if !key.BusinessID.IsZero() {
				business = key.BusinessID.String()
			}
			scopes := cmp.Or(strings.Join(domain.Names(key.Granted()...), ","), "-")
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", key.ID, key.Role, business,
				key.CreatedAt.Format(time.DateOnly), keyStatus(key, l.db.Now()), key.Label(), scopes,
				timeOrNever(key.ExpiresAt), timeOrNever(key.LastUsedAt))
		}
		if !keys.More {
			return table.Flush()
		}
		page.Cursor = keys.Cursor
	}
}

func keyStatus(key domain.Key, now time.Time) string {
	switch {
	case key.IsLive(now):
		return "active"
	case key.RevokedAt.IsZero():
		return "expired"
	case key.IsPerson():
		return "removed"
	}
	return "revoked"
}

func timeOrNever(at time.Time) string {
	if at.IsZero() {
		return "never"
	}
	return at.UTC().Format(time.RFC3339)
}

func revokeKey(command *cobra.Command, l *ledger, args []string) error {
	id, err := domain.ParseID(args[0])
	if err != nil {
		return errors.New("give the key's id, as contra keys list shows it")
	}
	key, err := l.access.RevokeKey(command.Context(), &writer.Request{}, id)
	if err == nil {
		fmt.Fprintf(command.OutOrStdout(), "Revoked %s (%s).\n", key.ID, key.Name)
	}
	return err
}

package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/access"
)

type rotation struct {
	newKey    string
	oldIsLost bool
}

func secretsCommand() *cobra.Command {
	rotate := &cobra.Command{
		Use:   "rotate",
		Short: "Replace the secret key, and encrypt every stored secret anew",
		Long: "Replace the secret key in CONTRA_SECRET_KEY by the one in CONTRA_NEW_SECRET_KEY, and encrypt every " +
			"stored secret anew. An embedded database that keeps its key in a file needs neither variable. " +
			"If the command is interrupted, nothing is lost: run it again.",
		Args: cobra.NoArgs,
	}
	command := &cobra.Command{Use: "secrets", Short: "Replace the secret key"}
	command.AddCommand(rotate)
	database := addLedgerFlags(command)
	settings := &rotation{}
	flags := rotate.Flags()
	flags.StringVar(&database.secretKey, "secret-key", "", "the key in use")
	flags.StringVar(&settings.newKey, "new-secret-key", "", "the key to use from now on; 32 characters or more")
	flags.BoolVar(&settings.oldIsLost, "old-key-lost", false, "erase for good every secret that cannot be decrypted")
	rotate.RunE = database.run(settings.run)
	return command
}

func (r *rotation) run(command *cobra.Command, l *ledger, _ []string) error {
	key, err := r.replaceKey(command.Context(), command.OutOrStdout(), l)
	if err != nil {
		return err
	}
	tables, err := l.access.Reseal(command.Context(), l.writer, key, r.oldIsLost)
	if err != nil {
		return fmt.Errorf("not every secret is encrypted anew, so run this again: %w", err)
	}
	return r.report(command.OutOrStdout(), tables)
}

func (r *rotation) replaceKey(ctx context.Context, out io.Writer, l *ledger) (*domain.Vault, error) {
	if r.newKey == "" && l.secretFile == "" {
		return nil, errors.New("give the new key as CONTRA_NEW_SECRET_KEY")
	}
	r.newKey = cmp.Or(r.newKey, randomSecretKey())
	key, err := domain.NewVault(r.newKey)
	if err != nil {
		return nil, domain.Within("--new-secret-key", err)
	}
	place, replace := "CONTRA_NEW_SECRET_KEY", r.replaceInDatabase
	if l.secretFile != "" {
		place, replace = string(l.secretFile), r.replaceInFile
	}
	replaced, err := replace(ctx, l, key)
	if err != nil {
		return nil, err
	}
	if replaced {
		fmt.Fprintf(out, "The secret key is now the one in %s. Restart every server with it, and back it up.\n", place)
	} else {
		fmt.Fprintf(out, "The secret key was already the one in %s.\n", place)
	}
	return key, nil
}

func (r *rotation) replaceInDatabase(ctx context.Context, l *ledger, key *domain.Vault) (bool, error) {
	replaced, err := l.access.ReplaceSecretKey(ctx, key, r.oldIsLost)
	if domain.Refused(err, domain.CodeSecretKey) {
		err = fmt.Errorf("%w; if that key is lost, --old-key-lost gives up what it encrypted", err)
	}
	return replaced, err
}

// replaceInFile has the new key on disk before the database depends on it.
func (r *rotation) replaceInFile(ctx context.Context, l *ledger, key *domain.Vault) (bool, error) {
	staged := l.secretFile.staged(key.Mark())
	if err := staged.create(r.newKey); err != nil {
		return false, err
	}
	replaced, err := r.replaceInDatabase(ctx, l, key)
	if domain.Refused(err, domain.CodeSecretKey) || domain.Refused(err, domain.CodeInvalid) {
		return false, errors.Join(err, os.Remove(string(staged)))
	}
	if err != nil {
		return false, err // it may have been stored, and the next start finds out
	}
	return replaced, l.secretFile.follow(key.Mark())
}

func (r *rotation) report(out io.Writer, tables []access.Resealed) error {
	unreadable := 0
	for _, table := range tables {
		fmt.Fprintf(out, "%s: %d encrypted anew", table.Table, table.Encrypted)
		if r.oldIsLost {
			fmt.Fprintf(out, ", %d given up", table.Unreadable)
		}
		fmt.Fprintln(out)
		unreadable += table.Unreadable
	}
	if unreadable > 0 && !r.oldIsLost {
		return fmt.Errorf("secrets that no key opens were kept (%d); --old-key-lost gives them up", unreadable)
	}
	return nil
}

package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/writer"
)

// ledger is an open, migrated database with what every command needs on top of it.
type ledger struct {
	db     *db.DB
	writer *writer.Writer
	access *access.Service
	// secretFile is empty unless the secret key is kept in one.
	secretFile secretFile
}

// ledgerSettings says which database a command opens.
type ledgerSettings struct {
	database  string
	replica   string
	secretKey string
	// create makes a database file that is not there, and upgrades an older schema. Most commands
	// would only be looking at the wrong path, at a backup, or at what older servers still use.
	create bool
}

// addLedgerFlags gives a command and those under it the --db flag.
func addLedgerFlags(command *cobra.Command) *ledgerSettings {
	settings := &ledgerSettings{}
	flags := command.PersistentFlags()
	flags.StringVar(&settings.database, "db", "contra.db", "a postgres:// URL, or the file of the embedded database")
	return settings
}

// run wraps a command's work in opening and closing the ledger.
func (s *ledgerSettings) run(
	work func(command *cobra.Command, l *ledger, args []string) error,
) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		l, err := s.open(command.Context())
		if err != nil {
			return err
		}
		return errors.Join(work(command, l, args), l.close())
	}
}

func (s *ledgerSettings) open(ctx context.Context) (_ *ledger, err error) {
	needsFile := !s.create && !strings.Contains(s.database, "://")
	if _, err := os.Stat(s.database); needsFile && errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("there is no database at %s; name yours with --db, or make one with contra serve",
			s.database)
	}
	opened, err := db.Open(ctx, s.database)
	if err != nil {
		return nil, err
	}
	l := &ledger{db: opened, writer: writer.New(opened)}
	defer func() {
		if err != nil {
			err = errors.Join(err, l.close())
		}
	}()
	opened.OnUpgrade = refuseUpgrade
	if s.create {
		opened.OnUpgrade = showUpgrade
	}
	if err := opened.Migrate(ctx); err != nil {
		return nil, err
	}
	if err := refunds.New(l.writer).ReviewHolds(ctx); err != nil {
		return nil, err
	}
	if s.replica != "" {
		if err := opened.OpenReplica(ctx, s.replica); err != nil {
			return nil, fmt.Errorf("--replica-db: %w", err)
		}
	}
	secretKey := cmp.Or(s.secretKey, os.Getenv("CONTRA_SECRET_KEY"))
	if secretKey == "" && !db.IsPostgres(s.database) {
		l.secretFile = secretFile(s.database + ".secret")
		if secretKey, err = l.secretFile.load(ctx, opened); err != nil {
			return nil, err
		}
	}
	l.access, err = access.New(l.writer, secretKey)
	return l, err
}

func showUpgrade(next, last int64) error {
	fmt.Fprintf(os.Stderr, "Upgrading the database to schema %d of %d\n", next, last)
	return nil
}

func refuseUpgrade(next, last int64) error {
	return fmt.Errorf("its schema is version %d, and this contra needs %d; an upgrade cannot be undone, "+
		"so back it up and stop its servers, or take a copy, and run contra migrate on that", next-1, last)
}

func (l *ledger) close() error {
	l.writer.Close()
	return l.db.Close()
}

// business is the one that a --business flag names, or else the first.
func (l *ledger) business(ctx context.Context, flag string) (domain.ID, error) {
	if flag == "" {
		return l.access.HomeOf(ctx, domain.Key{})
	}
	id, err := domain.ParseID(flag)
	if err == nil {
		_, err = l.access.Business(ctx, id)
	}
	return id, domain.Within("--business", err)
}

// businessToChange is business for a command that writes, which must name one of several.
func (l *ledger) businessToChange(ctx context.Context, flag string) (domain.ID, error) {
	if flag == "" {
		return l.access.HomeToChange(ctx, domain.Key{}, nameABusiness)
	}
	return l.business(ctx, flag)
}
